"""The named data sets, with one module for each file layout, and their downloads.

`catalogue.py` lists the data sets. `selection.py` loads the data for a run, whether named or the
user's own, and selects the part to use.
"""
