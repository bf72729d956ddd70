"""Reads plain tables, meaning those in no known format, by inferring what their columns hold.

Start at `plain_table.py`. `roles.py` lists the headers that are recognised.
"""
