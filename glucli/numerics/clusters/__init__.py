"""Clustering of similar curves."""
