"""Lines up forecasts that were made elsewhere with the readings, and reports what does not fit."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from glucli.data.events import CHANCE_COLUMNS
from glucli.data.recording import TIME, Cohort, Recording, Times
from glucli.data.series import Series
from glucli.errors import InputError, first_few, suggest
from glucli.experiment.external_forecasts import checks
from glucli.experiment.external_forecasts.observed import check_observed, refuse_readings_as_model
from glucli.experiment.external_forecasts.rounded_origins import (
    check_late,
    check_resampled,
    mend_rounded_down,
)
from glucli.experiment.external_forecasts.time_zones import on_the_data_clock
from glucli.experiment.external_forecasts.traces import ORIGIN_SLACK_SECONDS, People, nearest
from glucli.models.third_party.external import External
from glucli.numerics.jit import Flags, Floats, Ints
from glucli.reading.forecast_table import UNREAD_QUANTILE
from glucli.reading.joined_tables.ids import match_spellings
from glucli.runs.tables import QUANTILE_COLUMNS
from glucli.units import MGDL_PER

_NO_ORIGIN = "no reading at the origin"


@dataclass(frozen=True)
class Offer:
    """One model's forecasts for one series. The arrays have a row for each origin."""

    times: Times
    mean: Floats
    """The forecasts, a column per step. NaN marks a missing forecast or a missing reading."""
    quantiles: Floats | None
    regular: Flags
    episode: Ints
    chances: Floats | None = None
    """The event probabilities, shaped like `mean` with CHANCE_COLUMNS along a third axis."""

    def rows_at(self, times: Times) -> Ints:
        """Return the row of each time, or -1 for a time that is not an origin."""
        rows = np.searchsorted(self.times, times).clip(max=len(self.times) - 1)
        return np.where(self.times[rows] == times, rows, -1)


@dataclass
class Aligned:
    offers: dict[str, Offer] = field(default_factory=dict)
    """The matched forecasts, by recording."""
    warnings: list[str] = field(default_factory=list)
    unmatched: dict[str, int] = field(default_factory=dict)
    looks_ahead: bool = False
    """Whether the table declares that its forecasts use future data."""
    chances_only: bool = False


def rows_of(table: pd.DataFrame, model: External, where: str) -> pd.DataFrame:
    names = table["model"].unique().tolist()
    if model.model is None and len(names) == 1:
        return table
    if model.model not in names:
        hint = suggest(model.model or "", names)
        raise InputError(
            f"{where}: the table has several models or none of that name. Choose one with "
            f"`model`. {hint}"
        )
    return table[table["model"] == model.model]


