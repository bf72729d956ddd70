"""Glucose forecasting experiments on CGM data. For research, never for treatment decisions."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from glucli.errors import GlucliError, InputError
from glucli.utils.aliases import AliasFinder
from glucli.version import __version__

if TYPE_CHECKING:
    from glucli.api.comparing import compare
    from glucli.api.events import detect_events
    from glucli.api.fitting import fit
    from glucli.api.forecasting import forecast, load_model
    from glucli.api.reading import describe, read
    from glucli.api.running import load_run, make_report, run
    from glucli.api.scoring import score

__all__ = [
    "GlucliError",
    "InputError",
    "__version__",
    "compare",
    "describe",
    "detect_events",
    "fit",
    "forecast",
    "load_model",
    "load_run",
    "make_report",
    "read",
    "run",
    "score",
]

sys.meta_path.insert(0, AliasFinder())  # ahead of stale folders that an upgrade may leave behind


def __getattr__(name: str) -> Any:
    """Import the API on first use, so that `glucli --help` loads no numerical library."""
    if name in __all__:
        return getattr(import_module("glucli.api"), name)
    raise AttributeError(f"module 'glucli' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
