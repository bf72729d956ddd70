"""A table of forecasts is matched to the right readings, or glucli says what is wrong with it."""

import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import glucli
from glucli.data.clocks import local_clock
from glucli.data.grid import to_series
from glucli.data.recording import MINUTE, Cohort
from glucli.experiment.external_forecasts.alignment import align
from glucli.models.third_party.external import External
from glucli.reading.containers.frames import frame_source
from glucli.reading.forecast_table import read_forecasts
from glucli.reading.options import ReadOptions
from tests.builders import START, person
from tests.by_hand import refusal
from tests.shared import shared

PEOPLE = [person(seed, days=2, step=5) for seed in range(2)]
ORIGINS = np.arange(200, 540, 4)


def forecast_at(recording, origins):
    return 1.3 * recording.glucose[origins] - 0.3 * recording.glucose[origins - 1]


def wide(people=PEOPLE, steps=(6, 12), origins=ORIGINS, times=lambda recording: recording.times):
    """Return forecasts as statsforecast writes them, which counts rows for the horizon."""
    tables = [
        {
            "unique_id": recording.subject,
            "ds": times(recording)[origins + step],
            "cutoff": times(recording)[origins],
            "y": recording.glucose[origins + step],
            "M": forecast_at(recording, origins) + step,
        }
        for recording in people
        for step in steps
    ]
    return pd.concat(map(pd.DataFrame, tables), ignore_index=True)


def long(**options):
    table = wide(**options)
    names = {"unique_id": "subject", "cutoff": "origin", "M": "forecast"}
    horizons = (table["ds"] - table["cutoff"]) // MINUTE
    return table[list(names)].rename(columns=names).assign(horizon_min=horizons)


def aligned(table, people=PEOPLE, timezone=None, **settings):
    rows = read_forecasts(frame_source(table, "f"), ReadOptions(timezone=timezone))
    series = [to_series(recording, recording.step_min, 30) for recording in people]
    results = [
        align(part, External(family="external", path="f", **settings), Cohort(people), series, "f")
        for _, part in rows.groupby("model")
    ]
    assert len(results) == 1
    return results[0]


def assert_right(result, people=PEOPLE, steps=(6, 12), origins=ORIGINS):
    for recording in people:
        offer = result.offers[recording.name]
        assert offer.times.tolist() == recording.times[origins].tolist()
        for step in steps:
            assert offer.mean[:, step - 1] == pytest.approx(forecast_at(recording, origins) + step)


def advised_shift(message):
    return int(re.search(r"--shift (-?\d+)", message)[1])


def moved(table, minutes):
    names = table.columns.intersection(["origin", "ds", "cutoff"])
    return table.assign(**{name: table[name] + minutes * MINUTE for name in names})


@pytest.mark.parametrize("minutes", [5, 10])
def test_late_origins_draw_a_warning_whose_shift_mends_them(minutes):
    late = moved(long(), minutes)
    result = aligned(late, shift_min=advised_shift(aligned(late).warnings[-1]))
    assert_right(result)
    assert result.warnings == aligned(late, shift_min=0).warnings == []


def test_no_shift_is_advised_if_only_one_persons_origins_are_late():
    table = pd.concat([moved(long(people=PEOPLE[:1]), 5), long(people=PEOPLE[1:])])
    (warning,) = aligned(table).warnings
    assert "for p0 depend" in warning and "--shift" not in warning


@pytest.mark.parametrize("minutes", [-345, 65, 180])
def test_the_advised_shift_is_exact_and_a_wrong_one_is_questioned(minutes):
    table = moved(long(), minutes)
    assert advised_shift(refusal(aligned, table)) == -minutes
    assert advised_shift(aligned(table, shift_min=minutes).warnings[0]) == -minutes


def test_no_shift_is_advised_for_origins_that_are_the_times_forecast():
    table = long()
    message = refusal(aligned, table.assign(origin=wide()["ds"]))
    assert "subtract horizon_min" in message and advised_shift(message) == 0


def test_observed_values_are_compared_with_the_readings():
    table = wide()
    assert aligned(table.assign(y=(table["y"] / 18.016).round(1))).warnings == []
    exchanged = table.replace({"unique_id": {"p0": "p1", "p1": "p0"}})
    assert "of p0 do not match that person's readings, but those of p1" in refusal(
        aligned, exchanged
    )
    (warning,) = aligned(table.assign(y=table["y"] + 2 * (table["unique_id"] == "p1"))).warnings
    assert "for p1, 100% of the table's observed values do not match" in warning
    assert advised_shift(aligned(moved(table, -5)).warnings[-1]) == 5
    assert "holds the readings" in refusal(
        aligned, table.drop(columns="M").rename(columns={"y": "gl"})
    )


