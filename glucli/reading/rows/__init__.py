"""What every reader does with a table's rows: time them, and take glucose and treatments.

Start at `table_log.py`, which holds the result.
"""
