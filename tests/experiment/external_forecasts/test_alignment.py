"""How rows of forecasts find their people and their readings."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from glucli.data.grid import to_series
from glucli.data.recording import MINUTE, Cohort
from glucli.experiment.external_forecasts.alignment import align
from glucli.experiment.external_forecasts.rounded_origins import mend_rounded_down
from glucli.experiment.external_forecasts.time_zones import on_the_data_clock
from glucli.models.third_party.external import External
from tests.builders import person

ORIGINS = np.arange(20, 800, 7)


def rows_of(recording, origins=None, subject=None):
    """Forecasts that lie near the reading at each of ORIGINS."""
    noise = np.random.default_rng(0).normal(0, 1, len(ORIGINS))
    rows = {"origin": recording.times[ORIGINS] if origins is None else origins, "horizon_min": 30}
    rows |= {
        "subject": subject or recording.subject,
        "forecast": recording.glucose[ORIGINS] + noise,
    }
    return pd.DataFrame(rows).assign(line=lambda frame: frame.index + 2)


@pytest.mark.parametrize("written", ["times", "clock", "with offset"])
def test_after_a_clock_change_origins_may_be_written_either_way(written):
    recording = person(0, step=5)
    recording = replace(
        recording, clock=recording.times + 60 * MINUTE * (np.arange(len(recording)) > 300)
    )
    rows = rows_of(recording, (recording.times if written == "times" else recording.clock)[ORIGINS])
    if written == "with offset":
        rows = rows.assign(origin=rows["origin"] - pd.Timedelta(hours=2), offset=7200.0)
    assert (on_the_data_clock(rows, {"p0": [recording]}, 0) == recording.times[ORIGINS]).all()


def test_zoned_origins_stay_in_utc_beside_data_in_utc_and_a_shift_is_added():
    recording = person(0, step=5)
    recording = replace(recording, utc=True, clock=recording.times + 120 * MINUTE)
    rows = rows_of(recording).assign(offset=7200.0)
    assert (on_the_data_clock(rows, {"p0": [recording]}, 10) == recording.times[ORIGINS + 2]).all()


def test_a_subject_id_is_corrected_only_if_it_is_unambiguous():
    names = ["007", "0", "Ann", "010", "10"]
    people = [replace(person(n, step=5), subject=name, name=name) for n, name in enumerate(names)]
    written = ["7", "00", "ANN", "0010"]
    rows = pd.concat(map(rows_of, people, [None] * 4, written), ignore_index=True)
    model = External(family="external", path="f.csv", label="mine")
    aligned = align(
        rows, model, Cohort(people), [to_series(recording, 5, 30) for recording in people], "f.csv"
    )
    assert list(aligned.offers) == ["007", "0", "Ann"]
    assert aligned.unmatched == {"the subject is not in the data": len(ORIGINS)}
    assert aligned.warnings[0].startswith(f"mine: {len(ORIGINS)} of {4 * len(ORIGINS)} rows")
    assert aligned.warnings[1] == "mine: the data have no subject 0010."


@pytest.mark.parametrize(("late_min", "moved"), [(4, True), (1, False)])
def test_people_with_few_forecasts_are_judged_together(late_min, moved):
    people = [person(seed, step=5) for seed in range(8)]
    people = [replace(recording, times=recording.times + late_min * MINUTE) for recording in people]
    true = pd.concat([rows_of(recording)[:12] for recording in people], ignore_index=True)
    rows = true.assign(origin=true["origin"].dt.floor("5min"))
    floored = rows["origin"].copy()
    warnings = mend_rounded_down(
        rows, {recording.subject: [recording] for recording in people}, "mine"
    )
    assert (rows["origin"] == (true["origin"] if moved else floored)).all()
    assert [text.startswith("mine: its origins seem rounded") for text in warnings] == [
        True
    ] * moved
