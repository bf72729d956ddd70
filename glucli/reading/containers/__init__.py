"""How files get saved: archives, encodings, separators, workbooks, numbers and dates.

Nothing here knows of glucose. Start at `sources.py`; a table comes out as a `Sheet` of `Column`s.
"""
