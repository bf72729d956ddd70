"""Saved runs: the folder, its files and their format. Start at `saved.py`."""
