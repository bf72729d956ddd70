"""The table of how well nocturnal hypoglycaemia was predicted in the evening."""

from collections.abc import Callable

from glucli.analysis.comparison import Estimate
from glucli.analysis.events.nights import EARLIER_NIGHTS, LAST_READING, Nights, NightScores
from glucli.analysis.events.scores import FEWEST_EVENTS
from glucli.data.events import CONSENSUS
from glucli.data.recording import count_people
from glucli.report.columns import Column, estimate_columns, tabulate
from glucli.report.event_selection import definition, stride_note
from glucli.report.table import MODEL, Table
from glucli.report.tables.terms import spell_out
from glucli.report.view import NotApplicableError, View

_BASELINE_NAMES = {EARLIER_NIGHTS: "Earlier nights", LAST_READING: "Last reading"}


def nights(view: View) -> Table:
    """Discrimination and calibration of the probability of nocturnal hypoglycaemia, at 23:00."""
    if view.event != CONSENSUS:
        raise NotApplicableError("nights are predicted only for the default report.event")
    models = [
        model
        for model in view.event_predictors
        if model in (view.item.models or [model]) and not view.looks_ahead(model)
    ]
    test_nights = Nights(view.study, sorted(models, key=view.is_unranked))
    n_nights, event_rate = len(test_nights.outcomes), test_nights.outcomes.mean()
    columns: list[Column[NightScores]] = [
        Column(
            "model",
            MODEL,
            lambda row: view.label(row.model),
            text=lambda row: _BASELINE_NAMES.get(row.model) or view.name(row.model),
        ),
        Column("people", None, lambda row: test_nights.people),
        Column("nights", None, lambda row: n_nights),
        Column("event_nights", None, lambda row: test_nights.events),
        Column("base_rate", None, lambda row: event_rate),
        *_columns("auroc", "AUROC", lambda row: row.auroc),
        *_difference_columns(EARLIER_NIGHTS),
        *_difference_columns(LAST_READING),
        *_columns("auprc", "AUPRC", lambda row: row.auprc),
        *_columns("brier_skill", "Brier skill score", lambda row: row.brier_skill),
        *_columns("calibration_slope", "Calibration slope", lambda row: row.slope),
        *_columns("calibration_intercept", "Calibration intercept", lambda row: row.intercept),
    ]
    note = (
        f"{definition(view, 'low')} Part of one fell between midnight and 06:00 on "
        f"{test_nights.events:,} of {n_nights:,} test nights (event rate {event_rate:.2f}) of "
        f"{count_people(test_nights.people, False)}. Each night was predicted once, at the last "
        f"forecast origin from 18:00 to 23:00. {stride_note(view)} A night was left out if an "
        "event was under way at that origin, if over 10% of its readings were missing, or if "
        "fewer than three earlier nights had been recorded. The baselines are the person's rate "
        "on earlier nights, weighted towards recent nights and shrunk towards 15%, and the last "
        "reading, which ranks nights but gives no probability. A calibration slope of 1 and an "
        "intercept of 0 are perfect. Brackets give 95% confidence intervals, computed over people. "
        f"They need three people with an event and, like calibration, {FEWEST_EVENTS} nights with "
        f"one. {spell_out('AUPRC', 'AUROC')}"
    )
    return tabulate("Prediction of nocturnal hypoglycaemia", test_nights.scores(), columns, note)


def _columns(
    name: str, heading: str, estimate: Callable[[NightScores], Estimate]
) -> list[Column[NightScores]]:
    return estimate_columns(name, heading, estimate, digits=2, suffix="")


def _difference_columns(baseline: str) -> list[Column[NightScores]]:
    name, heading = f"auroc_minus_{baseline.replace(' ', '_')}", f"AUROC minus that of {baseline}"
    return _columns(name, heading, lambda row: row.auroc_differences[baseline])
