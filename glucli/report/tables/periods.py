"""Tables of postprandial periods, in the layout of Montaser et al. (2017)."""

from __future__ import annotations

import numpy as np
import pandas as pd

from glucli.data.recording import count_reasons
from glucli.metrics.errors import reduction
from glucli.metrics.significance import paired_tests
from glucli.report.showcase import showcase, showcase_note
from glucli.report.table import Table, show
from glucli.report.view import LOOK_AHEAD, View

METRICS = ("mae", "rmse", "mape")


def period_cohort(view: View) -> Table:
    periods = view.periods
    glucose = np.array([period.glucose for period in periods]) / view.scale
    areas = pd.Series(np.trapezoid(glucose, axis=1)).groupby([p.subject for p in periods])
    row = {
        "people": areas.ngroups,
        "periods": len(periods),
        "mean": glucose.mean(),
        "sd": glucose.std(ddof=1),
        "auc_cv_between_pct": 100 * areas.mean().std() / areas.mean().mean(),
        "auc_cv_within_pct": 100 * (areas.std() / areas.mean()).mean(),
    }
    reasons = count_reasons(view.run.manifest["data"]["periods_left_out"])
    note = (
        f"Glucose in {view.unit}. The CVs are of the area under each period's curve, between "
        f"people's means and within a person. Meals left out: {reasons}."
    )
    return Table("The periods", pd.DataFrame([row]), note, dict.fromkeys(row, 1), has_glucose=True)


def _difference_label(view: View, model: str, rival: str) -> str:
    mark = f" {LOOK_AHEAD}" * (view.looks_ahead(model) or view.looks_ahead(rival))
    return f"{model} below {rival} (%){mark}"


def _by_horizon(view: View, title: str, errors: pd.DataFrame, note: str) -> Table:
    """MAPE (RMSE) by horizon, with a row of differences under each compared pair."""
    means = errors.groupby(["model", "horizon_min"]).agg(
        {"origins": "sum", "mape": "mean", "rmse": "mean"}
    )
    rows, shown = [], set()
    for place, model in enumerate(view.scored):
        rows.append(means.loc[model].assign(row=view.label(model)))
        for first, second in view.pairs if view.settings.compare else []:
            if {first, second} <= set(view.scored[: place + 1]) and (first, second) not in shown:
                shown.add((first, second))
                gain = means.loc[first].assign(row=_difference_label(view, first, second))
                for metric in ("mape", "rmse"):
                    gain[metric] = list(map(reduction, gain[metric], means.loc[second][metric]))
                rows.append(gain)
    frame = pd.concat(rows).reset_index()[["row", "horizon_min", "origins", "mape", "rmse"]]
    cells = frame.assign(cell=frame["mape"].map(show) + " (" + frame["rmse"].map(show) + ")")
    layout = cells.set_index(["row", "horizon_min"])["cell"].unstack(sort=False)
    layout = layout.rename(columns="{} min".format).rename_axis("Model").reset_index()
    note = f"MAPE in percent (RMSE in {view.unit}). {note}"
    return Table(title, frame, note, layout=layout, has_glucose=True)


def best_fold(view: View) -> Table:
    errors = view.errors("recording").xs(showcase(view), level="recording", drop_level=False)
    note = f"{view.reduction('this one period')} {showcase_note(view)}"
    return _by_horizon(view, "Error by horizon, best fold", errors, note)


def all_folds(view: View) -> Table:
    errors = view.errors("recording")
    count = errors.index.get_level_values("recording").nunique()
    return _by_horizon(
        view, "Error by horizon, all folds", errors, view.reduction(f"{count} periods")
    )


def fold_summary(view: View) -> Table:
    errors = view.errors("recording").xs(view.horizon, level="horizon_min").groupby("model")
    frame = pd.DataFrame({"model": map(view.label, view.scored), "folds": errors.size().iloc[0]})
    layout = frame.rename(columns=str.title)
    for metric in METRICS:
        summary = errors[metric].agg(["mean", "std"]).loc[view.scored].to_numpy()
        frame[[metric, f"{metric}_sd"]] = summary
        heading = f"{metric.upper()} ({view.metric_unit(metric)})"
        layout[heading] = [f"{show(mean)} ({show(sd)})" for mean, sd in summary]
    note = f"Mean (SD), {view.horizon} minutes ahead. {view.reduction('periods')}"
    return Table("All folds", frame, note, layout=layout, has_glucose=True)


def fold_tests(view: View) -> Table:
    folds = view.errors("recording").xs(view.horizon, level="horizon_min")
    rows = []
    for model, rival in view.pairs:
        for metric in METRICS:
            first, second = (folds.loc[name][metric].to_numpy() for name in (model, rival))
            people = view.by_person(view.horizon, metric)
            names = view.label(model), view.label(rival), metric.upper()
            gain = (
                reduction(first.mean(), second.mean()),
                f"{(first < second).sum()} of {len(first)}",
            )
            by_person = paired_tests(people[model].to_numpy(), people[rival].to_numpy())
            rows.append((*names, *gain, *paired_tests(first, second), *by_person))
    columns = ["model", "rival", "error", "gain_pct", "better_in", "fold_t_p", "fold_wilcoxon_p"]
    frame = pd.DataFrame(rows, columns=[*columns, "person_t_p", "person_wilcoxon_p"])
    note = (
        f"{view.horizon} minutes ahead. {view.reduction('periods')} One person's periods are not "
        "independent, so trust the tests by person. No p value is adjusted."
    )
    return Table("Paired tests", frame, note, {"gain_pct": 1})
