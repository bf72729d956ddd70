"""Reads a user's files into a `Cohort`.

Start at `own_files.py`. `one_file.py` splits each file into tables, and `recognition.py` picks the
reader for each table.
"""
