"""Who is tested on what. Start at `splits.py`, which lays out the folds of `plan.py`."""
