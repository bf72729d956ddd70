"""Errors for each person, in the layout of Paul and Samanta (2015)."""

from itertools import product

import pandas as pd

from glucli.analysis.scores.errors import EVERYONE, error_spans
from glucli.reading.containers.text import natural
from glucli.report.table import EPISODE, Table, show
from glucli.report.tables.terms import EPISODE_NAMES, spell_out
from glucli.report.view import View


def by_person(view: View) -> Table:
    """Each person's errors and their extremes, in the layout of Paul and Samanta (2015)."""
    errors = error_spans(view.forecasts, view.question(), view.scored)
    subjects = sorted(set(errors.index.get_level_values("subject")) - {EVERYONE}, key=natural)
    row_order = product(("low", "high", "all"), [*subjects, EVERYONE], view.scored)
    frame = errors.loc[[key for key in row_order if key in errors.index]].reset_index()
    frame = view.in_unit(frame, "rmse", "mae", "lowest", "highest", "bias")
    frame["model"] = frame["model"].map(view.label)
    if view.on_episodes:
        last_row_note = (
            "As in Paul and Samanta (2015), min and max are those of reading minus forecast. "
            "Selecting origins by the episode that follows favours any model that is biased "
            "towards that episode."
        )
    else:
        last_row_note = "Bias is forecast minus reading."
    note = (
        f"Errors are in {view.unit}, at a prediction horizon of {view.horizon} minutes. "
        f"{view.averaging_note('the origins of one person')} The relative error (RE) is the "
        f"percentage by which the RMSE exceeds that of {view.name(view.scored[0])}. "
        f"{last_row_note} {spell_out('MAE', 'RMSE')}"
    )
    return Table("Errors by person", frame, note, layout=_layout(frame, view), has_glucose=True)


def _layout(frame: pd.DataFrame, view: View) -> pd.DataFrame:
    """Return a column for each model, and a block of rows for each person and kind of episode."""

    def in_glucose_digits(errors: pd.Series) -> list[str]:
        return [show(error, view.digits) for error in errors]

    rows = []
    for (episode, subject), errors in frame.groupby(["into", "subject"], sort=False):
        cells_by_metric = {
            "RMSE": in_glucose_digits(errors["rmse"]),
            "RE (%)": ["", *(show(excess, 0) for excess in errors["re_pct"][1:])],
            "MAE": in_glucose_digits(errors["mae"]),
        }
        if view.on_episodes:
            extremes = in_glucose_digits(errors["lowest"]), in_glucose_digits(errors["highest"])
            cells_by_metric["Min, max"] = [", ".join(pair) for pair in zip(*extremes, strict=True)]
        else:
            cells_by_metric["Bias"] = in_glucose_digits(errors["bias"])
        keys = [subject, EPISODE_NAMES.get(episode, episode), show(errors["origins"].iloc[0])]
        for metric, cells in cells_by_metric.items():
            rows.append([*keys, metric, *cells])
            keys = ["", "", ""]  # only the first row of a block names it
    headings = ["Person", EPISODE, "Origins", "Error", *frame["model"].unique()]
    layout = pd.DataFrame(rows, columns=headings)
    return layout if view.on_episodes else layout.drop(columns=EPISODE)
