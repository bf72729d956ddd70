"""The Python functions behind the commands. Each module is imported on first use."""

from importlib import import_module
from typing import Any

_MODULE_OF_FUNCTION = {
    **dict.fromkeys(["run", "load_run", "make_report", "read_config", "execute"], "running"),
    **dict.fromkeys(["read", "describe"], "reading"),
    **dict.fromkeys(["forecast", "load_model"], "forecasting"),
    "detect_events": "events",
    "fit": "fitting",
    "compare": "comparing",
    "score": "scoring",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF_FUNCTION:
        raise AttributeError(f"module 'glucli.api' has no attribute '{name}'")
    return getattr(import_module(f"glucli.api.{_MODULE_OF_FUNCTION[name]}"), name)
