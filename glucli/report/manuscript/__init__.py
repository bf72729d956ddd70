"""The draft of a paper. `draft.py` builds one `Document`, and `word.py` and `latex.py` write it."""
