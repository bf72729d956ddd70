"""The named data sets, a file each, with their downloads.

`catalogue.py` lists them. `selection.py` loads any data for a run, and picks the part to use.
"""
