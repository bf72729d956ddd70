"""The registry of table kinds. To add one, write a function of a `View` and list it here."""

from collections.abc import Callable

from glucli.report.table import Table
from glucli.report.tables import (
    accuracy,
    alarms,
    clinical,
    cohort,
    designs,
    events,
    every_page,
    fits,
    glucobench,
    nights,
    people,
    periods,
    risk_cases,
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
    "warnings": events.hypoglycaemia_prediction,
    "alarms": alarms.alarms,
    "alarms_by_stratum": alarms.alarms_by_stratum,
    "discrimination": alarms.discrimination,
    "nights": nights.nights,
    "high_warnings": events.hyperglycaemia_prediction,
    "calibration": events.calibration,
    "already_low": events.ongoing_hypoglycaemia,
    "in_lows": events.errors_in_hypoglycaemia,
    "subgroups": subgroups.subgroups,
    "when": subgroups.by_time_of_day,
    "each_person": subgroups.each_person,
    "inputs": designs.ablation,
    "personalisation": designs.personalisation,
    "validation": designs.validation,
    "development_cohort": designs.development_cohort,
    "extra_metrics": designs.extra_metrics,
    "fools": trivial_baselines.trivial_baselines,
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
    "by_case": risk_cases.by_case,
    "cgega_by_case": risk_cases.cgega_by_case,
    "look_ahead": risk_cases.look_ahead,
}
# A config may use either name of these kinds, and the table is saved under the one that it uses.
STANDARD_NAMES = {
    "fools": "trivial_baselines",
    "inputs": "ablation",
    "when": "by_time_of_day",
    "warnings": "hypoglycaemia_prediction",
    "high_warnings": "hyperglycaemia_prediction",
    "low_warnings": "threshold_alarms",
    "in_lows": "errors_in_hypoglycaemia",
    "already_low": "ongoing_hypoglycaemia",
    "reliability": "model_failures",
    "period_cohort": "postprandial_periods",
    "meal_gains": "comparison_by_meal",
    "fold_gains": "comparison_by_fold",
    "variability_by_landmark": "variability_by_time_of_day",
    "by_case": "by_risk_case",
    "cgega_by_case": "cgega_by_risk_case",
}
TABLES |= {standard: TABLES[original] for original, standard in STANDARD_NAMES.items()}
_ORIGINAL_NAMES = {standard: original for original, standard in STANDARD_NAMES.items()}

# The tables that are made without being listed, under their original names.
ALWAYS = ("accuracy", "error_grids", "cgega", "reliability")
ON_THE_PAGE = ("cohort", "main", "clinical")
OF_ALARMS = ("alarms", "alarms_by_stratum", "discrimination")
OF_EVENTS = ("warnings", "high_warnings", *OF_ALARMS, "nights")
# These are on every page to which they apply, and are omitted from the others without a note.
WHERE_THEY_APPLY = ("in_lows", *OF_EVENTS, "when", "each_person")
# These are in every run whose config has the design that they are about.
WHERE_ASKED = (
    "development_cohort",
    "validation",
    "subgroups",
    "inputs",
    "personalisation",
    "extra_metrics",
)


def original_name(kind: str) -> str:
    """Return the name under which a kind of table is made by default."""
    return _ORIGINAL_NAMES.get(kind, kind)
