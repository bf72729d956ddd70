"""Glucose forecasting experiments on CGM data. For research, never for treatment decisions."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from glucli.aliases import AliasFinder
from glucli.errors import GlucliError, InputError
from glucli.version import __version__

if TYPE_CHECKING:
    from glucli.api import load_run, run

__all__ = ["GlucliError", "InputError", "__version__", "load_run", "run"]

sys.meta_path.append(AliasFinder())


def __getattr__(name: str) -> Any:
    """Import the API on first use, so that `glucli --help` loads no numerical library."""
    if name in ("run", "load_run"):
        return getattr(import_module("glucli.api"), name)
    raise AttributeError(f"module 'glucli' has no attribute '{name}'")
