"""A report's sentences: what it found, its caveats and its methods. Start at `finding.py`."""
