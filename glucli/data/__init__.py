"""What a record is. Nothing here opens a file.

Start at `recording.py`, which `grid.py` turns into the `Series` that models see. `quality.py`
has the checks of a cohort.
"""
