"""Tables of postprandial periods, in the layout of Montaser et al. (2017)."""

from dataclasses import asdict, replace

import pandas as pd

from glucli.analysis.comparison import compare
from glucli.analysis.descriptions import periods
from glucli.analysis.scores.errors import METRICS, mean_errors
from glucli.data.recording import count_reasons
from glucli.report.example_fit import showcase, showcase_note
from glucli.report.table import Table, mean_and_sd, show
from glucli.report.tables.accuracy import comparison_layout, comparison_note, comparison_row
from glucli.report.view import NotApplicableError, View


def period_cohort(view: View) -> Table:
    """Glucose after the meals, and how it varies between people and within them."""
    frame = view.in_unit(pd.DataFrame([asdict(periods.period_cohort(view.study))]), "mean", "sd")
    note = (
        f"Glucose from the meal on, in {view.unit}. The CVs are of the area under each period's "
        "curve, between people's means and within a person. Meals left out: "
        f"{count_reasons(view.study.data.periods_left_out)}."
    )
    return Table("The periods", frame, note, dict.fromkeys(frame.columns, 1), has_glucose=True)


def meal_gains(view: View) -> Table:
    """The gain after each kind of meal, beside the share that its mean profile explains."""
    gains = [
        gain
        for pair in view.pairs
        for gain in periods.meal_gains(view.study, *pair, view.question())
    ]
    if not gains:
        raise NotApplicableError("there is only one model")
    frame = pd.DataFrame(
        {
            "meal": gain.meal or "any",
            "periods": gain.periods,
            "profile_share_pct": gain.profile_share_pct,
        }
        | comparison_row(view, gain.comparison)
        | {"verdict": str(gain.comparison.verdict)}
        for gain in gains
    )
    found = [gain.comparison for gain in gains]
    note = (
        f"{comparison_note(view, found[0])} Profile share is the part of the variance, from the "
        "meal on, that the mean profile explains."
    )
    shown = frame.assign(profile_share_pct=[show(gain.profile_share_pct, 0) for gain in gains])
    return Table("Gain by kind of meal", frame, note, layout=comparison_layout(shown, found))


def _difference_label(view: View, model: str, rival: str) -> str:
    marks = (view.label(name).removeprefix(name) for name in (model, rival))
    return f"{model} below {rival} (%){''.join(dict.fromkeys(marks))}"


def _difference_name(view: View, model: str, rival: str) -> str:
    """As in the paper, where the two models are in the rows just above."""
    if view.scored.index(rival) - view.scored.index(model) == 1:
        return f"Difference (%){view.label(model).removeprefix(model)}"
    return f"{view.name(model)} below {view.name(rival)} (%)"


def _by_horizon(view: View, title: str, errors: pd.DataFrame, note: str) -> Table:
    """MAPE (RMSE) by horizon, with a row of differences under the later of each compared pair."""
    means, rows, names = mean_errors(errors), [], {}
    for model in view.scored:
        rows.append(means.loc[model].assign(row=view.label(model)))
        for pair in dict.fromkeys(view.pairs if view.settings.compare else []):
            if max(pair, key=view.scored.index) == model:
                names[_difference_label(view, *pair)] = _difference_name(view, *pair)
                rows.append(
                    periods.reductions(means, *pair).assign(row=_difference_label(view, *pair))
                )
    frame = pd.concat(rows).reset_index()[["row", "horizon_min", "origins", "mape", "rmse"]]
    cells = frame.assign(cell=frame["mape"].map(show) + " (" + frame["rmse"].map(show) + ")")
    layout = cells.set_index(["row", "horizon_min"])["cell"].unstack(sort=False)
    layout = layout.rename(index=names, columns="{} min".format).rename_axis("Model").reset_index()
    note = f"MAPE in percent (RMSE in {view.unit}). {note}"
    return Table(title, frame, note, layout=layout, has_glucose=True)