def align(
    rows: pd.DataFrame, model: External, cohort: Cohort, everyone: Sequence[Series], where: str
) -> Aligned:
    aligned = Aligned(looks_ahead=bool(rows.get("look_ahead", pd.Series([False])).any()))
    rows = rows.assign(**{name: np.nan for name in CHANCE_COLUMNS if name not in rows})
    has_chance = rows[CHANCE_COLUMNS].notna().any(axis=1)
    aligned.chances_only = bool(has_chance.any() and rows["forecast"].isna().all())
    rows = _in_mgdl(rows, model, aligned, where)
    people: dict[str, list[Recording]] = {}
    for recording in cohort.recordings:
        people.setdefault(recording.subject, []).append(recording)
    rows["subject"] = _subjects(rows["subject"], cohort, aligned, model.name, where)
    lines, reasons = rows["line"], pd.Series(_NO_ORIGIN, rows.index, object)
    if "across_gap" in rows:
        reasons[rows["across_gap"]] = "`ds` lies beyond a gap or an uneven interval in the readings"
        rows = rows[~rows["across_gap"]].copy()
    if aligned.chances_only:
        rows["forecast"] = checks.implied_by_chances(rows, people)
    notes: list[str] = []
    rows["origin"] = on_the_data_clock(rows, people, model.shift_min or 0, notes)
    aligned.warnings += [f"{model.name}: {note}" for note in notes]
    reasons[rows.index[rows["origin"].isna()]] = "the clock showed the origin's time twice"
    rows = rows.dropna(subset="origin").sort_values("origin", kind="stable")
    _refuse_repeats(rows, where)
    aligned.warnings += _check(rows, people, model, aligned.chances_only, where)
    step = everyone[0].step_min
    reasons[rows.index[~rows["subject"].isin(people)]] = "the subject is not in the data"
    is_between_steps = rows["horizon_min"] % step != 0
    reasons[rows.index[is_between_steps]] = f"the horizon is no multiple of {step} minutes"
    if aligned.chances_only:
        rows["forecast"], reasons[~has_chance] = np.nan, "the chance is empty"
    else:
        reasons[rows.index[rows["forecast"].isna()]] = "the forecast is empty"
    by_subject = dict(list(rows[reasons[rows.index] == _NO_ORIGIN].groupby("subject")))
    for series in everyone:
        if series.subject in by_subject:
            _match_to_series(by_subject[series.subject], series, reasons, aligned, where)
    _report_unmatched(lines, reasons, aligned, model.name)
    if unknown_subjects := rows["subject"][~rows["subject"].isin(people)].unique().tolist():
        aligned.warnings.append(
            f"{model.name}: the data have no subject {first_few(unknown_subjects)}."
        )
    if not aligned.offers:
        spans = [
            f"{times.min()} to {times.max()}" for times in (rows["origin"], _end_times(everyone))
        ]
        raise InputError(
            f"{where}: no row matches a reading ({', '.join(aligned.unmatched)}). Its origins run "
            f"from {spans[0]}, and the data from {spans[1]}. Check the dates and the horizons."
        )
    return aligned


def _subjects(ids: pd.Series, cohort: Cohort, aligned: Aligned, name: str, where: str) -> pd.Series:
    """Return the ids as the data spell them."""
    matches = match_spellings(ids.unique(), cohort.subjects)
    subjects = ids.map({identifier: identifier for identifier in ids.unique()} | matches)
    if subjects.isin(cohort.subjects).any():
        return subjects
    if len(cohort.subjects) == 1 == ids.str.casefold().nunique():
        aligned.warnings.append(
            f"{name}: the table's only subject was taken to be {cohort.subjects[0]}, the only "
            "person in the data, although their ids differ."
        )
        return pd.Series(cohort.subjects[0], ids.index)
    raise InputError(
        f"{where}: its subjects ({first_few(ids.unique().tolist())}) are not those of the data "
        f"({first_few(cohort.subjects)}). Use the names that `glucli data inspect` shows."
    )


def _check(
    rows: pd.DataFrame, people: People, model: External, chances_only: bool, where: str
) -> list[str]:
    """Check the unit, the times and the observed values, and move origins that were rounded."""
    warnings = []
    if not chances_only:
        checks.check_unit(rows, people, model, where)
    if "across_gap" in rows:  # in this layout, any numeric column is taken to be a model
        refuse_readings_as_model(rows, people, model.name, where)
    warnings += check_resampled(rows, people, model.name)
    if model.shift_min != 0:
        shift_min = model.shift_min or 0
        warnings += checks.check_clock(rows, people, where, shift_min)
        warnings += mend_rounded_down(rows, people, model.name, shift_min)
        warnings += check_late(rows, people, model.name, shift_min)
    return warnings + check_observed(rows, people, model, where)


def _end_times(all_series: Sequence[Series]) -> pd.Series:
    return pd.Series(np.concatenate([series.times[[0, -1]] for series in all_series]))


def _in_mgdl(rows: pd.DataFrame, model: External, aligned: Aligned, where: str) -> pd.DataFrame:
    quantile_columns = [name for name in rows if name.startswith("q") and rows[name].notna().any()]
    unknown = [
        name.removeprefix(UNREAD_QUANTILE)
        for name in quantile_columns
        if name not in QUANTILE_COLUMNS
    ]
    if unknown:
        aligned.warnings.append(
            f"{model.name}: the columns {first_few(unknown)} are not read. Quantiles are named in "
            f"thousandths: {', '.join(QUANTILE_COLUMNS)}."
        )
    known = [name for name in QUANTILE_COLUMNS if name in quantile_columns]
    rows = rows.drop(
        columns=[name for name in QUANTILE_COLUMNS if name in rows and name not in known]
    )
    crossed = (rows[known].ffill(axis=1).diff(axis=1) < 0).any(axis=1) if known else None
    if crossed is not None and crossed.any():
        raise InputError(
            f"{where}, line {rows['line'][crossed].iloc[0]}: a quantile lies below a lower one, as "
            f"in {crossed.sum():,} rows in all. Check the column names, or sort the quantiles of "
            "each row."
        )
    checks.check_quantile_unit(rows, known, where)
    rows[["forecast", *known]] *= MGDL_PER[model.unit or "mg/dL"]
    return rows


