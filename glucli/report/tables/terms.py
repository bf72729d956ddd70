"""The headings, abbreviations and sentences that several kinds of table share."""

from dataclasses import dataclass
from functools import cached_property
from math import floor, log10

from glucli.analysis.forecasts import POINT_METRICS
from glucli.analysis.scores.errors import Spread
from glucli.analysis.scores.extra_metrics import built_in_metric, extra_metric_names, extra_spread
from glucli.report.columns import field
from glucli.report.table import HORIZON, MODEL
from glucli.report.view import View

MODEL_FIELD = field("model", MODEL)
HORIZON_FIELD = field("horizon_min", HORIZON)
PEOPLE_FIELD = field("people", "People")
ORIGINS_FIELD = field("origins", "Origins")

PERSISTENCE = "persistence (the last reading carried forward)"
EPISODE_NAMES = {
    **dict.fromkeys(["low", "lows"], "hypoglycaemic"),
    **dict.fromkeys(["high", "highs"], "hyperglycaemic"),
}
_FULL_FORMS = {
    "ADF": "augmented Dickey-Fuller test",
    "AIC": "Akaike information criterion",
    "AR": "autoregressive",
    "ARCH": "autoregressive conditional heteroscedasticity",
    "ARMA": "autoregressive moving average",
    "AUC": "area under the glucose curve",
    "AUPRC": "area under the precision-recall curve",
    "AUROC": "area under the receiver operating characteristic curve",
    "BIC": "Bayesian information criterion",
    "CG-EGA": "continuous glucose error grid analysis",
    "CI": "confidence interval",
    "CONGA": "continuous overall net glycaemic action",
    "CV": "coefficient of variation",
    "DTS": "Diabetes Technology Society",
    "GARCH": "generalised autoregressive conditional heteroscedasticity",
    "GMI": "glucose management indicator",
    "GVI": "glycaemic variability index",
    "HBGI": "high blood glucose index",
    "LBGI": "low blood glucose index",
    "MAGE": "mean amplitude of glycaemic excursions",
    "MODD": "mean of daily differences",
    "PGS": "patient glycaemic status",
    "PH": "prediction horizon",
    "PI": "prediction interval",
    "PPV": "positive predictive value",
    "SD": "standard deviation",
    "SE": "standard error",
}


@dataclass(frozen=True)
class ExtraColumn:
    """How one of `report.extra_metrics` is shown."""

    view: View
    name: str
    label: str
    explanation: str
    scale: float = 1
    """The divisor that takes a saved value to its display unit."""

    @classmethod
    def of(cls, view: View, name: str) -> "ExtraColumn":
        if not (metric := built_in_metric(name)):
            return cls(view, name, name, f"{name} is a user-defined metric, on values in mg/dL.")
        if metric.is_in_glucose_units:
            return cls(view, name, f"{metric.label} ({view.unit})", metric.explanation, view.scale)
        return cls(view, name, metric.label, metric.explanation)

    @classmethod
    def all_of(cls, view: View) -> list["ExtraColumn"]:
        """Return the run's extra metrics, unless the view is of other origins than they are."""
        has_saved_origins = view.origins == view.with_item(origins=None).origins
        return [cls.of(view, name) for name in extra_metric_names(view.study) if has_saved_origins]

    def spread(self, model: str, horizon: int) -> Spread:
        arguments = self.name, model, horizon
        spread = self.view.forecasts.remembered(
            ("extra metric", *arguments), lambda: extra_spread(self.view.study, *arguments)
        )
        return self.view.over_seeds(model, spread.divided_by(self.scale))

    @cached_property
    def digits(self) -> int:
        """The decimals that give the baseline's value about three significant digits."""
        size = abs(self.spread(self.view.baseline, self.view.horizon).mean.value)
        return min(max(2 - floor(log10(size)), 1), 6) if size > 0 else 2


def spell_out(*abbreviations: str) -> str:
    """Return the list of abbreviations that ends a note, such as "SD, standard deviation."."""
    full_forms = _FULL_FORMS | {
        metric.label: metric.full_name.partition(" (")[0] for metric in POINT_METRICS.values()
    }
    ordered = sorted(set(abbreviations), key=str.lower)
    return "; ".join(f"{short}, {full_forms[short]}" for short in ordered) + "."


def in_clinical_terms(label: str) -> str:
    """Reword a saved label, such as "high risk of lows", for readers."""
    return label.replace("lows", "hypoglycaemia").replace("highs", "hyperglycaemia")


def reduction_name(view: View) -> str:
    """Return the name of the relative improvement in the main metric, such as "RMSE reduction"."""
    return f"{view.metric.label} {'reduction' if view.metric.lower_is_better else 'increase'}"


def reduction_heading(view: View) -> str:
    return f"{reduction_name(view)} (%)"


def reduction_definition(view: View, comparator: str = PERSISTENCE) -> str:
    return (
        f"{reduction_name(view)} is the percentage by which the {view.metric.label} is "
        f"{view.metric.better} than that of {comparator}."
    )


def metric_heading(view: View) -> str:
    """Return the main metric with its unit, such as "RMSE (mg/dL)"."""
    return f"{view.metric.label} ({view.metric_unit()})"
