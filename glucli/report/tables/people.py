"""Errors for each person, in the layout of Paul and Samanta (2015)."""

from itertools import product

import pandas as pd

from glucli.analysis.scores.errors import EVERYONE, error_spans
from glucli.reading.containers.text import natural
from glucli.report.table import Table, show
from glucli.report.view import View


def by_person(view: View) -> Table:
    """Each person's errors and their extremes, as Paul and Samanta print them."""
    horizon, leader = view.horizon, view.scored[0]
    spans = error_spans(view.forecasts, view.question(), view.scored)
    people = [
        *sorted(set(spans.index.get_level_values("subject")) - {EVERYONE}, key=natural),
        EVERYONE,
    ]
    wanted = product(("low", "high", "all"), people, view.scored)
    frame = spans.loc[[key for key in wanted if key in spans.index]].reset_index()
    frame = view.in_unit(frame, "rmse", "mae", "lowest", "highest", "bias")
    frame["model"] = frame["model"].map(view.label)
    note = (
        f"{view.unit}, {horizon} minutes ahead. {view.reduction('the origins of one person')} RE "
        f"is the RMSE's excess over that of {view.name(leader)}. "
    )
    if not view.on_episodes:
        note += "Bias is forecast minus reading."
    else:
        note += "As in Paul and Samanta (2015), min and max are of reading minus forecast."
        note += " Choosing origins by what follows favours any rule that leans that way."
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
        }
        if view.on_episodes:
            ends = map(number, own["lowest"]), map(number, own["highest"])
            measures["Min, max"] = map("{}, {}".format, *ends)
        else:
            measures["Bias"] = map(number, own["bias"])
        for place, (measure, cells) in enumerate(measures.items()):
            names = [subject, into, show(own["origins"].iloc[0])] if place == 0 else [""] * 3
            rows.append([*names, measure, *cells])
    layout = pd.DataFrame(
        rows, columns=["Person", "Into", "Origins", "Error", *frame["model"].unique()]
    )
    return layout if view.on_episodes else layout.drop(columns="Into")