def _refuse_repeats(rows: pd.DataFrame, where: str) -> None:
    keys = ["subject", "origin", "horizon_min"]
    if (repeated := rows.duplicated(keys)).any():
        raise InputError(
            f"{where}, line {rows['line'][repeated].iloc[0]}: this model, subject, origin and "
            "horizon appear twice. Keep one of each, such as one shuffle or one value of a sweep."
        )


def _match_to_series(
    rows: pd.DataFrame, series: Series, reasons: pd.Series, aligned: Aligned, where: str
) -> None:
    measured, written_origins = np.flatnonzero(series.measured), rows["origin"].to_numpy(TIME)
    matches = nearest(
        series.times[measured], written_origins, min(ORIGIN_SLACK_SECONDS, 30 * series.step_min)
    )
    # Of origins that match one reading, the closest stands, or the earliest as it knew the least.
    order = np.argsort(np.abs(series.times[measured[matches]] - written_origins), kind="stable")
    keys = pd.DataFrame({"reading": matches, "horizon": rows["horizon_min"].to_numpy()})
    is_matched = (matches >= 0) & ~keys.iloc[order].duplicated().sort_index().to_numpy()
    rows, origins = rows[is_matched], measured[matches[is_matched]]
    ahead = rows["horizon_min"].to_numpy() // series.step_min
    scored = np.append(series.measured, False)[np.minimum(origins + ahead, len(series))]
    unmatched = rows.index[~scored][reasons[rows.index[~scored]] != ""]
    reasons[unmatched], reasons[rows.index[scored]] = "no reading at the horizon", ""
    rows, origins, ahead = rows[scored], origins[scored], ahead[scored]
    if rows.empty:
        return
    distinct, first, row = np.unique(origins, return_index=True, return_inverse=True)
    mean, quantiles = np.full((len(distinct), ahead.max()), np.nan), None
    mean[row, ahead - 1] = rows["forecast"]
    if any(name in rows for name in QUANTILE_COLUMNS):
        quantiles = np.full((*mean.shape, len(QUANTILE_COLUMNS)), np.nan, np.float32)
        quantiles[row, ahead - 1] = rows.reindex(columns=QUANTILE_COLUMNS)
    kinds = rows.iloc[first]
    regular = kinds["regular"].to_numpy() if "regular" in rows else np.ones(len(first), bool)
    episode = kinds["episode"].to_numpy() if "episode" in rows else np.zeros(len(first), np.int64)
    chances = None
    if aligned.chances_only or rows[CHANCE_COLUMNS].notna().any(axis=None):
        chances = np.full((*mean.shape, len(CHANCE_COLUMNS)), np.nan, np.float32)
        chances[row, ahead - 1] = rows[CHANCE_COLUMNS]
    aligned.offers[series.recording] = Offer(
        series.times[distinct], mean, quantiles, regular | (episode == 0), episode, chances
    )


def _report_unmatched(lines: pd.Series, reasons: pd.Series, aligned: Aligned, name: str) -> None:
    for reason, reason_lines in lines[reasons != ""].groupby(reasons[reasons != ""]):
        aligned.unmatched[str(reason)] = len(reason_lines)
        aligned.warnings.append(
            f"{name}: {len(reason_lines):,} of {len(lines):,} rows are unmatched and not scored, "
            "as "
            f"{reason.replace('no reading', 'there is no reading')} (first at line "
            f"{', '.join(map(str, reason_lines.iloc[:3]))})."
        )
