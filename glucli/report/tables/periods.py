"""Tables of postprandial periods, in the layout of Montaser et al. (2017).

Under leave-one-out cross-validation, each period is one fold.
"""

from dataclasses import asdict, dataclass, replace
from functools import partial

import pandas as pd

from glucli.analysis.comparison import Comparison, compare
from glucli.analysis.descriptions import periods
from glucli.analysis.scores.errors import METRICS, mean_errors
from glucli.data.recording import count_reasons
from glucli.report.columns import Column, field, tabulate, tabulate_frame
from glucli.report.example_fit import showcase, showcase_note
from glucli.report.table import COMPARATOR, METRIC, MODEL, Table, mean_and_sd, show
from glucli.report.tables.accuracy import VERDICT, comparison_columns, comparison_note
from glucli.report.tables.terms import PEOPLE_FIELD, reduction_name, spell_out
from glucli.report.view import NotApplicableError, View


def period_cohort(view: View) -> Table:
    """Postprandial glucose, and its variability between and within people."""
    frame = view.in_unit(pd.DataFrame([asdict(periods.period_cohort(view.study))]), "mean", "sd")
    columns = [
        PEOPLE_FIELD,
        field("periods", "Periods"),
        field("mean", "Mean", 1),
        field("sd", "SD", 1),
        field("auc_cv_between_pct", "CV of AUC between people (%)", 1),
        field("auc_cv_within_pct", "CV of AUC within people (%)", 1),
    ]
    note = (
        f"Glucose is in {view.unit}, from the meal onwards. The CV between people is that of their "
        "mean AUCs, and the CV within people is that of one person's periods, averaged over "
        f"people. Meals left out: {count_reasons(view.study.data.periods_left_out)}. "
        f"{spell_out('AUC', 'CV', 'SD')}"
    )
    return tabulate_frame("Postprandial periods", frame, columns, note, has_glucose=True)


def meal_gains(view: View) -> Table:
    """The relative error reduction for each type of meal, and the variance its profile explains."""
    meals = [
        meal
        for pair in view.pairs
        for meal in periods.meal_gains(view.study, *pair, view.question())
    ]
    if not meals:
        raise NotApplicableError("there is only one model")
    columns: list[Column[periods.MealGain]] = [
        Column("meal", "Meal", lambda meal: meal.meal or "any"),
        Column("periods", "Periods", lambda meal: meal.periods),
        Column(
            "profile_share_pct",
            "Variance explained by the mean profile (%)",
            lambda meal: meal.profile_share_pct,
            0,
        ),
        *(
            column.of_part(lambda meal: meal.comparison)
            for column in [*comparison_columns(view), VERDICT]
        ),
    ]
    details = (
        "Variance explained is the percentage of the variance of postprandial glucose that the "
        "mean profile accounts for."
    )
    note = comparison_note(view, meals[0].comparison, details)
    return tabulate(f"{reduction_name(view)} in paired comparisons, by meal", meals, columns, note)


def _difference_label(view: View, model: str, comparator: str) -> str:
    """Return the saved label of a row of relative error reductions, with both models' marks."""
    marks = (view.label(name).removeprefix(name) for name in (model, comparator))
    return f"{model} below {comparator} (%){''.join(dict.fromkeys(marks))}"


def _difference_name(view: View, model: str, comparator: str) -> str:
    return f"Reduction (%), {view.name(model)} against {view.name(comparator)}"


def _by_horizon(view: View, title: str, errors: pd.DataFrame, details: str) -> Table:
    """Return MAPE (RMSE) by horizon, with a row of differences below each compared pair."""
    means, rows, difference_names = mean_errors(errors), [], {}
    pairs = dict.fromkeys(view.pairs if view.settings.compare else [])
    for model in view.scored:
        rows.append(means.loc[model].assign(row=view.label(model)))
        for pair in pairs:
            if max(pair, key=view.scored.index) == model:
                label = _difference_label(view, *pair)
                difference_names[label] = _difference_name(view, *pair)
                rows.append(periods.reductions(means, *pair).assign(row=label))
    frame = pd.concat(rows).reset_index()[["row", "horizon_min", "origins", "mape", "rmse"]]
    cells = frame.assign(cell=frame["mape"].map(show) + " (" + frame["rmse"].map(show) + ")")
    layout = cells.set_index(["row", "horizon_min"])["cell"].unstack(sort=False)
    layout = layout.rename(index=difference_names, columns="{} min".format)
    layout = layout.rename_axis(MODEL).reset_index()
    note = f"Values are the MAPE in percent and, in brackets, the RMSE in {view.unit}. "
    if difference_names:
        note += "A reduction is the percentage by which the first model's error is lower. "
    note += f"{details} {spell_out('MAPE', 'RMSE')}"
    return Table(title, frame, note, layout=layout, has_glucose=True)


def _concatenation_note(view: View) -> str:
    """Explain the early errors of insulin models, if boluses fall where two periods meet."""
    settings = [view.study.models[model].settings for model in view.scored]
    is_affected = any(
        "insulin_lags" in model_settings and not model_settings.get("lead_in_min")
        for model_settings in settings
    )
    if not is_affected or view.study.meal_at or not any(period.bolus[0] for period in view.periods):
        return ""
    return (
        " The training periods are concatenated at their meals, so each meal bolus coincides with "
        "the jump from the end of one period to the start of the next. A model with insulin as an "
        "input attributes that jump to the bolus, which can spoil its first hour. A lead-in of "
        "readings before each meal moves the bolus away from that jump."
    )


