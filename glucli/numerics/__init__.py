"""Arrays in, arrays out, in a room for each subject. Nothing here knows of glucose or files.

`jit.py` compiles the hot loops.
"""
