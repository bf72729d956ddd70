"""Every invented file in ../shared/formats: its right answer, and all else that `inspect` says.

After a change in reading that is meant, run this with GLUCLI_UPDATE_SNAPSHOT=1 and read the diff.
"""

import json
import os
from pathlib import Path

import numpy as np
import pytest

from glucli.reading.own_files import read_paths
from tests.shared import SHARED, shared

FORMATS, SNAPSHOT = SHARED / "formats", Path(__file__).with_name("snapshot.jsonl")
ANSWERS = FORMATS / "more-cases" / "expected.json"
EXPECTED = json.loads(ANSWERS.read_text())["files"] if ANSWERS.exists() else {}


@pytest.mark.parametrize("name", EXPECTED or ["expected.json"])
def test_each_case_gives_its_answer(name, cli):
    path, expected = shared(f"formats/more-cases/{name}"), dict(EXPECTED[name])
    status, out, err = cli("data", "inspect", "--json", path)
    if "error" in expected:
        assert status == 2 and all(w in err.lower() for w in expected["error"]["must_mention"])
        return
    found = json.loads(out)
    for key in set(expected) & set(found):
        assert found[key] == pytest.approx(expected[key], abs=0.01), key
    assert expected.get("expect_warning", "") in " ".join(found["warnings"])
    if "basal_rates" in expected:
        rates = read_paths([path]).recordings[0].basal.amounts.round(6)
        assert list(dict.fromkeys(rates[~np.isnan(rates)])) == expected["basal_rates"]


def inspected(path, cli):
    status, out, err = cli("data", "inspect", "--json", path)
    if status:
        return {"error": " ".join(err.replace(str(path.parent), "").split())}
    facts = json.loads(out, parse_float=lambda number: round(float(number), 4))
    facts["subjects"] = {name: own["readings"] for name, own in facts["subjects"].items()}
    parts = facts["unread"]
    facts["unread"] = [f"{p['name'] or p['file']}{'!' * bool(p['looks_like'])}" for p in parts]
    return {key: value for key, value in facts.items() if value}


def test_what_inspect_says_of_every_sample_has_not_changed(cli):
    paths = sorted(shared("formats").glob("*/*"))
    paths = [p for p in paths if p.name != "expected.json" and not p.name.startswith("score_")]
    found = {f"{path.parent.name}/{path.name}": inspected(path, cli) for path in paths}
    if os.environ.get("GLUCLI_UPDATE_SNAPSHOT"):
        lines = (json.dumps(entry, ensure_ascii=False) + "\n" for entry in found.items())
        SNAPSHOT.write_text("".join(lines), "utf-8")
    saved = dict(map(json.loads, SNAPSHOT.read_text("utf-8").splitlines()))
    assert len(saved) > 80 and {name: found.get(name) for name in saved} == saved
