"""Postprandial periods: their similarity, and the tests of Montaser et al. (2017)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from glucli.analysis.comparison import Comparison, compare
from glucli.analysis.forecasts import Forecasts, NotApplicableError, Question
from glucli.analysis.scores.errors import by_person, errors_at
from glucli.analysis.study import NEEDS_PERIODS, Study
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
    """The relative reduction in the error averaged over periods."""
    better_in: int
    folds: int
    fold_t_p: float
    fold_wilcoxon_p: float
    person_wilcoxon_p: float


def after_meals(study: Study) -> Floats:
    """Return glucose from the meal onwards, with a row for each postprandial period."""
    return np.array([period.glucose[study.meal_at :] for period in study.periods])


def period_cohort(study: Study) -> PeriodCohort:
    """Summarise glucose, with the CV of the area under the curve between and within people."""
    glucose = after_meals(study)
    areas = pd.Series(np.trapezoid(glucose, axis=1)).groupby(
        [period.subject for period in study.periods]
    )
    return PeriodCohort(
        areas.ngroups,
        len(glucose),
        glucose.mean(),
        glucose.std(ddof=1),
        auc_cv_between_pct=100 * areas.mean().std() / areas.mean().mean(),
        auc_cv_within_pct=100 * (areas.std() / areas.mean()).mean(),
    )


def distances(glucose: Floats) -> Floats:
    """Return the Euclidean distance between every pair of rows."""
    return np.linalg.norm(glucose[:, None] - glucose[None], axis=2)


def profile_share(glucose: Floats) -> float:
    """Return the percentage of the variance of periods (rows) that their mean profile explains.

    This is the most that a seasonal term can learn from other people. Even pure noise gives about
    100 divided by the number of rows.
    """
    return float(100 * glucose.mean(axis=0).var() / glucose.var()) if np.ptp(glucose) else np.nan


def meal_gains(study: Study, model: str, rival: str, question: Question) -> list[MealGain]:
    """Compare two models after each type of meal that at least two people ate."""
    periods, gains = study.periods, []
    for meal in sorted({period.meal for period in periods}):
        recordings = {period.recording for period in periods if period.meal == meal}
        glucose = after_meals(study)[[period.recording in recordings for period in periods]]
        if len({period.subject for period in periods if period.recording in recordings}) > 1:
            comparison = compare(
                _after_meal(study.forecasts, meal, recordings), model, rival, question
            )
            gains.append(MealGain(meal, len(recordings), profile_share(glucose), comparison))
    return gains


def _after_meal(forecasts: Forecasts, meal: str, recordings: set[str]) -> Forecasts:
    if not meal:
        return forecasts
    subset = forecasts.only(f"after the {meal}", lambda rows: rows["recording"].isin(recordings))
    return forecasts.remembered(("after", meal), lambda: subset)


def fold_tests(forecasts: Forecasts, model: str, rival: str, question: Question) -> FoldTests:
    """Return each paired test that Montaser et al. may have used.

    The tests over folds treat one person's periods as independent.
    """
    fold_errors = errors_at(forecasts, question, "recording")[question.metric]
    model_errors, rival_errors = fold_errors[model].to_numpy(), fold_errors[rival].to_numpy()
    person_errors = by_person(forecasts, question)
    return FoldTests(
        reduction(model_errors.mean(), rival_errors.mean()),
        int((model_errors < rival_errors).sum()),
        len(model_errors),
        *paired_tests(model_errors, rival_errors),
        paired_tests(person_errors[model].to_numpy(), person_errors[rival].to_numpy())[1],
    )


def fold_gains(study: Study, model: str, rival: str, question: Question) -> pd.Series:
    """Return the relative error reduction (%) against the comparator in each period."""
    if not study.on_periods:
        raise NotApplicableError(NEEDS_PERIODS)
    fold_errors = errors_at(study.forecasts, question, "recording")[question.metric]
    return 100 * (1 - fold_errors[model] / fold_errors[rival])


def reductions(means: pd.DataFrame, model: str, rival: str) -> pd.DataFrame:
    """Return the model's rows of `mean_errors`, with MAPE and RMSE as relative reductions (%)."""
    model_means, rival_means = means.loc[model], means.loc[rival]
    return model_means.assign(
        **{
            metric: list(map(reduction, model_means[metric], rival_means[metric]))
            for metric in ("mape", "rmse")
        }
    )
