"""The five papers' families: ARMA, SARIMA, GARCH, regime-switching and three networks.

Start at `autoregressive.py`, the simplest. Their arithmetic is in `glucli.numerics`.
"""
