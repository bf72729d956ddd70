"""Tests of the data behind the page's interactive plot. test_in_browser.py tests what it shows."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from glucli.report.view import View
from glucli.report.writers import explorer
from tests.builders import run_small, write_people

pytestmark = pytest.mark.usefixtures("unrendered")


def test_the_page_states_that_people_were_sampled_and_can_omit_the_traces(cli, monkeypatch):
    run_small()
    monkeypatch.setattr(explorer, "_MAX_PEOPLE", 2)
    cli("report", "out")
    assert "the plot includes 2 of 4 people" in Path("out/report/index.html").read_text()
    cli("report", "out", "--no-explorer")
    cli("report", "out")  # a later report must not restore the traces
    assert 'id="explorer-data"' not in Path("out/report/index.html").read_text()


def test_a_sample_keeps_rare_favoured_members_and_is_otherwise_evenly_spaced():
    assert explorer._sample(list(range(10)), 4, favoured={3}) == [0, 3, 5, 9]
    assert explorer._sample(list(range(4)), 9, favoured={3}) == [0, 1, 2, 3]
    assert explorer._equal_share(20, [2, 30, 30]) == 9


def test_an_hour_that_the_clock_repeats_keeps_both_of_its_sets_of_values():
    table = pd.read_csv(write_people(people=1, days=4))
    times = pd.date_range("2024-10-24", periods=len(table), freq="15min", tz="Europe/London")
    table.assign(time=[time.isoformat() for time in times]).to_csv("people.csv", index=False)
    run = run_small(evaluation={"scheme": "holdout", "test_share": 0.5, "stride_min": 15})
    data = explorer.explorer_data(replace(View.of(run), unit="mmol/L"))
    day = next(day for day in data["people"][0]["days"] if day["name"] == "Day 4")
    steps = [step for step, minute in enumerate(day["clock"]) if minute == 90]
    rows = run.forecasts.query("model == 'ar' and horizon_min == 60").set_index("origin")
    rows = rows.loc[["2024-10-26 23:30", "2024-10-27 00:30"]]
    forecasts = [day["models"][0]["forecast"][day["steps"].index(step)] for step in steps]
    assert forecasts == [round(mgdl / 18.016, 1) for mgdl in rows["forecast"]]
    assert [day["readings"][step] for step in steps] == [
        round(mgdl / 18.016, 1) for mgdl in rows["observed"]
    ]


def test_events_are_listed_without_alarms_where_origins_are_too_far_apart():
    table = pd.read_csv(write_people(people=1, days=4))
    for start in (40, 300):  # 10:00 on the first day, in the training data, and 03:00 on the last
        table.loc[start : start + 2, "gl"] = 60
    table.to_csv("people.csv", index=False)
    run = run_small(evaluation={"scheme": "holdout", "test_share": 0.5, "stride_min": 60})
    data = explorer.explorer_data(View.of(run))
    events = [
        (day["name"], day["clock"][event["step"]], event["outcomes"])
        for day in data["people"][0]["days"]
        for event in day["events"]
    ]
    assert events == [("Day 4", 180, [None, None])] and data["alarmsLast"] is None
