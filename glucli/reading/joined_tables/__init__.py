"""What lies beside the readings, and is read only when asked for: further inputs, and people.

`inputs.py` reads columns such as steps. `participants.py` reads a table of people.
"""
