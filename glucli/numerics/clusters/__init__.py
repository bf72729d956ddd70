"""Groups of similar curves."""
