"""Glucose forecasting experiments on CGM data. For research, never for treatment decisions."""

from glucli.version import __version__

__all__ = ["__version__"]
