"""What the commands do, as Python functions. Each module is imported only when it is needed."""

from importlib import import_module
from typing import Any

_MODULES = {
    **dict.fromkeys(["run", "load_run", "make_report", "read_config", "execute"], "running"),
    **dict.fromkeys(["read", "describe"], "reading"),
    **dict.fromkeys(["forecast", "load_model"], "forecasting"),
    "fit": "fitting",
    "compare": "comparing",
    "score": "scoring",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'glucli.api' has no attribute '{name}'")
    return getattr(import_module(f"glucli.api.{_MODULES[name]}"), name)