@pytest.mark.parametrize("unit", [None, "mmol/L"])
def test_logarithms_are_not_taken_for_mmol(unit):
    table = long()
    logarithms = table.assign(forecast=np.log(table["forecast"]))
    assert "natural logarithms" in refusal(aligned, logarithms, unit=unit)
    assert aligned(table.assign(forecast=4.9), unit="mmol/L").warnings == []


@pytest.mark.parametrize(
    "names",
    [
        ("M-lo-80", "M-median", "M-hi-80"),
        ("M.lo.80", "M", "M.hi.80"),
        ("M LO 80", "M-MEDIAN", "M Q 90"),
        ("M-q-10", "M-q-50", "M-q-90"),
        ("M_q0.100", "M_q0.500", "M_ql0.9"),
    ],
)
def test_quantiles_belong_to_their_model(names):
    table = wide().drop(columns="M").assign(**dict(zip(names, (90, 100, 120), strict=True)))
    rows = read_forecasts(frame_source(table, "f"), ReadOptions())
    distinct = rows[["model", "q100", "forecast", "q900"]].drop_duplicates()
    assert distinct.to_numpy().tolist() == [["M", 90, 100, 120]]


def test_limits_at_an_unstated_level_are_not_ranked_as_models():
    assert "columns M_lower are not read" in aligned(wide().assign(M_lower=50)).warnings[0]


@pytest.mark.parametrize("steps", [(1, 2, 3, 4), (2, 4)])
def test_drifting_readings_keep_their_horizons(steps):
    recording = person(0, days=6)
    times = recording.times + np.arange(len(recording)) // 3 * MINUTE
    people = [replace(recording, times=times, clock=times)]
    result = aligned(wide(people, steps), people)
    assert_right(result, people, steps)
    assert result.warnings == []


@pytest.mark.parametrize("missing", [1, 300])
def test_rows_that_were_counted_across_a_gap_are_left_out(missing):
    recording = person(0, days=4, step=5)
    people = [recording[~np.isin(np.arange(len(recording)), 303 + np.arange(missing))]]
    result = aligned(wide(people, range(1, 13)), people)
    is_before_gap = (ORIGINS[:, None] > 302) | (ORIGINS[:, None] + np.arange(1, 13) <= 302)
    assert (~np.isnan(result.offers["p0"].mean) == is_before_gap).all()
    assert list(result.unmatched.values()) == [2 + 6 + 10]


def test_a_table_from_a_regular_grid_may_lack_rows():
    table = wide(steps=range(1, 13))
    result = aligned(table.drop(table[table["ds"] - table["cutoff"] == 10 * MINUTE].index[::2]))
    assert_right(result)
    assert result.warnings == []


def in_autumn(recording):
    """Move a recording to Berlin, where the clock goes back at its 301st reading."""
    utc = recording.times + (np.datetime64("2023-10-28T00:00:00") - START)
    return replace(recording, times=utc + 120 * MINUTE, clock=local_clock(utc, "Europe/Berlin"))


def test_origins_in_the_repeated_hour_are_left_out_unless_they_have_a_zone():
    people = [in_autumn(PEOPLE[0])]
    table = long(people=people)
    local = table.assign(origin=np.tile(people[0].clock[ORIGINS], 2))
    result = aligned(local, people)
    assert_right(result, people, origins=ORIGINS[(ORIGINS < 288) | (ORIGINS >= 312)])
    assert result.unmatched == {"the clock showed the origin's time twice": 12}
    assert "read as local clock times" in result.warnings[0]
    result = aligned(moved(table, -120), people, "Europe/Berlin")
    assert_right(result, people)
    assert "read as UTC" in result.warnings[0]


def test_a_guess_at_the_person_is_stated_and_two_columns_of_one_name_are_refused():
    table = long(people=PEOPLE[:1])
    assert "taken to be p0" in aligned(table.assign(subject="x"), PEOPLE[:1]).warnings[0]
    assert "two columns are named" in refusal(aligned, table.assign(Forecast=100))


