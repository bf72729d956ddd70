"""Imports LightGBM, and configures it to give the same trees on every run."""

import sys
from typing import Any


def import_lightgbm() -> Any:
    try:
        import lightgbm
    except OSError as error:  # LightGBM's wheel links to an OpenMP library that it does not ship.
        remedy = "brew install libomp" if sys.platform == "darwin" else "install libgomp"
        raise ImportError(f"LightGBM could not load OpenMP; {remedy}. {error}") from None
    return lightgbm


def repeatable(seed: int) -> dict[str, Any]:
    """Return the LightGBM parameters for silent, deterministic training."""
    return {
        "num_threads": 1,
        "verbose": -1,
        "deterministic": True,
        "force_col_wise": True,
        "seed": seed % 2**31,
    }
