"""Errors by risk case, and what looking ahead is worth, after Frandes et al. (2017)."""

from __future__ import annotations

import numpy as np
import pandas as pd

from glucli.metrics.landmarks import CASES, input_cases, landmark_of
from glucli.report.printed import paper_of
from glucli.report.table import Table, show
from glucli.report.tables.cohort import readings_of, risks_by_person
from glucli.report.view import LOOK_AHEAD, NotApplicableError, View


def case_of(view: View, subjects: pd.Series, minute_of_day: np.ndarray) -> np.ndarray:
    """Places in CASES. They come from whole recordings, so they sort results and steer no model."""
    cases = {name: input_cases(risks) for name, risks in risks_by_person(readings_of(view)).items()}
    codes, names = pd.factorize(subjects)
    return np.array([cases[name] for name in names])[codes, landmark_of(minute_of_day)]


def by_case(view: View) -> Table:
    columns = ["model", "subject", "minute_of_day", "observed", "forecast"]
    rows = view.rows(columns, horizon_min=view.horizon)
    rows["case"] = case_of(view, rows["subject"], rows["minute_of_day"].to_numpy())
    rows["mae"] = (rows["observed"] - rows["forecast"]).abs() / view.scale
    rows["rmse"] = rows["mae"] ** 2
    people = rows.groupby(["case", "model", "subject"], observed=True).agg(
        origins=("mae", "size"), rmse=("rmse", "mean"), mae=("mae", "mean")
    )
    people["rmse"] **= 0.5
    tidy, cells = [], []
    for number, case in enumerate(CASES):
        if number not in people.index:
            cells.append([case, "", 0, 0, *[""] * len(view.scored)])
            continue
        own = [people.loc[number, model] for model in view.scored]
        counts = [len(own[0]), int(own[0]["origins"].sum())]
        for model, errors in zip(view.scored, own, strict=True):
            spread = errors[["rmse", "mae"]].agg(["mean", "std"]).to_numpy().T.ravel()
            tidy.append([case, view.label(model), *counts, *spread])
        for metric, names in (("rmse", [case, "RMSE", *counts]), ("mae", ["", "MAE", "", ""])):
            cells.append([*names, *(_mean_and_sd(errors[metric], view.digits) for errors in own)])
    columns = ["case", "model", "people", "origins", "rmse", "rmse_sd", "mae", "mae_sd"]
    layout = pd.DataFrame(
        cells, columns=["Case", "Error", "People", "Origins", *map(view.label, view.scored)]
    )
    note = (
        f"Mean (SD) over people of the error at {view.horizon} minutes, in {view.unit}. An "
        "origin's case is that of its person at that time of day; a high risk of lows comes "
        "first."
    )
    title = f"Error by case at {view.horizon} minutes"
    return Table(title, pd.DataFrame(tidy, columns=columns), note, layout=layout, has_glucose=True)


def _mean_and_sd(values: pd.Series, digits: int) -> str:
    spread = f" ({show(values.std(), digits)})" if len(values) > 1 else ""
    return show(values.mean(), digits) + spread


def look_ahead(view: View) -> Table:
    settings = dict(zip(view.families, view.run.config["models"], strict=True))
    variants = {
        (own["family"], own.get("look_ahead", "none")): model
        for model, own in reversed(settings.items())
        if model in view.scored
    }
    families = [f for f in dict.fromkeys(view.families.values()) if (f, "none") in variants]
    if all(way == "none" for _, way in variants):
        raise NotApplicableError("no model has look_ahead")
    rows = []
    for horizon in view.horizons:
        columns = ["model", "subject", "observed", "forecast", "denoised"]
        forecasts = view.rows(columns, horizon_min=horizon)

        for family in families:
            ways = ("none", "denoised", "one_step")
            causal, smooth, stepped = (
                forecasts[forecasts["model"] == variants.get((family, way))] for way in ways
            )
            errors = [_rmse(causal), _rmse(smooth), _rmse(smooth, "denoised"), _rmse(stepped)]
            errors.append(_published(view, family, horizon))
            rows.append((family, horizon, len(causal), *np.divide(errors, view.scale)))
    peeking = ["denoised", "denoised_target", "one_step"]
    columns = ["model", "horizon_min", "origins", "causal", *(f"{n}_look_ahead" for n in peeking)]
    frame = pd.DataFrame(rows, columns=[*columns, "published"])
    layout = Table("", frame, digits=dict.fromkeys(frame.columns, view.digits)).text()
    layout.columns = [name.replace("look ahead", LOOK_AHEAD) for name in layout.columns]
    note = (
        f"RMSE at the horizon in {view.unit}, averaged over people. Denoised: history and future "
        "are denoised together. Denoised target: that forecast, scored against the denoised "
        "future. One step: true readings are fed in at every step. Published: the mean of the "
        "paper's seven cases."
    )
    return Table("What looking ahead is worth", frame, note, layout=layout, has_glucose=True)


def _published(view: View, family: str, horizon: int) -> float:
    printed = paper_of(view).tables if view.settings.paper else {}
    table = printed.get({30: "table3", 60: "table4"}.get(horizon, ""))
    column = f"{family.upper()} RMSE"
    return table.frame()[column].mean() if table and column in table.columns else np.nan


def _rmse(rows: pd.DataFrame, target: str = "observed") -> float:
    squares = ((rows[target] - rows["forecast"]) ** 2).groupby(rows["subject"], observed=True)
    return float(np.sqrt(squares.mean()).mean())
