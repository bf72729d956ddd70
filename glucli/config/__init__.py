"""What a user asks for: the schema, its YAML, and errors with line numbers.

Start at `experiment.py`, which is the whole config.
"""
