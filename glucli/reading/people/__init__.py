"""Whose readings and treatments a file holds, where it does not say. Start at `naming.py`."""
