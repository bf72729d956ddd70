"""Checks the further synthetic files in ../shared/formats, and a snapshot of `inspect` on all.

After an intended change to the readers, run this with GLUCLI_UPDATE_SNAPSHOT=1 and review the diff.
"""

import json
import os
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from glucli.reading.options import ReadOptions
from glucli.reading.own_files import read_paths
from tests.shared import SHARED, shared

FORMATS, SNAPSHOT = SHARED / "formats", Path(__file__).with_name("snapshot.jsonl")
EXPECTED = {
    f"{path.parent.name}/{name}": expected
    for path in FORMATS.glob("*-cases/expected.json")
    for name, expected in json.loads(path.read_text())["files"].items()
}


@pytest.mark.parametrize("name", sorted(EXPECTED) or ["expected.json"])
def test_each_case_gives_its_expected_summary(name, cli):
    path, expected = shared(f"formats/{name}"), dict(EXPECTED[name])
    status, out, err = cli("data", "inspect", "--json", path)
    if "error" in expected:
        assert status == 2 and all(
            word in err.lower() for word in expected["error"]["must_mention"]
        )
        return
    summary, flags = json.loads(out), []
    if name.endswith("per_minute_a.csv"):  # following the warning must give the values
        advice = re.search(r"per minute.* give (.*) \(in a config", summary["warnings"][0])
        flags = shlex.split(advice[1])
        summary = json.loads(cli("data", "inspect", "--json", path, *flags)[1])
        assert summary["warnings"] == []
    for key in set(expected) & set(summary):
        assert summary[key] == pytest.approx(expected[key], abs=0.01), key
    assert expected.get("expect_warning", "") in " ".join(summary["warnings"])
    if "basal_rates" in expected:
        options = ReadOptions(columns=dict(flag.split("=") for flag in flags[1::2]))
        rates = read_paths([path], options).recordings[0].basal.amounts.round(6)
        assert list(dict.fromkeys(rates[~np.isnan(rates)])) == expected["basal_rates"]


def test_calibrations_at_the_start_of_a_sensor_are_not_lost_readings():
    cohort = read_paths([shared("formats/third-cases/clarity_start_up_a.csv")])
    assert (len(cohort.recordings[0]), cohort.warnings) == (289, [])


def snapshot_entry(path, cli):
    status, out, err = cli("data", "inspect", "--json", path)
    if status:
        return {"error": " ".join(err.replace(str(path.parent), "").split())}
    summary = json.loads(out, parse_float=lambda number: round(float(number), 4))
    summary["subjects"] = {
        name: subject["readings"] for name, subject in summary["subjects"].items()
    }
    # An exclamation mark shows that the part may hold a lost signal.
    summary["unread"] = [
        (part["name"] or part["file"]) + ("!" if part["looks_like"] else "")
        for part in summary["unread"]
    ]
    return {key: entry for key, entry in summary.items() if entry}


def test_the_output_of_inspect_matches_the_snapshot_for_every_sample(cli):
    paths = sorted(shared("formats").glob("*/*"))
    paths = [
        path
        for path in paths
        if not re.search(r"^(expected|score_|run_)|\.(md|py)$|^__", path.name)
    ]
    summaries = {f"{path.parent.name}/{path.name}": snapshot_entry(path, cli) for path in paths}
    if os.environ.get("GLUCLI_UPDATE_SNAPSHOT"):
        lines = (json.dumps(entry, ensure_ascii=False) + "\n" for entry in summaries.items())
        SNAPSHOT.write_text("".join(lines), "utf-8")
    snapshot = dict(map(json.loads, SNAPSHOT.read_text("utf-8").splitlines()))
    assert len(snapshot) > 80 and {name: summaries.get(name) for name in snapshot} == snapshot
