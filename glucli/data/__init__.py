"""The in-memory forms of CGM data, and checks on their quality. Nothing here opens a file.

Start at `recording.py`. `grid.py` resamples a `Recording` into the `Series` that models see, and
`quality.py` runs the data-quality checks on a cohort.
"""
