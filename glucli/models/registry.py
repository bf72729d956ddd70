"""Resolves the name of a model family in a config to its class."""

import importlib
import sys
from importlib.metadata import entry_points
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainValidator, SerializeAsAny, ValidationInfo

from glucli.errors import UnavailableError, suggest
from glucli.models.base import Model, NotStorableError
from glucli.models.third_party import plugins
from glucli.models.third_party.watched_files import watched_files
from glucli.models.tuning import check_tuning
from glucli.settings import problem_at
from glucli.utils.tracebacks import own_traceback

FAMILIES = {
    "persistence": "baselines:Persistence",
    "mean_profile": "baselines:MeanProfile",
    "ar": "papers.autoregressive:Ar",
    "arma": "papers.autoregressive:Arma",
    "arima": "papers.sarima:Arima",
    "sarima": "papers.sarima:Sarima",
    "arimax": "papers.sarima_insulin:Arimax",
    "sarimax": "papers.sarima_insulin:Sarimax",
    "clustered_sarima": "papers.clustered:ClusteredSarima",
    "garch": "papers.garch:Garch",
    "state_space": "papers.state_space:StateSpace",
    "lar": "papers.phase_space:Lar",
    "aar": "papers.phase_space:Aar",
    "nnar": "papers.phase_space:Nnar",
    "setar": "papers.phase_space:Setar",
    "lstar": "papers.phase_space:Lstar",
    "linear": "papers.neural:Linear",
    "lstm": "papers.neural:Lstm",
    "transformer": "papers.neural:Transformer",
    "lagged_linear": "pooled.lagged_linear:LaggedLinear",
    "ridge": "pooled.ridge:Ridge",
    "mlp": "pooled.mlp:Mlp",
    "gbm": "pooled.gbm:Gbm",
    "quantile_net": "pooled.quantile_net:QuantileNet",
    "ensemble": "pooled.ensemble:Ensemble",
    "logistic": "events.logistic:Logistic",
    "pretrained": "saved.pretrained:Pretrained",
    "chronos": "chronos:Chronos",
    "external": "third_party.external:External",
}
ENTRY_POINTS = "glucli.models"
# These libraries' classes may be written with a dot in place of the colon.
_DOTTED = ("sklearn.", "statsforecast.", "lightgbm.", "xgboost.")


def model_class(family: str, folder: Path = Path()) -> type[Model]:
    """Return the class of a built-in name, entry point, `module:Class` or `file.py:Class`.

    A file is looked up relative to `folder`.
    """
    cls = _named_class(family, folder)
    if not issubclass(cls, Model):
        raise ValueError(
            f"'{cls.__name__}' is not a model. Make it a subclass of glucli.models.Model."
        )
    return cls


def _named_class(family: str, folder: Path) -> type:
    if family in FAMILIES:
        module, _, name = FAMILIES[family].partition(":")
        built_in: type = getattr(importlib.import_module(f"glucli.models.{module}"), name)
        return built_in
    installed = entry_points(group=ENTRY_POINTS)
    if family not in installed.names and ":" not in family:
        hint = suggest(family, [*FAMILIES, *installed.names])
        if family[:1].isupper() and not hint.startswith("Did"):
            hint = "Name another library's model with its module, as in sklearn.linear_model:Lasso."
        raise ValueError(f"there is no such model. {hint}")
    import_path = installed[family].value if family in installed.names else family
    location, _, name = import_path.rpartition(":")
    module_object = import_own_module(location, folder)
    if not isinstance(cls := getattr(module_object, name, None), type):
        classes = [key for key, value in vars(module_object).items() if isinstance(value, type)]
        raise ValueError(f"{location} has no class '{name}'. {suggest(name, classes)}")
    return cls


def import_own_module(location: str, folder: Path, kind: str = "class") -> Any:
    """Import the file or module with a user's class or function, or raise ValueError."""
    example = "Class" if kind == "class" else kind
    if location.partition(".")[0] in sys.stdlib_module_names and not location.endswith(".py"):
        raise ValueError(
            f"'{location}' is part of Python, not a model or metric. Name a file, as in "
            f"file.py:{example}."
        )
    try:
        if location.endswith(".py"):
            return plugins.import_file(folder / location)
        return importlib.import_module(location)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and error.name == "statsforecast":
            raise UnavailableError(
                f"{location} is not installed. Install the `statsforecast` extra (in a clone: "
                'pip install ".[statsforecast]"), or take the model out of the config.'
            ) from None
        trace = own_traceback(error) if location.endswith(".py") else ""
        advice = (
            f"Name it as file.py:{example}, with the file beside the config, or as "
            f"package.module:{example}."
        )
        raise ValueError(
            f"the {kind} could not be loaded ({type(error).__name__}: {error})."
            + (f"\n{trace}" if trace else f" {advice}")
        ) from None


