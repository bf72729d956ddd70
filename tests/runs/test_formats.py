"""Run folders of other releases."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import glucli
from tests.builders import run_small


def test_a_run_saved_in_format_1_opens_whole(cli, low_resolution):
    shutil.copytree(Path(__file__).parent / "format_1", "old")
    before = glucli.load_run("old").tables
    assert cli("report", "old")[0] == 0
    # Limits follow today's method, which test_verdicts holds to the paired t test.
    accuracy = pd.read_csv("old/report/tables/accuracy.csv")
    assert accuracy["skill_pct"].between(accuracy["skill_low"], accuracy["skill_high"]).all()
    before["accuracy"] = before["accuracy"].drop(columns=["skill_low", "skill_high"])
    for name, table in before.items():
        pd.testing.assert_frame_equal(
            pd.read_csv(f"old/report/tables/{name}.csv")[table.columns], table
        )
    Path("again.yaml").write_text(json.dumps(glucli.load_run("old").config))
    again = glucli.run("again.yaml", quiet=True, jobs=1)
    assert set(glucli.load_run("old").forecasts) <= set(again.forecasts)


@pytest.mark.parametrize("sample", ["format_1_sweep", "format_2"])
def test_a_saved_sweep_gives_the_same_tables_and_a_true_methods_text(sample, unrendered):
    shutil.copytree(Path(__file__).parent / sample, "old")
    run = glucli.load_run("old")
    glucli.make_report(run)
    for name, table in run.tables.items():
        rewritten = pd.read_csv(f"old/report/tables/{name}.csv")
        pd.testing.assert_frame_equal(rewritten[table.columns], table)
    assert (run.variants, run.main_variant) == (["1", "3"], "3")
    assert [run.at(value).record["design"]["known_readings"] for value in run.variants] == [1, 3]
    methods = Path("old/report/methods.md").read_text()
    assert "starting from 30 minutes after the meal" in methods
    assert "readings 33" in methods and "1440" not in methods


def test_a_run_from_a_newer_glucli_says_so():
    manifest = run_small().manifest | {"format_version": 99}
    Path("out/run.json").write_text(json.dumps(manifest))
    with pytest.raises(glucli.InputError, match="newer glucli"):
        glucli.load_run("out")
