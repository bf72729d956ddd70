"""Commands: parse, call, print. Each imports what it needs when it runs. Start at `main.py`."""
