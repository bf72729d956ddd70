"""How rows of forecasts find their people and their readings."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from glucli.data.grid import to_series
from glucli.data.recording import MINUTE, Cohort
from glucli.experiment.external_forecasts.alignment import align
from glucli.experiment.external_forecasts.checks import on_the_data_clock
from glucli.experiment.external_forecasts.rounded_origins import mend_rounded_down
from glucli.models.third_party.external import External
from tests.builders import person

ORIGINS = np.arange(20, 800, 7)


def rows_of(one, origins=None, subject=None):
    """Forecasts that lie near the reading at each of ORIGINS."""
    noise = np.random.default_rng(0).normal(0, 1, len(ORIGINS))
    rows = {"origin": one.times[ORIGINS] if origins is None else origins, "horizon_min": 30}
    rows |= {"subject": subject or one.subject, "forecast": one.glucose[ORIGINS] + noise}
    return pd.DataFrame(rows).assign(line=lambda frame: frame.index + 2)


@pytest.mark.parametrize("written", ["times", "clock", "with offset"])
def test_after_a_clock_change_origins_may_be_written_either_way(written):
    one = person(0, step=5)
    one = replace(one, clock=one.times + 60 * MINUTE * (np.arange(len(one)) > 300))
    rows = rows_of(one, (one.times if written == "times" else one.clock)[ORIGINS])
    if written == "with offset":
        rows = rows.assign(origin=rows["origin"] - pd.Timedelta(hours=2), offset=7200.0)
    assert (on_the_data_clock(rows, {"p0": [one]}, 0) == one.times[ORIGINS]).all()


def test_zoned_origins_stay_in_utc_beside_data_in_utc_and_a_shift_is_added():
    one = person(0, step=5)
    one = replace(one, utc=True, clock=one.times + 120 * MINUTE)
    rows = rows_of(one).assign(offset=7200.0)
    assert (on_the_data_clock(rows, {"p0": [one]}, 10) == one.times[ORIGINS + 2]).all()


def test_an_id_is_mended_only_where_one_person_can_be_meant():
    names = ["007", "0", "Ann", "010", "10"]
    people = [replace(person(n, step=5), subject=name, name=name) for n, name in enumerate(names)]
    written = ["7", "00", "ANN", "0010"]
    rows = pd.concat(map(rows_of, people, [None] * 4, written), ignore_index=True)
    model = External(family="external", path="f.csv", label="mine")
    found = align(rows, model, Cohort(people), [to_series(one, 5, 30) for one in people], "f.csv")
    assert list(found.offers) == ["007", "0", "Ann"]
    assert found.unmatched == {"the subject is not in the data": len(ORIGINS)}
    assert found.warnings[0].startswith(f"mine: {len(ORIGINS)} of {4 * len(ORIGINS)} rows")
    assert found.warnings[1] == "mine: the data have no subject 0010."


@pytest.mark.parametrize(("late_min", "moved"), [(4, True), (1, False)])
def test_people_with_few_forecasts_are_judged_together(late_min, moved):
    people = [person(seed, step=5) for seed in range(8)]
    people = [replace(one, times=one.times + late_min * MINUTE) for one in people]
    true = pd.concat([rows_of(one)[:12] for one in people], ignore_index=True)
    rows = true.assign(origin=true["origin"].dt.floor("5min"))
    floored = rows["origin"].copy()
    warnings = mend_rounded_down(rows, {one.subject: [one] for one in people}, "mine")
    assert (rows["origin"] == (true["origin"] if moved else floored)).all()
    assert [text.startswith("mine: its origins seem rounded") for text in warnings] == [
        True
    ] * moved
