"""The second question: will a low or a high begin? It has the same origins and people as the first.

`origins.py` lays out what happened and each model's signal. `scores.py` judges the signals.
"""
