"""What the people, their series and the fits are like. Start at `consensus.py`."""
