"""Helpers that any package may use: paths, output files, zip archives, memory and tracebacks."""