def with_members(model: Model) -> list[Model]:
    """Return a model followed, if it is an ensemble, by its members at every depth."""
    members = model.members if model.family == "ensemble" else []  # type: ignore[attr-defined]
    return [model, *(part for member in members for part in with_members(member))]


def is_built_in(model: Model) -> bool:
    return all(part.family in FAMILIES for part in with_members(model))


def outside_source(model: Model) -> str:
    """Return a digest of the code and files outside glucli that affect the model's forecasts."""
    parts = with_members(model)
    third_party_classes = [
        type(part) for part in parts if not type(part).__module__.startswith("glucli.")
    ]
    return "".join(
        [*(part.outside_digest for part in parts), *map(plugins.class_digest, third_party_classes)]
    )


def third_party_files(model: Model, config_folder: Path) -> dict[str, str]:
    """Return a digest of each file that a third party's model, or such a member, depends on."""
    digests: dict[str, str] = {}
    for part in with_members(model):
        if part.family not in FAMILIES:
            digests |= watched_files(part, config_folder)
    return digests


def parse_model(entry: Any, info: ValidationInfo) -> Model:
    return check_tuning(_parse_entry(entry, info))


def _parse_entry(entry: Any, info: ValidationInfo) -> Model:
    if isinstance(entry, Model):
        return _with_family(entry)
    entry = {"family": entry} if isinstance(entry, str) else entry
    if hasattr(entry, "get_params") and not isinstance(entry, type):
        return _from_estimator(entry)
    if not isinstance(entry, dict) or not isinstance(entry.get("family"), str):
        raise ValueError("a model is a name, or a mapping with one, such as {family: arima}.")
    if entry["family"].startswith(_DOTTED) and ":" not in entry["family"]:
        entry = entry | {"family": ":".join(entry["family"].rsplit(".", 1))}
    try:
        cls = _named_class(entry["family"], (info.context or {}).get("folder", Path()))
    except ValueError as error:
        raise problem_at("family", str(error)) from None
    if issubclass(cls, Model):
        return cls.model_validate(entry, context=info.context)
    return _wrap_class(cls, entry)


def _with_family(model: Model) -> Model:
    """Fill in the family of a model that was constructed in Python without one."""
    cls = type(model)
    path = f"{cls.__module__}:{cls.__name__}"
    families = {f"glucli.models.{class_path}": family for family, class_path in FAMILIES.items()}
    return model if model.family else model.model_copy(update={"family": families.get(path, path)})


def _from_estimator(estimator: Any) -> Model:
    from glucli.models.third_party.wrapped import described

    description = described(estimator)
    return _wrap_class(
        type(estimator), {"family": description["estimator"], "params": description["params"]}
    )


def _wrap_class(cls: type, entry: dict[str, Any]) -> Model:
    from glucli.models.third_party import wrapped

    if wrapped.is_statsforecast(cls):
        return wrapped.StatsForecast.around(cls, entry)
    if wrapped.is_estimator(cls):
        return wrapped.Regressor.around(cls, entry)
    raise problem_at(
        "family",
        f"'{cls.__name__}' is not a model. Make it a subclass of glucli.models.Model, or a "
        "scikit-learn regressor.",
    )


AnyModel = Annotated[Model, PlainValidator(parse_model), SerializeAsAny()]


def stored_model(settings: dict[str, Any]) -> Model:
    """Rebuild the model of a model file, which may refer only to code that is installed."""
    family = settings["family"]
    if settings.get("file") is not None and family == "pretrained":
        raise ValueError("a model file may not refer to another file")
    if set(settings.get("tune") or ()) & {"file", "members"}:
        raise NotStorableError("members and files cannot be tuned in a model file")
    if "params" in settings and family not in FAMILIES and ":" in family:
        # A wrapped estimator is stored as a linear model, and its library is never imported.
        return model_class("ridge")(
            family="ridge", label=settings["label"] or family.partition(":")[2]
        )
    if family not in FAMILIES and family not in entry_points(group=ENTRY_POINTS).names:
        raise NotStorableError(
            f"'{family}' is neither built in nor installed as an entry point, and a model file "
            "cannot contain code"
        )
    if "members" in settings:
        settings = settings | {"members": [stored_model(member) for member in settings["members"]]}
    return model_class(family).model_validate(settings)
