"""The config: its schema, its YAML reader, and errors with line numbers.

Start at `experiment.py`, which defines the top-level config.
"""
