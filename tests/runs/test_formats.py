"""Run folders of other releases."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import glucli
from tests.builders import run_small


def test_a_run_saved_in_format_1_opens_whole(cli):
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


def test_a_run_from_a_newer_glucli_says_so():
    manifest = run_small().manifest | {"format_version": 99}
    Path("out/run.json").write_text(json.dumps(manifest))
    with pytest.raises(glucli.InputError, match="newer glucli"):
        glucli.load_run("out")
