"""For whom and when a model fails, and what each further input is worth."""

from contextlib import suppress
from typing import Any

import pandas as pd

from glucli.analysis.scores import subgroups as analysis
from glucli.analysis.scores.subgroups import FEWEST_PEOPLE, Part
from glucli.report.columns import Column, tabulate
from glucli.report.event_selection import event_horizons, warnings_of
from glucli.report.model_selection import groups_of, input_pairs, shown_model
from glucli.report.table import Table, interval, show
from glucli.report.tables.accuracy import VERDICT, comparison_columns, comparison_note
from glucli.report.text.subgroups import group_tests
from glucli.report.view import NotApplicableError, View

_MOST_PEOPLE = 12


def _row(view: View, part: Part, model: str, horizon: int) -> dict[str, Any]:
    errors = part.errors / [view.metric_scale(name) for name in part.errors.index]
    row = {"model": view.label(model), "horizon_min": horizon, "people": part.people}
    row |= {"origins": part.origins, **errors, "skill_pct": part.skill.value}
    return row | {"skill_low": part.skill.low, "skill_high": part.skill.high}


def _cells(view: View, rows: pd.DataFrame) -> dict[str, Any]:
    digits = view.metric_digits()
    gains = rows[["skill_pct", "skill_low", "skill_high"]].to_numpy()
    return {
        "People": rows["people"].map(show),
        f"{view.metric_name} ({view.metric_unit()})": [
            show(x, digits) for x in rows[view.settings.metric]
        ],
        "Skill (%)": [interval(*gain) for gain in gains],
    }


def _about(view: View, model: str) -> str:
    return (
        f"{view.name(model)}, {view.horizon} minutes ahead; the CSV has every model. Skill is how "
        f"far its {view.metric_name} lies below that of persistence there"
    )


def subgroups(view: View) -> Table:
    """Error, skill and warnings in each group of people that `report.by` makes."""
    rows, shown = [], shown_model(view)
    for by, groups in groups_of(view).items():
        for horizon in view.horizons:
            for model in view.scored:
                asked = view.forecasts, view.question(horizon), groups, model, view.baseline
                tests = dict(zip(("error_p", "skill_p"), analysis.differences(*asked), strict=True))
                rows += [
                    {"by": by, "group": part.name}
                    | _row(view, part, model, horizon)
                    | {"too_small": part.too_small, **tests}
                    | _warned(view, groups[part.name], model, horizon)
                    for part in analysis.by_groups(*asked)
                ]
    frame = pd.DataFrame(rows)
    own = frame[(frame["model"] == view.label(shown)) & (frame["horizon_min"] == view.horizon)]
    names = own["group"] + own["too_small"].map({True: " (too few to tell)", False: ""})
    layout = pd.DataFrame({"By": own["by"].mask(own["by"].duplicated(), ""), "Group": names})
    layout = layout.assign(**_cells(view, own), Lows=own["lows"].map(lambda count: show(count, 0)))
    layout["AUPRC (base rate)"] = [
        show(auprc) and f"{show(auprc)} ({show(rate)})"
        for auprc, rate in own[["auprc", "base_rate"]].to_numpy()
    ]
    verdicts = group_tests(view)
    note = (
        f"{_about(view, shown)}, with a 95% interval. People whose glucose varies more have larger "
        f"errors under any model, so judge fairness by skill. {verdicts} The tests are Welch's, "
        f"over people, among groups of {FEWEST_PEOPLE} or more, and each stands alone. AUPRC is "
        "for warnings of lows, where a group has enough."
    )
    return Table("For whom it fails", frame, note, layout=layout, has_glucose=True)


def _warned(view: View, people: list[str], model: str, horizon: int) -> dict[str, Any]:
    found: tuple[Any, ...] = None, None, None
    with suppress(NotApplicableError):
        if horizon in event_horizons(view):
            found = warnings_of(view, "low", horizon).among(people, model)
    return dict(zip(("lows", "base_rate", "auprc"), found, strict=True))


def when(view: View) -> Table:
    """Error and skill by night and day, and after meals and away from them."""
    asked = view.forecasts, view.question(), view.run.series, view.scored, view.baseline
    frame = pd.DataFrame(
        {"when": part.name} | _row(view, part, model, view.horizon)
        for model, parts in analysis.by_time(*asked).items()
        for part in parts
    )
    if frame.empty:
        raise NotApplicableError("nobody has enough origins by night or by day")
    shown = shown_model(view)
    own = frame[frame["model"] == view.label(shown)]
    layout = pd.DataFrame({"When": own["when"], "Origins": own["origins"].map(show)})
    note = f"{_about(view, shown)}. Night is an origin from midnight to 06:00."
    note += f" A person needs {analysis.FEWEST_ORIGINS} origins to count in a row."
    if "after meals" in own["when"].tolist():
        note += f" After meals is within {analysis.AFTER_MEAL_MIN} minutes of a logged one."
    return Table(
        "When it fails", frame, note, layout=layout.assign(**_cells(view, own)), has_glucose=True
    )


def each_person(view: View) -> Table:
    """Every person's error and skill. The page shows those with the least skill."""
    errors, metric, shown = (
        view.errors(horizons=[view.horizon]),
        view.settings.metric,
        shown_model(view),
    )
    errors["skill_pct"] = (
        view.metric.sign * 100 * (1 - errors[metric] / errors.loc[view.baseline, metric])
    )
    frame = errors.reset_index()[["subject", "model", "horizon_min", *errors.columns]]
    own = frame[frame["model"] == shown].sort_values("skill_pct")
    layout = pd.DataFrame({"Person": own["subject"], "Origins": own["origins"].map(show)})
    layout[f"{view.metric_name} ({view.metric_unit()})"] = [
        show(x, view.metric_digits()) for x in own[metric]
    ]
    layout["Skill (%)"] = [show(value, 1) for value in own["skill_pct"]]
    behind = (own["skill_pct"] < 0).sum()
    note = f"{_about(view, shown)}. It is behind persistence for {behind} of {len(own):,}."
    if len(own) > _MOST_PEOPLE:
        note += f" These are the {_MOST_PEOPLE} with the least skill."
    frame = frame[frame["model"].isin(view.scored)].assign(
        model=lambda f: f["model"].map(view.label)
    )
    return Table("Each person", frame, note, layout=layout[:_MOST_PEOPLE], has_glucose=True)


def inputs(view: View) -> Table:
    """What each of `dataset.inputs` is worth, against the same model without it."""
    if not (pairs := input_pairs(view)):
        raise NotApplicableError("no model is also run with without_inputs")
    input_of = {
        view.compare(model, ablated, horizon): name
        for name, model, ablated in pairs
        for horizon in view.horizons
    }
    columns = [
        Column("input", "Input", input_of.get),
        *comparison_columns(view, rival_heading=None),
        VERDICT,
    ]
    note = (
        f"Against the same model without that input. {comparison_note(view, next(iter(input_of)))}"
    )
    return tabulate("What each input is worth", input_of, columns, note)
