"""From a user's files to a `Cohort`.

Start at `own_files.py`. `one_file.py` takes each file apart, and `recognition.py` picks the
reader for each table.
"""
