"""Errors for each person, in the layout of Paul and Samanta (2015)."""

from __future__ import annotations

import pandas as pd

from glucli.data.files.text import natural
from glucli.metrics.errors import relative_error
from glucli.report.table import Table, show
from glucli.report.view import View

_EVERYONE = "mean of people"


def by_person(view: View) -> Table:
    horizon, leader = view.horizon, view.scored[0]
    steps = list(range(1, horizon + 1)) if view.over_path else [horizon]
    columns = ["model", "subject", "episode", "recording", "origin", "observed", "forecast"]
    forecasts = view.rows(columns, horizon_min=steps)
    forecasts["error"] = (forecasts["observed"] - forecasts["forecast"]) / view.scale
    forecasts["into"] = forecasts["episode"] if view.on_episodes else "all"
    forecasts["size"] = forecasts["error"].abs()
    forecasts["square"] = forecasts["error"] ** 2
    forecasts["starts"] = ~forecasts.duplicated(["model", "recording", "origin"])
    frame = forecasts.groupby(["into", "subject", "model"], observed=True).agg(
        origins=("starts", "sum"),
        rmse=("square", "mean"),
        mae=("size", "mean"),
        lowest=("error", "min"),
        highest=("error", "max"),
    )
    frame["rmse"] **= 0.5
    frame = frame.reset_index().astype(dict.fromkeys(frame.index.names, str))
    how = {"origins": "sum", "rmse": "mean", "mae": "mean", "lowest": "min", "highest": "max"}
    overall = frame.groupby(["into", "model"]).agg(how).reset_index().assign(subject=_EVERYONE)
    order = [*sorted(set(frame["subject"]), key=natural), _EVERYONE]
    frame = pd.concat([frame, overall]).set_index(["into", "subject", "model"])
    wanted = [(i, s, m) for i in ("low", "high", "all") for s in order for m in view.scored]
    frame = frame.loc[[key for key in wanted if key in frame.index]]
    reference = frame.xs(leader, level="model")["rmse"]
    frame["re_pct"] = [relative_error(e, reference[key[:2]]) for key, e in frame["rmse"].items()]
    frame = frame.reset_index()
    frame["model"] = frame["model"].map(view.label)
    note = (
        f"{view.unit}, {horizon} minutes ahead. {view.reduction('the origins of one person')} RE "
        f"is the RMSE's excess over that of {leader}. Min and max are of reading minus forecast."
    )
    if view.on_episodes:
        note += " Choosing origins by what follows favours models that extrapolate."
    return Table("Errors by person", frame, note, layout=_layout(frame, view), has_glucose=True)


def _layout(frame: pd.DataFrame, view: View) -> pd.DataFrame:
    def number(value: float) -> str:
        return show(value, view.digits)

    rows = []
    for (into, subject), own in frame.groupby(["into", "subject"], sort=False):
        measures = {
            "RMSE": map(number, own["rmse"]),
            "RE (%)": ["", *(show(value, 0) for value in own["re_pct"][1:])],
            "MAE": map(number, own["mae"]),
            "Min, max": map(
                "{}, {}".format, map(number, own["lowest"]), map(number, own["highest"])
            ),
        }
        for place, (measure, cells) in enumerate(measures.items()):
            names = [subject, into, show(own["origins"].iloc[0])] if place == 0 else [""] * 3
            rows.append([*names, measure, *cells])
    layout = pd.DataFrame(
        rows, columns=["Person", "Into", "Origins", "Error", *frame["model"].unique()]
    )
    return layout if view.on_episodes else layout.drop(columns="Into")
