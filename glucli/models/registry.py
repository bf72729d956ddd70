"""From a family's name in a config to its class."""

from __future__ import annotations

import hashlib
import importlib
import importlib.util
import inspect
import sys
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any

from pydantic import PlainValidator, SerializeAsAny, ValidationInfo

from glucli.errors import suggest
from glucli.models.base import Model
from glucli.settings import problem_at

FAMILIES = {
    "persistence": "baselines:Persistence",
    "mean_profile": "baselines:MeanProfile",
    "ar": "autoregressive:Ar",
    "arma": "autoregressive:Arma",
    "arima": "sarima:Arima",
    "sarima": "sarima:Sarima",
    "arimax": "sarima_insulin:Arimax",
    "sarimax": "sarima_insulin:Sarimax",
    "clustered_sarima": "clustered:ClusteredSarima",
    "garch": "garch:Garch",
    "state_space": "state_space:StateSpace",
    "lar": "phase_space:Lar",
    "aar": "phase_space:Aar",
    "nnar": "phase_space:Nnar",
    "setar": "phase_space:Setar",
    "lstar": "phase_space:Lstar",
    "linear": "neural:Linear",
    "lstm": "neural:Lstm",
    "transformer": "neural:Transformer",
    "ridge": "ridge:Ridge",
    "mlp": "mlp:Mlp",
    "gbm": "gbm:Gbm",
    "ensemble": "ensemble:Ensemble",
}
ENTRY_POINTS = "glucli.models"


def model_class(family: str, folder: Path = Path()) -> type[Model]:
    """A built-in name, an entry point, `module:Class`, or `file.py:Class` relative to `folder`."""
    if family in FAMILIES:
        module, _, name = FAMILIES[family].partition(":")
        built_in: type[Model] = getattr(importlib.import_module(f"glucli.models.{module}"), name)
        return built_in
    plugins = entry_points(group=ENTRY_POINTS)
    if family not in plugins.names and ":" not in family:
        raise ValueError(f"there is no such model. {suggest(family, [*FAMILIES, *plugins.names])}")
    where, _, name = (plugins[family].value if family in plugins.names else family).rpartition(":")
    if where.partition(".")[0] in sys.stdlib_module_names and not where.endswith(".py"):
        raise ValueError(
            f"'{where}' is part of Python, not a model. Name a file, as in mine.py:Mine."
        )
    try:
        found = getattr(_import(where, folder), name)
    except Exception as error:
        raise ValueError(
            f"the class could not be loaded ({type(error).__name__}: {error}). Name it as "
            "file.py:Class, with the file beside the config, or as package.module:Class."
        ) from None
    if not (isinstance(found, type) and issubclass(found, Model)):
        raise ValueError(f"'{name}' is not a model. Make it a subclass of glucli.models.Model.")
    return found


def _import(where: str, folder: Path) -> ModuleType:
    if not where.endswith(".py"):
        return importlib.import_module(where)
    import cloudpickle

    path = folder / where
    name = f"glucli_model_{hashlib.sha256(path.read_bytes()).hexdigest()[:16]}"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec and spec.loader
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[name]
            raise
        cloudpickle.register_pickle_by_value(module)  # workers may not have the file
    return sys.modules[name]


def outside_source(model: Model) -> str:
    """The code of a model that is not built in, so that editing it discards its saved work."""
    nested = "".join(outside_source(member) for member in getattr(model, "members", []))
    if model.family in FAMILIES:
        return nested
    try:
        return nested + Path(inspect.getfile(type(model))).read_text(errors="replace")
    except (OSError, TypeError):
        return nested + repr(id(type(model)))  # no file to compare, so never reuse


def parse_model(entry: Any, info: ValidationInfo) -> Model:
    entry = {"family": entry} if isinstance(entry, str) else entry
    if not isinstance(entry, dict) or not isinstance(entry.get("family"), str):
        raise ValueError("a model is a name, or a mapping with one, such as {family: arima}.")
    try:
        chosen = model_class(entry["family"], (info.context or {}).get("folder", Path()))
    except ValueError as error:
        raise problem_at("family", str(error)) from None
    return chosen.model_validate(entry, context=info.context)


AnyModel = Annotated[Model, PlainValidator(parse_model), SerializeAsAny()]