def _joins(view: View) -> str:
    """Why models with insulin start so badly, where a bolus and a join do coincide."""
    settings = {model: view.study.models[model].settings for model in view.scored}
    exposed = [m for m, own in settings.items() if "insulin_lags" in own]
    exposed = [model for model in exposed if not settings[model].get("lead_in_min")]
    if not exposed or view.study.meal_at or not any(period.bolus[0] for period in view.periods):
        return ""
    return (
        " The periods are joined at their meals, so a meal's bolus falls on the jump from the end "
        "of one period to the start of the next. A model with insulin takes that jump for the "
        "bolus's effect, which can spoil its first hour. A lead-in of readings before each meal "
        "parts the two."
    )


def best_fold(view: View) -> Table:
    """Error by horizon in the one period with the lowest error, as Montaser et al. print it."""
    errors = view.errors("recording").xs(showcase(view), level="recording", drop_level=False)
    note = f"{view.reduction('this one period')} {showcase_note(view)}{_joins(view)}"
    return _by_horizon(view, "Error by horizon, best fold", errors, note)


def all_folds(view: View) -> Table:
    """Error by horizon over all periods."""
    errors = view.errors("recording")
    count = errors.index.get_level_values("recording").nunique()
    return _by_horizon(
        view, "Error by horizon, all folds", errors, view.reduction(f"{count} periods")
    )


def fold_gains(view: View) -> Table:
    """The spread of the gain over single periods, and in how many it is positive."""
    rows = []
    for model, rival in view.pairs:
        gains = periods.fold_gains(view.study, model, rival, view.question())
        names = view.label(model), view.label(rival), f"{(gains > 0).sum()} of {len(gains)}"
        rows.append((*names, gains.min(), gains.max(), gains[showcase(view)]))
    columns = ["model", "rival", "ahead_in", "lowest_pct", "highest_pct", "best_fold_pct"]
    note = (
        f"The gain in {view.metric_name} in single periods, {view.horizon} minutes ahead. The "
        "paper calls each period a run."
    )
    frame = pd.DataFrame(rows, columns=columns)
    return Table("Gains over runs", frame, note, dict.fromkeys(columns, 1))


def fold_summary(view: View) -> Table:
    """Mean and SD of each error over periods."""
    means = view.mean_errors("recording").xs(view.horizon, level="horizon_min").loc[view.scored]
    frame = pd.DataFrame(
        {"model": map(view.label, view.scored), "folds": means["count"].to_numpy()}
    )
    layout = frame.rename(columns=str.title)
    for metric in METRICS:
        summary = means[[metric, f"{metric}_sd"]].to_numpy()
        frame[[metric, f"{metric}_sd"]] = summary
        heading = f"{metric.upper()} ({view.metric_unit(metric)})"
        layout[heading] = [mean_and_sd(mean, sd) for mean, sd in summary]
    note = f"Mean (SD), {view.horizon} minutes ahead. {view.reduction('periods')}"
    return Table("All folds", frame, note, layout=layout, has_glucose=True)


def fold_tests(view: View) -> Table:
    """Paired t and Wilcoxon tests between two models, by period and by person."""
    rows = []
    for model, rival in view.pairs:
        for metric in METRICS:
            question = replace(view.question(), metric=metric)
            tests = periods.fold_tests(view.forecasts, model, rival, question)
            found = compare(view.forecasts, model, rival, question)
            rows.append(
                {
                    "model": view.label(model),
                    "rival": view.label(rival),
                    "error": metric.upper(),
                    "gain_pct": tests.gain_pct,
                    "better_in": f"{tests.better_in} of {tests.folds}",
                    "fold_t_p": tests.fold_t_p,
                    "fold_wilcoxon_p": tests.fold_wilcoxon_p,
                    "person_t_p": found.gain.p,
                    "person_wilcoxon_p": tests.person_wilcoxon_p,
                    "verdict": str(found.verdict),
                }
            )
    note = (
        f"{view.horizon} minutes ahead. {view.reduction('periods')} The paper names no test, so "
        "four are given. One person's periods are not independent, and the verdict is that of the "
        "t test by person, as everywhere else."
    )
    return Table("Paired tests", pd.DataFrame(rows), note, {"gain_pct": 1})
