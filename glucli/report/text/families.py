"""What readers call each family of models, what it is, and where it was published."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Family:
    name: str
    description: str
    sources: tuple[str, ...] = ()
    """Keys of `references.REFERENCES`."""


_ARIMA, _FRANDES = "Box and Jenkins 1970", "Frandes et al. 2017"
_COLUMNS = "recent readings, the time of day, earlier days, and any meals and insulin"
FAMILIES = {
    "persistence": Family("Persistence", "glucose stays at its last reading"),
    "mean_profile": Family("Mean profile", "the mean training meal, plus a fading offset"),
    "ar": Family("AR", "autoregression by least squares", (_ARIMA,)),
    "arma": Family("ARMA", "autoregression with moving-average errors", (_ARIMA,)),
    "arima": Family("ARIMA", "integrated ARMA, by exact likelihood", (_ARIMA,)),
    "sarima": Family("SARIMA", "ARIMA with seasonal terms", (_ARIMA, "Montaser et al. 2017")),
    "arimax": Family("ARIMAX", "regression on insulin, with ARIMA errors", (_ARIMA,)),
    "sarimax": Family("SARIMAX", "regression on insulin, with SARIMA errors", (_ARIMA,)),
    "clustered_sarima": Family("Clustered SARIMA", "a SARIMA for each cluster of similar meals"),
    "garch": Family("GARCH", "autoregression with GARCH(1,1) errors", ("Bollerslev 1986",)),
    "state_space": Family("State space", "a damped local linear trend"),
    "lar": Family("LAR", "linear autoregression in phase space", (_FRANDES,)),
    "aar": Family("AAR", "additive autoregression in phase space", (_FRANDES,)),
    "nnar": Family("NNAR", "neural autoregression in phase space", (_FRANDES,)),
    "setar": Family("SETAR", "two linear regimes with a threshold", ("Tong 1990", _FRANDES)),
    "lstar": Family("LSTAR", "two regimes with a smooth transition", ("Teräsvirta 1994", _FRANDES)),
    "linear": Family("Linear network", "one linear layer on recent readings"),
    "lstm": Family("LSTM", "a recurrent network", ("Hochreiter and Schmidhuber 1997",)),
    "transformer": Family("Transformer", "a causal attention network", ("Vaswani et al. 2017",)),
    "lagged_linear": Family("Linear", "least squares on recent readings, for each step ahead"),
    "ridge": Family("Ridge", f"ridge regression on {_COLUMNS}", ("Hoerl and Kennard 1970",)),
    "mlp": Family("Neural network", f"a feed-forward network on {_COLUMNS}"),
    "gbm": Family("Boosted trees", f"LightGBM on {_COLUMNS}", ("Ke et al. 2017",)),
    "quantile_net": Family("Quantile network", f"small networks with quantiles, on {_COLUMNS}"),
    "ensemble": Family("Ensemble", "a mean of models, weighted on the end of the training data"),
    "pretrained": Family(
        "Pretrained",
        "a network that comes with glucli, trained on eight public data sets and corrected by its "
        "own earlier errors in the same record",
    ),
    "external": Family("External", "forecasts made elsewhere, not checked for look-ahead"),
}


def family_of(settings: dict[str, Any]) -> Family:
    family = settings["family"]
    if family == "pretrained" and settings.get("file"):
        return Family("Saved model", "a model that was fitted before this run")
    if family in FAMILIES:
        return FAMILIES[family]
    where, _, name = family.rpartition(":")
    if where and not where.endswith(".py"):
        return Family(name, f"{name} from {where.partition('.')[0]}")
    return Family(name, "the user's own model")


def readable_name(label: str, settings: dict[str, Any]) -> str:
    """A label that the user chose stays as it is. A family's is written out, with fixed orders."""
    if label != settings["family"] or label not in FAMILIES:
        return label
    name, order = family_of(settings).name, settings.get("order")
    if label == "ar" and isinstance(order, int):
        return f"AR({order})"
    if label in ("arma", "arima") and isinstance(order, list) and "auto" not in order:
        return f"{name}({','.join(map(str, order))})"
    return name
