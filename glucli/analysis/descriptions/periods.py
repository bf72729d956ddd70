"""Postprandial periods: how alike they are, and the tests of Montaser et al. (2017)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from glucli.analysis.comparison import Comparison, compare
from glucli.analysis.forecasts import Forecasts, NotApplicableError, Question
from glucli.analysis.scores.errors import by_person, errors_at
from glucli.analysis.study import Study
from glucli.metrics.errors import reduction
from glucli.metrics.significance import paired_tests
from glucli.numerics.jit import Floats


@dataclass(frozen=True)
class PeriodCohort:
    people: int
    periods: int
    mean: float
    sd: float
    auc_cv_between_pct: float
    auc_cv_within_pct: float


@dataclass(frozen=True)
class MealGain:
    meal: str
    periods: int
    profile_share_pct: float
    comparison: Comparison


@dataclass(frozen=True)
class FoldTests:
    gain_pct: float
    """In the mean over periods."""
    better_in: int
    folds: int
    fold_t_p: float
    fold_wilcoxon_p: float
    person_wilcoxon_p: float


def after_meals(study: Study) -> Floats:
    """A row of glucose for each period, from the meal on."""
    return np.array([period.glucose[study.meal_at :] for period in study.periods])


def period_cohort(study: Study) -> PeriodCohort:
    """The CVs are of the area under the curve: between people's means, and within a person."""
    glucose = after_meals(study)
    areas = pd.Series(np.trapezoid(glucose, axis=1)).groupby([p.subject for p in study.periods])
    return PeriodCohort(
        areas.ngroups,
        len(glucose),
        glucose.mean(),
        glucose.std(ddof=1),
        auc_cv_between_pct=100 * areas.mean().std() / areas.mean().mean(),
        auc_cv_within_pct=100 * (areas.std() / areas.mean()).mean(),
    )


def distances(glucose: Floats) -> Floats:
    """Euclidean, between each two rows."""
    return np.linalg.norm(glucose[:, None] - glucose[None], axis=2)


def profile_share(glucose: Floats) -> float:
    """Percent of the variance of periods (rows) that their mean profile explains.

    This is all that a seasonal term can learn from other people. Even noise gives about 100/rows.
    """
    return float(100 * glucose.mean(axis=0).var() / glucose.var()) if np.ptp(glucose) else np.nan


def meal_gains(study: Study, model: str, rival: str, question: Question) -> list[MealGain]:
    """For each kind of meal, the comparison, and the profile's share from the meal on."""
    periods, gains = study.periods, []
    for meal in sorted({period.meal for period in periods}):
        own = {period.recording for period in periods if period.meal == meal}
        glucose = after_meals(study)[[period.recording in own for period in periods]]
        if len({period.subject for period in periods if period.recording in own}) > 1:
            comparison = compare(_after(study.forecasts, meal, own), model, rival, question)
            gains.append(MealGain(meal, len(own), profile_share(glucose), comparison))
    return gains


def _after(forecasts: Forecasts, meal: str, recordings: set[str]) -> Forecasts:
    if not meal:
        return forecasts
    subset = forecasts.only(f"after the {meal}", lambda rows: rows["recording"].isin(recordings))
    return forecasts.remembered(("after", meal), lambda: subset)


def fold_tests(forecasts: Forecasts, model: str, rival: str, question: Question) -> FoldTests:
    """The tests that the paper may have meant. Those by fold treat periods as independent."""
    folds = errors_at(forecasts, question, "recording")[question.metric]
    own, other = folds[model].to_numpy(), folds[rival].to_numpy()
    people = by_person(forecasts, question)
    return FoldTests(
        reduction(own.mean(), other.mean()),
        int((own < other).sum()),
        len(own),
        *paired_tests(own, other),
        paired_tests(people[model].to_numpy(), people[rival].to_numpy())[1],
    )


def fold_gains(study: Study, model: str, rival: str, question: Question) -> pd.Series:
    """For each period, the percentage by which the model's error lies below the rival's."""
    if not study.on_periods:
        raise NotApplicableError("it needs scheme: leave_one_out")
    folds = errors_at(study.forecasts, question, "recording")[question.metric]
    return 100 * (1 - folds[model] / folds[rival])


def reductions(means: pd.DataFrame, model: str, rival: str) -> pd.DataFrame:
    """The paper's difference rows: `mean_errors` of the model, in percent below the rival's."""
    own, other = means.loc[model], means.loc[rival]
    return own.assign(**{m: list(map(reduction, own[m], other[m])) for m in ("mape", "rmse")})
