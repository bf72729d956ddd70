"""Tables of accuracy by subgroup, time of day and person, and of the effect of each input."""

from contextlib import suppress
from dataclasses import dataclass, replace

from glucli.analysis.forecasts import POINT_METRICS
from glucli.analysis.scores import subgroups as analysis
from glucli.analysis.scores.errors import Spread
from glucli.analysis.scores.subgroups import FEWEST_PEOPLE, Part
from glucli.data.recording import count_people
from glucli.report.columns import Column, estimate_columns, field, tabulate, tabulate_frame
from glucli.report.event_selection import event_horizons, event_scores
from glucli.report.model_selection import groups_of, shown_model
from glucli.report.table import Table, show
from glucli.report.tables.spread import spread_columns, with_sd
from glucli.report.tables.terms import (
    ORIGINS_FIELD,
    metric_heading,
    reduction_definition,
    reduction_heading,
    reduction_name,
    spell_out,
)
from glucli.report.text.subgroups import group_tests
from glucli.report.view import NotApplicableError, View

_MAX_PEOPLE_SHOWN = 12


@dataclass(frozen=True)
class _Row:
    """One model's scores in one group of people, or at one time of day."""

    model: str
    horizon: int
    part: Part
    # The remaining fields apply only to groups of people.
    attribute: str = ""
    error_p: float | None = None
    reduction_p: float | None = None
    events: int | None = None
    event_rate: float | None = None
    auprc: float | None = None


def _score_columns(view: View, origins_heading: str | None) -> list[Column[_Row]]:
    def metric_column(metric: str) -> Column[_Row]:
        return Column(
            metric,
            metric_heading(view) if metric == view.metric.name else None,
            lambda row: row.part.errors[metric] / view.metric_scale(metric),
            text=lambda row: with_sd(spread(row), digits),
        )

    def spread(row: _Row) -> Spread:
        return row.part.spread.divided_by(view.metric_scale())

    digits = view.metric_digits()
    return [
        Column("model", None, lambda row: view.label(row.model)),
        Column("horizon_min", None, lambda row: row.horizon),
        Column("people", "People", lambda row: row.part.people),
        Column("origins", origins_heading, lambda row: row.part.origins),
        *map(metric_column, POINT_METRICS),
        # The CI of the reduction is the one to read here, so that of the error is only saved.
        *spread_columns(view, view.metric.name, None, spread, digits)[:3],
        *estimate_columns("skill", reduction_heading(view), lambda row: row.part.skill),
    ]


def _opening_note(view: View, model: str) -> str:
    scope = "over all steps up to" if view.over_path else "at"
    return (
        f"Results are for {view.name(model)} {scope} a prediction horizon of {view.horizon} "
        f"minutes; the CSV file has every model. {reduction_definition(view)}"
    )


def _group_rows(view: View, attribute: str, model: str, horizon: int) -> list[_Row]:
    """Return a model's scores in each group that one attribute, such as age, defines."""
    groups = groups_of(view)[attribute]
    arguments = view.forecasts, view.question(horizon), groups, model, view.baseline
    error_p, reduction_p = analysis.differences(*arguments)
    rows = []
    for part in analysis.by_groups(*arguments):
        row = _Row(model, horizon, part, attribute, error_p, reduction_p)
        with suppress(NotApplicableError):
            if horizon in event_horizons(view):
                warnings = event_scores(view, "low", horizon)
                events, event_rate, auprc = warnings.among(groups[part.name], model)
                row = replace(row, events=events, event_rate=event_rate, auprc=auprc)
        rows.append(row)
    return rows


