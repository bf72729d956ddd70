"""Decides whose data a table holds when it has no subject column. Start at `naming.py`."""
