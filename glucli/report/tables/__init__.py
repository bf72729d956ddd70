"""Every kind of table. A new one is a function of a `View` and a line here."""

from collections.abc import Callable

from glucli.report.table import Table
from glucli.report.tables import (
    accuracy,
    cases,
    clinical,
    cohort,
    events,
    every_page,
    fits,
    glucobench,
    people,
    periods,
    series_tests,
    subgroups,
    trivial_baselines,
)
from glucli.report.view import View

TABLES: dict[str, Callable[[View], Table]] = {
    "cohort": every_page.cohort,
    "main": every_page.main_results,
    "clinical": every_page.clinical_summary,
    "glucobench": glucobench.glucobench,
    "accuracy": accuracy.accuracy,
    "leaderboard": accuracy.leaderboard,
    "comparison": accuracy.comparison,
    "by_range": accuracy.by_range,
    "mape_beside_published": accuracy.mape_beside_published,
    "sweep": accuracy.sweep,
    "error_grids": clinical.error_grids,
    "cgega": clinical.continuous_grid,
    "intervals": clinical.intervals,
    "low_warnings": clinical.low_warnings,
    "warnings": events.of_lows,
    "high_warnings": events.of_highs,
    "calibration": events.calibration,
    "already_low": events.already_low,
    "in_lows": events.in_lows,
    "subgroups": subgroups.subgroups,
    "when": subgroups.when,
    "each_person": subgroups.each_person,
    "inputs": subgroups.inputs,
    "fools": trivial_baselines.fools,
    "reliability": fits.reliability,
    "parameters": fits.parameters,
    "ljung_box": fits.ljung_box,
    "order_selection": fits.order_selection,
    "training_error": fits.training_error,
    "orders": fits.orders,
    "arch_tests": fits.arch_tests,
    "error_distributions": fits.error_distributions,
    "fit_quality": fits.fit_quality,
    "stationarity": series_tests.stationarity,
    "box_jenkins": series_tests.box_jenkins,
    "normality": series_tests.normality,
    "granger": series_tests.granger,
    "period_cohort": periods.period_cohort,
    "meal_gains": periods.meal_gains,
    "best_fold": periods.best_fold,
    "all_folds": periods.all_folds,
    "fold_gains": periods.fold_gains,
    "fold_summary": periods.fold_summary,
    "fold_tests": periods.fold_tests,
    "by_person": people.by_person,
    "variability": cohort.cohort_variability,
    "variability_by_landmark": cohort.variability_by_landmark,
    "risk_classes": cohort.risk_classes,
    "chaos": cohort.chaos,
    "by_case": cases.by_case,
    "cgega_by_case": cases.grid_by_case,
    "look_ahead": cases.look_ahead,
}
ALWAYS = ("accuracy", "error_grids", "cgega", "reliability")
ON_THE_PAGE = ("cohort", "main", "clinical")
# On every page that they apply to, and left out of the others in silence.
WHERE_THEY_APPLY = ("in_lows", "warnings", "high_warnings", "when", "each_person")
# In every run whose config asks their question.
WHERE_ASKED = ("subgroups", "inputs")
