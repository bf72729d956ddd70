"""What is kept of a run: its folder, its files and their format. Start at `saved.py`."""
