"""Keeps each pretrained model loaded in its worker process, for the length of one run."""

from collections.abc import Callable

from glucli.models.base import Forecaster

# One entry for each model's label, so that a sweep over checkpoints holds one at a time.
_loaded: dict[str, tuple[str, Forecaster]] = {}


def load_once(label: str, key: str, load: Callable[[], Forecaster]) -> Forecaster:
    """Return the forecaster that `load` gave for this key, calling it only the first time."""
    if label not in _loaded or _loaded[label][0] != key:
        _loaded.pop(label, None)  # before loading, to free its memory
        _loaded[label] = key, load()
    return _loaded[label][1]


def unload_all() -> None:
    _loaded.clear()
