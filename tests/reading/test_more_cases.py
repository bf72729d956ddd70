"""Checks the synthetic files in ../shared/formats/more-cases, and a snapshot of `inspect` on all.

After an intended change to the readers, run this with GLUCLI_UPDATE_SNAPSHOT=1 and review the diff.
"""

import json
import os
from pathlib import Path

import numpy as np
import pytest

from glucli.reading.own_files import read_paths
from tests.shared import SHARED, shared

FORMATS, SNAPSHOT = SHARED / "formats", Path(__file__).with_name("snapshot.jsonl")
EXPECTED_PATH = FORMATS / "more-cases" / "expected.json"
EXPECTED = json.loads(EXPECTED_PATH.read_text())["files"] if EXPECTED_PATH.exists() else {}


@pytest.mark.parametrize("name", EXPECTED or ["expected.json"])
def test_each_case_gives_its_expected_summary(name, cli):
    path, expected = shared(f"formats/more-cases/{name}"), dict(EXPECTED[name])
    status, out, err = cli("data", "inspect", "--json", path)
    if "error" in expected:
        assert status == 2 and all(
            word in err.lower() for word in expected["error"]["must_mention"]
        )
        return
    summary = json.loads(out)
    for key in set(expected) & set(summary):
        assert summary[key] == pytest.approx(expected[key], abs=0.01), key
    assert expected.get("expect_warning", "") in " ".join(summary["warnings"])
    if "basal_rates" in expected:
        rates = read_paths([path]).recordings[0].basal.amounts.round(6)
        assert list(dict.fromkeys(rates[~np.isnan(rates)])) == expected["basal_rates"]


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
        if path.name != "expected.json" and not path.name.startswith("score_")
    ]
    summaries = {f"{path.parent.name}/{path.name}": snapshot_entry(path, cli) for path in paths}
    if os.environ.get("GLUCLI_UPDATE_SNAPSHOT"):
        lines = (json.dumps(entry, ensure_ascii=False) + "\n" for entry in summaries.items())
        SNAPSHOT.write_text("".join(lines), "utf-8")
    snapshot = dict(map(json.loads, SNAPSHOT.read_text("utf-8").splitlines()))
    assert len(snapshot) > 80 and {name: summaries.get(name) for name in snapshot} == snapshot
