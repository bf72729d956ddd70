"""The formats that glucli knows, a file each.

One that is only headers and units is an entry in `layouts.yaml`. `clarity.py` is a short example.
"""
