"""From files to recordings, and from recordings to evenly spaced series."""