@pytest.mark.parametrize("seed", range(24))
def test_reordering_renaming_or_another_zone_gives_the_same_result_or_a_refusal(seed):
    rng = np.random.default_rng(seed)
    people = [in_autumn(recording) for recording in PEOPLE]
    table = wide(people) if seed % 2 else long(people=people).assign(id=lambda rows: rows.index)
    zone = rng.choice(["UTC", "Europe/Berlin", "Europe/London", "Asia/Kathmandu", "America/Denver"])
    for name in table.columns.intersection(["origin", "ds", "cutoff"]):
        utc = (table[name] - 120 * MINUTE).dt.tz_localize("UTC")
        table[name] = utc.dt.tz_convert(zone).astype(str)
    table = table[rng.permutation(table.columns)].sample(frac=1, random_state=seed)
    spellings = [str.upper, str.title, lambda name: name.replace("_", " ")]
    table = table.rename(columns=lambda name: rng.choice(spellings)(name))
    is_renamed, has_timezone = seed % 3 == 0, seed % 4 < 2
    if is_renamed:
        table = table.rename(columns={rng.choice(table.columns): "other"})
    try:
        result = aligned(table, people, "Europe/Berlin" if has_timezone else None)
    except glucli.InputError:
        assert is_renamed or not (has_timezone or zone == "Europe/Berlin")
    else:
        assert_right(result, people)


@pytest.mark.parametrize(
    "name",
    ["origin_late", "y_differs", "bounds_as_models", "wrong_scale", "libre_minutes", "long_gap"],
)
def test_the_shared_cases_give_their_right_answers(name):
    folder, file = shared("formats/third-cases"), f"score_{name}_a.csv"
    case = json.loads((folder / "expected.json").read_text())["other"][file]

    def score():
        readings = folder / case["command"].split()[-1]
        return glucli.score(folder / file, readings, out="o", jobs=1, quiet=True)

    if name in ("y_differs", "wrong_scale"):
        assert (case.get("expect_warning") or case["error"]["must_mention"][0]) in refusal(score)
        return
    run = score()
    warnings = " ".join(run.manifest["data"]["warnings"])
    accuracy = run.tables["accuracy"].query("model not in ('ar', 'persistence')")
    answers = {
        "models": sorted(set(accuracy["model"])),
        "origins": accuracy["origins"].min(),
        "horizons": sorted(set(accuracy["horizon_min"])),
    }
    for key in answers.keys() & case.keys():
        assert answers[key] == case[key]
    if "expect_warning" in case:
        assert case["expect_warning"] in warnings
    if "no_warning" in case:
        assert case["no_warning"] not in warnings


@pytest.mark.parametrize("average", ["mean", "median"])
def test_a_model_that_smooths_heavily_is_not_taken_for_a_shifted_clock(average):
    smoothed = pd.Series(PEOPLE[0].glucose).rolling(25).agg(average).to_numpy()
    table = long(people=PEOPLE[:1], steps=(6,)).assign(forecast=smoothed[ORIGINS])
    result = aligned(table)
    assert "Unless the model smooths that much" in result.warnings[0]
    assert result.offers[PEOPLE[0].name].mean[:, 5] == pytest.approx(smoothed[ORIGINS])


def test_origins_on_every_second_step_of_a_resampled_grid_are_not_moved_too_far():
    libre = person(0, days=6, step=15)
    # The readings come 5 minutes after each quarter of an hour at first, and later 11 minutes.
    late_min = np.where(np.arange(len(libre)) <= 300, 5, 11)
    times = libre.times + late_min * MINUTE
    people, origins = [replace(libre, times=times, clock=times)], np.arange(200, 540, 2)
    table = long(people=people, steps=(2,), origins=origins).assign(horizon_min=30)
    result = aligned(table.assign(origin=table["origin"].dt.floor("15min")), people)
    assert_right(result, people, (2,), origins)
    assert "Give the resampled readings as --data" in result.warnings[0]


def test_a_shift_of_origins_in_utc_can_cross_a_clock_change():
    utc = np.datetime64("2024-10-26T00:00", "s") + np.arange(len(PEOPLE[0])) * 5 * MINUTE
    clock = local_clock(utc, "Europe/Berlin")
    people = [replace(PEOPLE[0], times=utc + 120 * MINUTE, clock=clock)]
    origins = ORIGINS - 1  # one is the last reading before the change
    table = moved(long(people=people, origins=origins, times=lambda _: utc), 5)
    assert_right(aligned(table, people, "Europe/Berlin", shift_min=-5), people, origins=origins)
