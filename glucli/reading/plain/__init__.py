"""Tables that no known format claims. All guessing lives here.

Start at `plain_table.py`, and see `roles.py` for the headers that it knows.
"""
