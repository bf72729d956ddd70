"""The command-line interface, which starts in `main.py`.

A command parses its arguments, calls `glucli.api` and prints. It imports numerical libraries only
when it runs, so that `--help` is fast.
"""
