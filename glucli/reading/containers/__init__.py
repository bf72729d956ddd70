"""Storage formats: archives, encodings, delimiters, workbooks, numbers and dates.

Nothing in this subpackage is specific to glucose. Start at `sources.py`. Every table is returned as
a `Sheet` of `Column` objects.
"""
