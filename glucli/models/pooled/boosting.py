"""LightGBM, set to give the same trees on every run."""

import sys
from typing import Any


def import_lightgbm() -> Any:
    try:
        import lightgbm
    except OSError as error:  # its wheel links to an OpenMP library that it does not bring
        remedy = "brew install libomp" if sys.platform == "darwin" else "install libgomp"
        raise ImportError(f"LightGBM could not load OpenMP; {remedy}. {error}") from None
    return lightgbm


def repeatable(seed: int) -> dict[str, Any]:
    steady = {"num_threads": 1, "verbose": -1, "deterministic": True, "force_col_wise": True}
    return steady | {"seed": seed % 2**31}
