"""GlucoBench and the OhioT1DM challenge, against their written rules."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import glucli
from glucli.preprocessing.segments import cut_segments
from glucli.schemes import GlucoBench
from glucli.schemes.glucobench import split_person
from tests.builders import person, recording, run_small, write_people
from tests.models.builders import series_of

pytestmark = pytest.mark.usefixtures("unrendered")

SCHEME = {"scheme": "glucobench", "test_readings": 40, "input_readings": 30, "segment_readings": 60}


def test_segments_are_cut_at_gaps_and_interpolated_from_their_first_reading():
    irregular = recording([0.4, 5, 20, 50, 96, 101], [100, 110, 140, 200, 90, 90])
    [segment], dropped = cut_segments([irregular], 45, 3)
    assert (
        dropped == 1
        and segment.glucose.tolist() == list(range(100, 201, 10))
        and segment.measured.all()
    )


@pytest.mark.parametrize(
    ("lengths", "training", "validation", "test"),
    [
        ([150], [70], [70], [70]),
        ([149], [109], [], [70]),
        ([109], [109], [], []),
        ([60, 150], [60, 70], [70], [70]),
        ([60, 149], [60], [109], [70]),
        ([110, 109], [70], [70], [109]),
        ([109, 109], [109], [], [109]),
    ],
)
def test_a_person_is_split_by_the_length_of_their_last_segment(lengths, training, validation, test):
    parts = split_person([series_of(np.full(n, 100)) for n in lengths], GlucoBench(**SCHEME))
    assert [list(map(len, part)) for part in vars(parts).values()] == [training, validation, test]


def test_the_table_equals_a_plain_computation_and_says_that_it_interpolates():
    write_people(step=5, days=1, missing=0.05)
    model = {"family": "lagged_linear", "lags": 3, "label": "linear"}
    evaluation, report = SCHEME | {"draws": 3}, {"tables": ["glucobench"]}
    run = run_small(models=[model], evaluation=evaluation, horizons=[60], report=report)
    rows = run.forecasts.query("model == 'linear'").eval("square = (observed - forecast) ** 2")
    table = run.tables["glucobench"].set_index(["model", "split", "reduction"])
    for split in ("id", "od"):
        draws = [group for fold, group in rows.groupby("fold") if fold.endswith(split)]
        windows = [group.groupby(["subject", "origin"])["square"].mean() for group in draws]
        assert [group["subject"].nunique() for group in draws] == [3 if split == "id" else 1] * 3
        for reduction, reduce in (("median", np.median), ("mean", np.mean)):
            expected = np.mean([reduce(group) for group in windows]) ** 0.5
            assert table.at[("linear", split, reduction), "rmse"] == pytest.approx(
                expected, rel=1e-5
            )
    assert all(group["data"].str.contains("interpolated").all() for group in run.tables.values())


def write_ohio(subject, part, recording):
    stamps = pd.to_datetime(recording.times).strftime("%d-%m-%Y %H:%M:%S")
    events = "".join(
        f'<event ts="{t}" value="{g:.0f}"/>' for t, g in zip(stamps, recording.glucose, strict=True)
    )
    Path("ohio").mkdir(exist_ok=True)
    Path(f"ohio/{subject}-ws-{part}.xml").write_text(
        f'<patient id="{subject}"><glucose_level>{events}</glucose_level></patient>'
    )


def ohio_run(cli, change=0):
    """With short and long gaps in the test, and one person of 2018. Returns the test readings."""
    tests = {}
    for seed, subject in enumerate(["540", "544", "559"]):
        recording, is_measured = person(seed, 3, 5), np.ones(288, bool)
        is_measured[[50, 51, *range(100, 140)]] = False
        test = tests[subject] = recording[576:][is_measured]
        test.glucose[50:] += change * (
            subject != "559"
        )  # from the first reading after the short gap
        write_ohio(subject, "training", recording[:576])
        write_ohio(subject, "testing", test)
    flags = ["--without", "gbm,mlp", "--jobs", 1, "--out", f"out{change}"]
    assert cli("run", "ohio_bglp", "--data", "ohio", *flags)[0] == 0
    return glucli.load_run(f"out{change}"), tests


def test_every_test_reading_from_an_hour_in_is_scored_once_at_each_horizon(cli):
    run, tests = ohio_run(cli)
    rows = run.forecasts.query("horizon_min in (30, 60)")
    assert set(rows["subject"]) == {"540", "544"} and not rows["failed"].any()
    for (_, subject, horizon), horizon_rows in rows.groupby(["model", "subject", "horizon_min"]):
        targets = (horizon_rows["origin"] + pd.Timedelta(minutes=horizon)).sort_values()
        assert targets.tolist() == pd.to_datetime(tests[subject].times[12:]).tolist()
    assert cli("report", run.folder)[0] == 0
    assert "18.22" in (run.folder / "report/index.html").read_text()


def test_a_gap_in_the_test_is_never_filled_from_its_far_end(cli):
    (before, tests), (after, _) = ohio_run(cli), ohio_run(cli, 50)
    early = before.forecasts["origin"] < tests["540"].times[50]
    assert (before.forecasts["origin"][early] > tests["540"].times[49]).any()
    assert before.forecasts["forecast"][early].tolist() == pytest.approx(
        after.forecasts["forecast"][early].tolist()
    )
