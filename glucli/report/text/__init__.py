"""The sentences of a report: its findings, caveats and methods. Start at `finding.py`."""
