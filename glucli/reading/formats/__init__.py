"""The readers for known file formats, with one module for each format.

A format that needs only its headers and units described is an entry in `layouts.yaml` instead.
`clarity.py` is a short example of a module.
"""
