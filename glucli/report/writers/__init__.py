"""Writes reports as HTML, Markdown, LaTeX, CSV and terminal text. Start with `writing.py`."""
