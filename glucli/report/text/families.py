"""The display name, description and sources of each model family."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Family:
    name: str
    description: str
    sources: tuple[str, ...] = ()
    """The works to cite, as keys of `references.REFERENCES`."""


_BOX_JENKINS, _FRANDES = "Box and Jenkins 1970", "Frandes et al. 2017"
_FEATURES = "recent readings, the time of day, earlier days, and any meals and insulin"
FAMILIES = {
    "persistence": Family("Persistence", "the last reading carried forward"),
    "mean_profile": Family(
        "Mean profile", "the mean postprandial profile of the training data, plus a decaying offset"
    ),
    "ar": Family("AR", "an autoregressive model fitted by least squares", (_BOX_JENKINS,)),
    "arma": Family("ARMA", "an autoregressive moving-average model", (_BOX_JENKINS,)),
    "arima": Family(
        "ARIMA",
        "an autoregressive integrated moving-average model fitted by exact maximum likelihood",
        (_BOX_JENKINS,),
    ),
    "sarima": Family("SARIMA", "ARIMA with seasonal terms", (_BOX_JENKINS, "Montaser et al. 2017")),
    "arimax": Family("ARIMAX", "regression on insulin, with ARIMA errors", (_BOX_JENKINS,)),
    "sarimax": Family("SARIMAX", "regression on insulin, with SARIMA errors", (_BOX_JENKINS,)),
    "clustered_sarima": Family(
        "Clustered SARIMA", "one SARIMA model for each cluster of similar postprandial periods"
    ),
    "garch": Family("GARCH", "autoregression with GARCH(1,1) errors", ("Bollerslev 1986",)),
    "state_space": Family("State space", "a state-space model with a damped local linear trend"),
    "lar": Family("LAR", "linear autoregression in phase space", (_FRANDES,)),
    "aar": Family("AAR", "additive autoregression in phase space", (_FRANDES,)),
    "nnar": Family("NNAR", "neural-network autoregression in phase space", (_FRANDES,)),
    "setar": Family(
        "SETAR", "self-exciting threshold autoregression with two regimes", ("Tong 1990", _FRANDES)
    ),
    "lstar": Family(
        "LSTAR",
        "logistic smooth transition autoregression with two regimes",
        ("Teräsvirta 1994", _FRANDES),
    ),
    "linear": Family("Linear network", "a single linear layer applied to recent readings"),
    "lstm": Family(
        "LSTM", "a long short-term memory network", ("Hochreiter and Schmidhuber 1997",)
    ),
    "transformer": Family(
        "Transformer", "a network with causal self-attention", ("Vaswani et al. 2017",)
    ),
    "lagged_linear": Family(
        "Linear", "least-squares regression on recent readings, fitted for each forecast step"
    ),
    "ridge": Family("Ridge", f"ridge regression on {_FEATURES}", ("Hoerl and Kennard 1970",)),
    "mlp": Family("Neural network", f"a feed-forward network on {_FEATURES}"),
    "gbm": Family("Gradient boosting", f"LightGBM on {_FEATURES}", ("Ke et al. 2017",)),
    "quantile_net": Family(
        "Quantile network", f"small neural networks that predict quantiles from {_FEATURES}"
    ),
    "ensemble": Family(
        "Ensemble",
        "a mean of several models, with equal weights or weights fitted on validation data",
    ),
    "logistic": Family(
        "Logistic regression",
        "a logistic regression on the latest reading, its linear extrapolation and the last three "
        "slopes, which predicts the probability of an event and no glucose values",
    ),
    "pretrained": Family(
        "Pretrained",
        "a neural network supplied with glucli, trained on eight public data sets and corrected by "
        "its own earlier errors in the same recording",
    ),
    "chronos": Family(
        "Chronos",
        "a pretrained time-series foundation model, used zero-shot on glucose alone, whose median "
        "is the point forecast",
        ("Ansari et al. 2024", "Ansari et al. 2025"),
    ),
    "external": Family(
        "External", "forecasts made outside glucli, which were not checked for data leakage"
    ),
}


def family_of(settings: dict[str, Any]) -> Family:
    family = settings["family"]
    if family == "pretrained" and settings.get("file"):
        return Family("Saved model", "a model that was fitted before this run")
    if family in FAMILIES:
        return FAMILIES[family]
    module, _, class_name = family.rpartition(":")
    if module and not module.endswith(".py"):
        package = module.partition(".")[0]
        return Family(class_name, f"{class_name} from {package}")
    return Family(class_name, "the user's own model")


def readable_name(label: str, settings: dict[str, Any]) -> str:
    """Return the user's own label, or else the family's display name with any fixed order."""
    if label != settings["family"] or label not in FAMILIES:
        return label
    name, order = family_of(settings).name, settings.get("order")
    if label == "ar" and isinstance(order, int):
        return f"AR({order})"
    if label in ("arma", "arima") and isinstance(order, list) and "auto" not in order:
        return f"{name}({','.join(map(str, order))})"
    return name
