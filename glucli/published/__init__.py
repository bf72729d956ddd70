"""Checks the papers' claims against arithmetic, simulation and saved runs (`glucli verify`).

The claims are listed in configs/published. Each one names a check, which is a function in
`arithmetic.py`, `misprints.py`, `recovery.py` or `run_checks.py`. Start at `verification.py`.
`controls.py` adds the checks on simulated data that show whether a test can decide its claim.
"""