def subgroups(view: View) -> Table:
    """Error, relative error reduction and hypoglycaemia prediction in each `report.by` group."""
    rows = [
        row
        for attribute in groups_of(view)
        for horizon in view.horizons
        for model in view.scored
        for row in _group_rows(view, attribute, model, horizon)
    ]
    model = shown_model(view)
    shown_rows = [row for row in rows if (row.model, row.horizon) == (model, view.horizon)]

    def attribute_once(row: _Row) -> str:
        first_row = next(shown for shown in shown_rows if shown.attribute == row.attribute)
        return row.attribute if row is first_row else ""

    def group_name(row: _Row) -> str:
        return f"{row.part.name} (too few to test)" if row.part.too_small else row.part.name

    def auprc_and_event_rate(row: _Row) -> str:
        return f"{show(row.auprc)} ({show(row.event_rate)})" if show(row.auprc) else ""

    columns: list[Column[_Row]] = [
        Column("by", "Attribute", lambda row: row.attribute, text=attribute_once),
        Column("group", "Group", lambda row: row.part.name, text=group_name),
        *_score_columns(view, origins_heading=None),
        Column("too_small", None, lambda row: row.part.too_small),
        Column("error_p", None, lambda row: row.error_p),
        Column("skill_p", None, lambda row: row.reduction_p),
        Column("lows", "Events", lambda row: row.events),
        Column("base_rate", None, lambda row: row.event_rate),
        Column("auprc", "AUPRC (event rate)", lambda row: row.auprc, text=auprc_and_event_rate),
    ]
    note = (
        f"{_opening_note(view, model)} Its 95% CI is in brackets, and ± gives the SD over people. "
        "People with more variable glucose have larger errors under any model, so compare "
        "groups by the "
        f"{reduction_name(view)}. {group_tests(view)} These are Welch's tests over people, among "
        f"groups of {FEWEST_PEOPLE} or more, without adjustment for multiple comparisons. Events "
        "are hypoglycaemic events, and the AUPRC of predicting them is given where a group has "
        f"enough. {spell_out('AUPRC', 'CI', 'SD', view.metric.label)}"
    )
    title = "Accuracy by subgroup"
    return tabulate(title, rows, columns, note, has_glucose=True, shown_rows=shown_rows)


def by_time_of_day(view: View) -> Table:
    """Error and relative error reduction by night and day, and after and between meals."""
    parts_by_model = analysis.by_time(
        view.forecasts, view.question(), view.run.series, view.scored, view.baseline
    )
    rows = [
        _Row(model, view.horizon, part) for model, parts in parts_by_model.items() for part in parts
    ]
    if not rows:
        raise NotApplicableError("nobody has enough forecast origins by night or by day")
    model = shown_model(view)
    shown_rows = [row for row in rows if row.model == model]
    columns: list[Column[_Row]] = [
        Column("when", "Time", lambda row: row.part.name),
        *_score_columns(view, origins_heading="Origins"),
    ]
    most_people = max((row.part.people for row in shown_rows), default=0)
    spread_note, abbreviations = "", []
    if most_people >= FEWEST_PEOPLE:
        spread_note = " Its 95% CI is in brackets, and ± gives the SD over people."
        abbreviations = ["CI", "SD"]
    elif most_people > 1:
        spread_note, abbreviations = " The SD over people follows ±.", ["SD"]
    note = (
        f"{_opening_note(view, model)}{spread_note} "
        "Night covers forecast origins from midnight to 06:00. Each row leaves out people with "
        "fewer than "
        f"{analysis.FEWEST_ORIGINS} forecasts in it. "
    )
    if any(row.part.name == "after meals" for row in shown_rows):
        note += f"'After meals' is within {analysis.AFTER_MEAL_MIN} minutes of a logged meal. "
    note += spell_out(*abbreviations, view.metric.label)
    title = "Accuracy by time of day"
    return tabulate(title, rows, columns, note, has_glucose=True, shown_rows=shown_rows)


def each_person(view: View) -> Table:
    """Each person's error and relative error reduction. The page shows the smallest reductions."""
    errors, metric = view.errors(horizons=[view.horizon]), view.metric
    ratio_to_baseline = errors[metric.name] / errors.loc[view.baseline, metric.name]
    errors["skill_pct"] = metric.sign * 100 * (1 - ratio_to_baseline)
    frame = errors.reset_index()[["subject", "model", "horizon_min", *errors.columns]]
    model = shown_model(view)
    worst_first = frame[frame["model"] == model].sort_values("skill_pct")
    frame = frame[frame["model"].isin(view.scored)]
    frame = frame.assign(model=frame["model"].map(view.label))
    columns = [
        field("subject", "Person"),
        ORIGINS_FIELD,
        field(metric.name, metric_heading(view), view.metric_digits()),
        field("skill_pct", reduction_heading(view), 1),
    ]
    n_worse = (worst_first["skill_pct"] < 0).sum()
    note = (
        f"{_opening_note(view, model)} The model was less accurate than persistence for {n_worse} "
        f"of {count_people(len(worst_first), False)}. "
    )
    if len(worst_first) > _MAX_PEOPLE_SHOWN:
        note += f"The {_MAX_PEOPLE_SHOWN} with the smallest {reduction_name(view)} are shown. "
    note += spell_out(metric.label)
    shown_rows = worst_first[:_MAX_PEOPLE_SHOWN]
    title = "Accuracy for each person"
    return tabulate_frame(title, frame, columns, note, has_glucose=True, shown_rows=shown_rows)
