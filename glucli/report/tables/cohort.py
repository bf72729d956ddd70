"""Tables that describe the cohort: glycaemic variability, risk indices and chaos statistics."""

from collections.abc import Iterable, Sequence

from glucli.analysis.descriptions import cohort
from glucli.analysis.descriptions.chaos import chaos_statistics, positive_surrogates_pct
from glucli.analysis.descriptions.cohort import LANDMARKS, Readings, readings_in
from glucli.data.recording import count_people
from glucli.report.columns import field, tabulate, tabulate_frame
from glucli.report.table import Table
from glucli.report.tables.terms import PEOPLE_FIELD, in_clinical_terms, spell_out
from glucli.report.view import View
from glucli.units import MGDL_PER, Unit

_IN_GLUCOSE_UNITS = ["sd", "mage", "conga_1h", "modd"]
_IN_PERCENT = ["cv", "below_range", "in_range", "above_range"]
_SPREAD_COLUMNS = [field("sd", "SD", 1), field("cv_pct", "CV (%)", 1)]
_INDEX_COLUMNS = [
    field("j_index", "J-index", 1),
    field("mage", "MAGE", 1),
    field("conga_1h", "CONGA (1 h)", 1),
    field("modd", "MODD", 1),
    field("gvi", "GVI", 2),
    field("pgs", "PGS", 1),
]
_INDEX_ABBREVIATIONS = ("SD", "CV", "MAGE", "CONGA", "MODD", "GVI", "PGS")


def variability_table(
    everyone: Iterable[Readings], unit: Unit, by_consensus: bool = False
) -> Table:
    """Return the indices of each recording. `by_consensus` selects the definition of an event."""
    frame = cohort.indices(everyone, by_consensus)
    frame = frame.rename(columns={name: f"{name}_pct" for name in _IN_PERCENT})
    frame[["mean", *_IN_GLUCOSE_UNITS]] /= MGDL_PER[unit]
    columns = [
        field("recording", "Recording"),
        field("readings", "Readings"),
        field("mean", "Mean", 1),
        *_SPREAD_COLUMNS,
        field("below_range_pct", "Time below range (%)", 1),
        field("in_range_pct", "Time in range (%)", 1),
        field("above_range_pct", "Time above range (%)", 1),
        field("lbgi", "LBGI", 1),
        field("hbgi", "HBGI", 1),
        field("low_events", "Events below range"),
        field("high_events", "Events above range"),
        *_INDEX_COLUMNS,
        field("low_risk", "LBGI risk class"),
        field("high_risk", "HBGI risk class"),
    ]
    if by_consensus:
        event = "15 minutes or more outside it, and ends after 15 minutes within it"
    else:
        event = "two or more consecutive readings outside it"
    note = (
        f"Mean, SD, MAGE, CONGA and MODD are in {unit}; the other indices are computed from mg/dL. "
        f"The target range is 70 to 180 mg/dL (3.9 to 10.0 mmol/L). An event is {event}. "
        f"{spell_out(*_INDEX_ABBREVIATIONS, 'LBGI', 'HBGI')}"
    )
    return tabulate_frame("Glycaemic variability", frame, columns, note, has_glucose=True)


def risk_table(everyone: Sequence[Readings]) -> Table:
    """Return the percentage of people in each risk class at each time of day."""
    column_names = {landmark: landmark.replace(" ", "_") for landmark in LANDMARKS}
    frame = cohort.risk_shares(everyone).rename(columns=column_names)
    columns = [
        field("risk_of", "Risk of", translate=in_clinical_terms),
        field("class", "Class"),
        *(field(name, landmark.capitalize(), 1) for landmark, name in column_names.items()),
    ]
    people = count_people(len({readings.subject for readings in everyone}), False)
    note = (
        f"Values are the percentage of {people} in each risk class. The times of day start at "
        "06:00, 10:00, 12:30, 16:00, 18:30, 21:30 and 00:00. The class boundaries are 1.1, 2.5 and "
        f"5 for the LBGI, and 4.5 and 9 for the HBGI. {spell_out('LBGI', 'HBGI')}"
    )
    return tabulate_frame("Glycaemic risk by time of day", frame, columns, note)


def cohort_variability(view: View) -> Table:
    """Indices of glycaemic variability and risk for each recording."""
    return variability_table(readings_in(view.run), view.unit)


def variability_by_landmark(view: View) -> Table:
    """Indices of glycaemic variability by time of day, for each risk group."""
    frame = cohort.indices_by_landmark(readings_in(view.run)).rename(columns={"cv": "cv_pct"})
    frame = view.in_unit(frame, *_IN_GLUCOSE_UNITS)
    columns = [
        field("group", "Risk group", translate=in_clinical_terms),
        field("landmark", "Time of day"),
        *(PEOPLE_FIELD, *_SPREAD_COLUMNS, *_INDEX_COLUMNS),
    ]
    note = (
        "Values are medians over the people who are in each group at that time of day, from all "
        f"their days. SD, MAGE, CONGA and MODD are in {view.unit}. An excursion is assigned to the "
        f"time of day at which it ends. {spell_out(*_INDEX_ABBREVIATIONS)}"
    )
    title = "Glycaemic variability by time of day"
    return tabulate_frame(title, frame, columns, note, has_glucose=True)


def risk_classes(view: View) -> Table:
    """The percentage of people in each class of the low and high blood glucose indices."""
    return risk_table(readings_in(view.run))


def chaos(view: View) -> Table:
    """The correlation dimension and Lyapunov exponent, beside those of linear surrogate data."""
    statistics = chaos_statistics(view.run)
    columns = [
        field("recording", "Recording"),
        field("delay_min", "Delay (min)"),
        field("dimension", "Embedding dimension"),
        field("correlation_dimension", "Correlation dimension"),
        field("surrogate_dimension", "Mean surrogate dimension"),
        field("dimension_below_surrogates", "Dimension below all surrogates"),
        field("lyapunov_per_hour", "Lyapunov exponent (per hour)"),
        field("surrogate_exponent", "Mean surrogate exponent"),
        field("exponent_below_surrogates", "Exponent below all surrogates"),
    ]
    n_surrogates = len(statistics["surrogate_exponents"][0])
    n_positive = (statistics["lyapunov_per_hour"] > 0).sum()
    note = (
        f"The surrogates are {n_surrogates} series with the same values and spectrum as the "
        "recording, and no nonlinear structure. An estimate below those of all surrogates "
        "(p = 0.05) indicates nonlinearity or drift, which is necessary but not sufficient for "
        f"chaos. The exponent is positive in {n_positive} of {len(statistics)} recordings, and in "
        f"{positive_surrogates_pct(statistics):.0f}% of the surrogates."
    )
    title = "Chaos statistics and surrogate data tests"
    return tabulate(title, statistics.to_dict("records"), columns, note)
