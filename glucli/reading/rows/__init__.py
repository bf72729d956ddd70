"""The steps that all readers share: parsing each row's time, and taking glucose and treatments.

Start at `table_log.py`, whose `Log` collects the result.
"""