def best_fold(view: View) -> Table:
    """Error by horizon in the postprandial period with the lowest error (Montaser et al. 2017)."""
    errors = view.errors("recording").xs(showcase(view), level="recording", drop_level=False)
    details = f"{view.averaging_note('this one period')} {showcase_note(view)}"
    details += _concatenation_note(view)
    return _by_horizon(view, "Error by prediction horizon in the best fold", errors, details)


def all_folds(view: View) -> Table:
    """Error by horizon, averaged over all postprandial periods."""
    errors = view.errors("recording")
    n_periods = errors.index.get_level_values("recording").nunique()
    details = view.averaging_note(f"{n_periods} periods")
    return _by_horizon(view, "Error by prediction horizon over all folds", errors, details)


def fold_gains(view: View) -> Table:
    """The range of the relative error reduction over folds, and in how many it is positive."""
    reductions = {
        pair: periods.fold_gains(view.study, *pair, view.question()) for pair in view.pairs
    }

    def folds_better(pair: tuple[str, str]) -> str:
        return f"{(reductions[pair] > 0).sum()} of {len(reductions[pair])}"

    columns: list[Column[tuple[str, str]]] = [
        Column("model", MODEL, lambda pair: view.label(pair[0])),
        Column("rival", COMPARATOR, lambda pair: view.label(pair[1])),
        Column("ahead_in", "Folds better", folds_better),
        Column("lowest_pct", "Lowest (%)", lambda pair: reductions[pair].min(), 1),
        Column("highest_pct", "Highest (%)", lambda pair: reductions[pair].max(), 1),
        Column(
            "best_fold_pct",
            "In the fold with the lowest error (%)",
            lambda pair: reductions[pair][showcase(view)],
            1,
        ),
    ]
    note = (
        f"Values are the relative {reduction_name(view)} against the comparator in single folds, "
        f"at a prediction horizon of {view.horizon} minutes. Each fold is one postprandial period, "
        f"which the paper calls a run. {spell_out(view.metric.label)}"
    )
    return tabulate(f"{reduction_name(view)} in single folds", view.pairs, columns, note)


def fold_summary(view: View) -> Table:
    """The mean and SD over folds of the MAE, RMSE and MAPE."""
    means = view.mean_errors("recording").xs(view.horizon, level="horizon_min")

    def metric_columns(metric: str) -> list[Column[str]]:
        mean, sd = means[metric], means[f"{metric}_sd"]
        return [
            Column(
                metric,
                f"{metric.upper()} ({view.metric_unit(metric)})",
                mean.get,
                text=lambda model: mean_and_sd(mean[model], sd[model]),
            ),
            Column(f"{metric}_sd", None, sd.get),
        ]

    columns: list[Column[str]] = [
        Column("model", MODEL, view.label),
        Column("folds", "Folds", means["count"].get),
        *(column for metric in METRICS for column in metric_columns(metric)),
    ]
    note = (
        f"Values are the mean (SD) at a prediction horizon of {view.horizon} minutes. "
        f"{view.averaging_note('periods')} {spell_out('MAE', 'MAPE', 'RMSE', 'SD')}"
    )
    return tabulate("Error over all folds", view.scored, columns, note, has_glucose=True)


@dataclass(frozen=True)
class _PairedTests:
    by_person: Comparison
    by_fold: periods.FoldTests


def fold_tests(view: View) -> Table:
    """Paired t tests and Wilcoxon signed-rank tests between models, by fold and by person."""
    rows = []
    for pair in view.pairs:
        for metric in METRICS:
            question = replace(view.question(), metric=metric)
            by_fold = periods.fold_tests(view.forecasts, *pair, question)
            rows.append(_PairedTests(compare(view.forecasts, *pair, question), by_fold))
    p_column = partial(Column, is_p=True)
    columns: list[Column[_PairedTests]] = [
        Column("model", MODEL, lambda row: view.label(row.by_person.model)),
        Column("rival", COMPARATOR, lambda row: view.label(row.by_person.rival)),
        Column("error", METRIC, lambda row: row.by_person.question.metric.upper()),
        Column("gain_pct", "Error reduction (%)", lambda row: row.by_fold.gain_pct, 1),
        Column(
            "better_in",
            "Folds better",
            lambda row: f"{row.by_fold.better_in} of {row.by_fold.folds}",
        ),
        p_column("fold_t_p", "p, t test by fold", lambda row: row.by_fold.fold_t_p),
        p_column("fold_wilcoxon_p", "p, Wilcoxon by fold", lambda row: row.by_fold.fold_wilcoxon_p),
        p_column("person_t_p", "p, t test by person", lambda row: row.by_person.gain.p),
        p_column(
            "person_wilcoxon_p", "p, Wilcoxon by person", lambda row: row.by_fold.person_wilcoxon_p
        ),
        VERDICT.of_part(lambda row: row.by_person),
    ]
    note = (
        f"The prediction horizon is {view.horizon} minutes. {view.averaging_note('periods')} The "
        "paper does not name its test, so four are given. The periods of one person are not "
        "independent, so the result is that of the t test by person, as in all other tables. "
        f"{spell_out('MAE', 'MAPE', 'RMSE')}"
    )
    return tabulate("Paired significance tests", rows, columns, note)
