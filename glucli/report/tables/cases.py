"""Errors by risk case, and what looking ahead is worth, after Frandes et al. (2017)."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from glucli.analysis.descriptions.cohort import CASES, cgega_by_case, errors_by_case
from glucli.analysis.scores.errors import rmse_against
from glucli.report.paper_tables import paper_of
from glucli.report.table import Table, mean_and_sd, show
from glucli.report.view import LOOK_AHEAD, NotApplicableError, View

_MEASURES = ["rmse", "rmse_sd", "mae", "mae_sd"]


def by_case(view: View) -> Table:
    """Error in each of the cases of Frandes et al., which go by risk and time of day."""
    found = view.in_unit(errors_by_case(view.study, view.question(), view.scored), *_MEASURES)
    tidy, cells = [], []
    for number, case in enumerate(CASES):
        if number not in found.index:
            continue
        own = found.loc[number].loc[view.scored]
        counts = own[["people", "origins"]].iloc[0].tolist()
        tidy += [
            [case, view.label(model), *counts, *own.loc[model, _MEASURES]] for model in view.scored
        ]
        for metric, names in (("rmse", [case, "RMSE", *counts]), ("mae", ["", "MAE", "", ""])):
            pairs = own[[metric, f"{metric}_sd"]].to_numpy()
            cells.append([*names, *(mean_and_sd(mean, sd, view.digits) for mean, sd in pairs)])
    columns = ["case", "model", "people", "origins", *_MEASURES]
    layout = pd.DataFrame(
        cells, columns=["Case", "Error", "People", "Origins", *map(view.label, view.scored)]
    )
    note = (
        f"Mean (SD) over people of the error at {view.horizon} minutes, in {view.unit}. An "
        "origin's case is that of its person at that time of day; a high risk of lows comes "
        "first."
    )
    note += _empty_cases(found.index.get_level_values("case"))
    title = f"Error by case at {view.horizon} minutes"
    return Table(title, pd.DataFrame(tidy, columns=columns), note, layout=layout, has_glucose=True)


def _empty_cases(present: Iterable[int]) -> str:
    empty = [case.replace(",", "") for number, case in enumerate(CASES) if number not in {*present}]
    return (
        f" Nobody here has these cases: {'; '.join(empty)}. They need someone whose index of risk "
        "at that time of day is above 5 for lows (LBGI), or above 9 for highs (HBGI)."
    ) * bool(empty)


def grid_by_case(view: View) -> Table:
    """The continuous error grid in each of those cases of risk and time of day."""
    frame = cgega_by_case(view.study, view.question(), view.scored)
    note = (
        f"Percent in zone A of the point grid (percent accurate by both grids), {view.horizon} "
        f"minutes ahead, averaged over people.{_empty_cases(frame['case'])}"
    )
    frame = frame.assign(
        case=[CASES[n] for n in frame["case"]], model=frame["model"].map(view.label)
    )
    cells = [f"{show(a, 1)} ({show(b, 1)})" for a, b in frame.iloc[:, -2:].to_numpy()]
    wide = frame.assign(cell=cells).set_index(["case", "people", "origins", "model"])["cell"]
    layout = wide.unstack(sort=False).rename_axis(["Case", "People", "Origins"]).reset_index()
    return Table("Continuous error grid (CG-EGA) by case", frame, note, layout=layout)


def look_ahead(view: View) -> Table:
    """The causal error beside those of the variants that look ahead."""
    variants: dict[tuple[str, str], str] = {}
    for model in view.study.models.values():
        if model.label in view.scored:
            variants.setdefault((model.family, model.look_ahead), model.label)
    if all(way == "none" for _, way in variants):
        raise NotApplicableError("no model has look_ahead")
    families = [family for family, way in variants if way == "none"]
    scores = [
        ("none", "observed"),
        ("denoised", "observed"),
        ("denoised", "denoised"),
        ("one_step", "observed"),
    ]
    rows = []
    for horizon in view.horizons:
        question, origins = view.question(horizon), view.mean_errors()["origins"][view.baseline]
        for family in families:
            errors = [
                rmse_against(view.forecasts, question, variants[family, way], target)
                if (family, way) in variants
                else np.nan
                for way, target in scores
            ]
            errors.append(_published(view, family, horizon))
            rows.append((family, horizon, origins[horizon], *np.divide(errors, view.scale)))
    peeking = ["denoised", "denoised_target", "one_step"]
    columns = ["model", "horizon_min", "origins", "causal", *(f"{n}_look_ahead" for n in peeking)]
    frame = pd.DataFrame(rows, columns=[*columns, "published"])
    layout = Table("", frame, digits=dict.fromkeys(frame.columns, view.digits)).text()
    layout.columns = [name.replace("look ahead", LOOK_AHEAD) for name in layout.columns]
    note = (
        f"RMSE at the horizon in {view.unit}, averaged over people. Denoised: history and future "
        "are denoised together. Denoised target: that forecast, scored against the denoised "
        "future. One step: true readings are fed in at every step. Published: the mean of the "
        "paper's seven cases, on its own data."
    )
    return Table("What looking ahead is worth", frame, note, layout=layout, has_glucose=True)


def _published(view: View, family: str, horizon: int) -> float:
    printed = paper_of(view).tables if view.settings.paper else {}
    table = printed.get({30: "table3", 60: "table4"}.get(horizon, ""))
    column = f"{family.upper()} RMSE"
    return table.frame()[column].mean() if table and column in table.columns else np.nan
