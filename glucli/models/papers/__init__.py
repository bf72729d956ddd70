"""The models of the five reproduced papers: ARMA, SARIMA, GARCH, regime-switching and neural.

Start with `autoregressive.py`, the simplest. The estimation algorithms are in `glucli.numerics`.
In the equations, G(t) is glucose at step t, e(t) is white noise and B is the backshift operator.
"""
