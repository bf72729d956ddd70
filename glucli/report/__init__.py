"""Turn the analyses of a run into a report. Nothing here computes a statistic or fits a model.

Start at `contents.py`, which builds each table and figure from a `View` of the run.
"""
