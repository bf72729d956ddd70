"""Describes the people: variability, risk by time of day, and chaos statistics."""

from collections.abc import Iterable, Sequence

from glucli.analysis.descriptions import cohort
from glucli.analysis.descriptions.chaos import chaos_statistics, positive_surrogates_pct
from glucli.analysis.descriptions.cohort import LANDMARKS, Readings, readings_in
from glucli.data.recording import count_people
from glucli.report.table import Table
from glucli.report.view import View
from glucli.units import MGDL_PER, Unit

_IN_GLUCOSE_UNITS = ["sd", "mage", "conga_1h", "modd"]
_IN_PERCENT = ["cv", "below_range", "in_range", "above_range"]


def variability_table(
    everyone: Iterable[Readings], unit: Unit, by_consensus: bool = False
) -> Table:
    frame = cohort.indices(everyone, by_consensus)
    frame = frame.rename(columns={name: f"{name}_pct" for name in _IN_PERCENT})
    frame[["mean", *_IN_GLUCOSE_UNITS]] /= MGDL_PER[unit]
    event = "two or more consecutive readings beyond it"
    if by_consensus:
        event = "15 minutes or more beyond it, and ends with 15 within it"
    note = (
        f"Mean, SD, MAGE, CONGA and MODD in {unit}; the other indices are defined on mg/dL. The "
        f"range is 70 to 180 mg/dL (3.9 to 10.0 mmol/L), and an event is {event}."
    )
    digits = dict.fromkeys(frame.columns, 1) | {"gvi": 2}
    return Table("Glycaemic variability", frame, note, digits, has_glucose=True)


def risk_table(everyone: Sequence[Readings]) -> Table:
    frame = cohort.risk_shares(everyone).rename(columns={n: n.replace(" ", "_") for n in LANDMARKS})
    people = count_people(len({one.subject for one in everyone}), False)
    note = (
        f"Percent of {people} in each class. Landmarks "
        "start at 06:00, 10:00, 12:30, 16:00, 18:30, 21:30 and 00:00. LBGI classes part at 1.1, "
        "2.5 and 5, and HBGI classes at 4.5 and 9."
    )
    return Table("Risk by time of day", frame, note, dict.fromkeys(frame.columns, 1))


def cohort_variability(view: View) -> Table:
    """Measures of glycaemic variability over the cohort."""
    return variability_table(readings_in(view.run), view.unit)


def variability_by_landmark(view: View) -> Table:
    """Variability by time of day, for each class of risk."""
    frame = cohort.indices_by_landmark(readings_in(view.run)).rename(columns={"cv": "cv_pct"})
    note = (
        "Medians over the people who are in each group at that time of day, from all their days. "
        f"SD, MAGE, CONGA and MODD in {view.unit}. An excursion counts in the landmark where it "
        "ends."
    )
    digits = dict.fromkeys(frame.columns, 1) | {"gvi": 2}
    frame = view.in_unit(frame, *_IN_GLUCOSE_UNITS)
    return Table("Variability by time of day", frame, note, digits, has_glucose=True)


def risk_classes(view: View) -> Table:
    """How many people fall in each class of the risk indices for lows and highs."""
    return risk_table(readings_in(view.run))


def chaos(view: View) -> Table:
    """Correlation dimension and Lyapunov exponent, beside those of linear surrogates."""
    found = chaos_statistics(view.run)
    columns = [
        *("recording", "delay_min", "dimension"),
        *("correlation_dimension", "surrogate_dimension", "dimension_below_surrogates"),
        *("lyapunov_per_hour", "surrogate_exponent", "exponent_below_surrogates"),
    ]
    note = (
        f"Surrogates are {len(found['surrogate_exponents'][0])} series with the same values and "
        "spectrum and no nonlinear structure. An estimate below all of theirs (p = 0.05) shows "
        "nonlinearity or drift, which chaos needs but does not follow from. The exponent is "
        f"positive in {(found['lyapunov_per_hour'] > 0).sum()} of {len(found)} recordings, and in "
        f"{positive_surrogates_pct(found):.0f}% of the surrogates."
    )
    return Table("Chaos statistics beside surrogates", found[columns], note)
