"""Each model against the baseline, and against the leader."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from glucli.analysis.comparison import Comparison, Verdict, compare
from glucli.analysis.forecasts import Forecasts, Question
from glucli.analysis.scores.errors import by_person, errors_at
from glucli.metrics.significance import holm


@dataclass(frozen=True)
class Standing:
    """One model's errors, averaged over people."""

    model: str
    origins: int
    rmse: float
    """In mg/dL, averaged over people."""
    mae: float
    """In mg/dL, averaged over people."""
    mape: float
    """In percent, averaged over people."""
    against_baseline: Comparison
    """A `Comparison`."""
    against_leader: Comparison
    """A `Comparison`."""
    grmse: float = np.nan
    errors: Mapping[str, float] = field(default_factory=dict, compare=False)
    """The mean over people of every registered metric, by its name."""

    @property
    def in_confidence_set(self) -> bool | None:
        """Whether it is not clearly worse than the leader. None where the data cannot tell."""
        verdict = self.against_leader.verdict
        return None if verdict is Verdict.UNKNOWN else verdict is not Verdict.WORSE


def ranked(forecasts: Forecasts, question: Question, models: Sequence[str]) -> list[str]:
    """The most accurate first. Of equals, the one that was listed first."""
    means = by_person(forecasts, question).mean() * question.point_metric.sign
    return sorted(dict.fromkeys(models), key=means.get)


def standings(
    forecasts: Forecasts,
    question: Question,
    models: Sequence[str] | None = None,
    baseline: str = "persistence",
) -> list[Standing]:
    """For `models`, by default all, in order. The leader is the best of them or the baseline."""
    models = models or forecasts.models
    forecasts.require(baseline, *models)
    errors = errors_at(forecasts, question)
    leader = ranked(forecasts, question, [baseline, *models])[0]

    def standing(model: str) -> Standing:
        means = errors.loc[model].drop(columns="origins").mean().to_dict()
        return Standing(
            model,
            origins=int(errors.loc[model]["origins"].sum()),
            **{name: means[name] for name in ("rmse", "mae", "mape", "grmse")},
            against_baseline=compare(forecasts, model, baseline, question),
            against_leader=compare(forecasts, model, leader, question),
            errors=means,
        )

    return [standing(model) for model in models]


def holm_adjusted(comparisons: Sequence[Comparison]) -> list[float]:
    """p values for asking whether any of several differences is real. They give no verdict."""
    p_values = [c.gain.p if c.model != c.rival else np.nan for c in comparisons]
    return [float(p) for p in holm(np.array(p_values))]
