"""Nonlinear autoregressions: additive, neural, threshold and smooth-transition."""
