"""Which software produced a result."""

import hashlib
from contextlib import suppress
from functools import cache
from importlib import metadata

from glucli.utils.paths import PACKAGE
from glucli.version import __version__

_FORECASTING_PACKAGES = (
    "numerics",
    "data",
    "reading",
    "datasets",
    "preprocessing",
    "models",
    "metrics",
    "schemes",
    "config",
    "runs",
    "experiment",
)
_LIBRARIES = (
    *("numpy", "scipy", "pandas", "numba", "statsmodels", "pmdarima"),
    *("arch", "nolds", "lightgbm", "scikit-learn", "torch", "statsforecast"),
    *("chronos-forecasting", "transformers"),
)


@cache
def code_digest() -> str:
    """Return a digest of the version and of all the code that affects forecasts."""
    digest = hashlib.sha256(__version__.encode())
    for package in _FORECASTING_PACKAGES:
        for path in sorted((PACKAGE / package).rglob("*.py"), key=lambda path: path.parts):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    digest.update((PACKAGE / "models" / "pretrained.glucli").read_bytes())
    return digest.hexdigest()[:16]


@cache
def library_versions() -> dict[str, str]:
    versions = {}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions
