"""From findings to a page. Nothing here computes a statistic or fits a model.

Start at `contents.py`, which builds each table and figure from a `View` of the run.
"""
