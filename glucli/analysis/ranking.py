"""Ranking of models, with each compared against the baseline and against the best model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from glucli.analysis.comparison import Comparison, Verdict, compare
from glucli.analysis.forecasts import Forecasts, Question
from glucli.analysis.scores.errors import by_person, errors_at
from glucli.metrics.significance import holm


@dataclass(frozen=True)
class Standing:
    """One model's mean errors and comparisons, as returned by `standings`."""

    model: str
    origins: int
    rmse: float
    """The root mean squared error in mg/dL, averaged over people."""
    mae: float
    """The mean absolute error in mg/dL, averaged over people."""
    mape: float
    """The mean absolute percentage error (%), averaged over people."""
    against_baseline: Comparison
    """The `Comparison` of this model with the baseline."""
    against_leader: Comparison
    """The `Comparison` of this model with the best model."""
    grmse: float = np.nan
    """The glucose-specific RMSE in mg/dL, averaged over people."""
    errors: Mapping[str, float] = field(default_factory=dict, compare=False)
    """The mean over people of every registered metric, by its name."""

    @property
    def in_confidence_set(self) -> bool | None:
        """Whether the model is not significantly worse than the best (None if too few data)."""
        verdict = self.against_leader.verdict
        return None if verdict is Verdict.UNKNOWN else verdict is not Verdict.WORSE


def ranked(forecasts: Forecasts, question: Question, models: Sequence[str]) -> list[str]:
    """Sort models from the most accurate to the least. Ties keep their order in `models`."""
    means = by_person(forecasts, question).mean() * question.point_metric.sign
    return sorted(dict.fromkeys(models), key=means.get)


def standings(
    forecasts: Forecasts,
    question: Question,
    models: Sequence[str] | None = None,
    baseline: str = "persistence",
) -> list[Standing]:
    """Return each model's mean errors and its comparisons with the baseline and the best model.

    Parameters
    ----------
    forecasts : Forecasts
        The forecasts of the models and of the baseline, in mg/dL.
    question : Question
        The prediction horizon, metric and forecast origins to score.
    models : sequence of str, optional
        The models to report. The default is every model in `forecasts`.
    baseline : str, default "persistence"
        The name of the baseline. It counts as the best model if it beats all of `models`.

    Returns
    -------
    list of Standing
        One entry per model, in the order of `models`.
    """
    models = models or forecasts.models
    forecasts.require(baseline, *models)
    errors = errors_at(forecasts, question)
    best_model = ranked(forecasts, question, [baseline, *models])[0]

    def standing(model: str) -> Standing:
        means = errors.loc[model].drop(columns="origins").mean().to_dict()
        return Standing(
            model,
            origins=int(errors.loc[model]["origins"].sum()),
            **{name: means[name] for name in ("rmse", "mae", "mape", "grmse")},
            against_baseline=compare(forecasts, model, baseline, question),
            against_leader=compare(forecasts, model, best_model, question),
            errors=means,
        )

    return [standing(model) for model in models]


def holm_adjusted(comparisons: Sequence[Comparison]) -> list[float]:
    """Return Holm-adjusted p values, with NaN for a model against itself. No verdict uses them."""
    p_values = [
        comparison.gain.p if comparison.model != comparison.rival else np.nan
        for comparison in comparisons
    ]
    return [float(p) for p in holm(np.array(p_values))]
