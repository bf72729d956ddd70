"""The papers' claims, checked against arithmetic, simulation and saved runs.

Start at `verification.py`.
"""
