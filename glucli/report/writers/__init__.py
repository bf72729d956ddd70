"""Reports as HTML, Markdown, LaTeX, CSV and terminal text. Start at `writing.py`."""
