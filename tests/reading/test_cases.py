"""The invented files in ../shared/formats/cases, each of which shows one way to misread."""

import json
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

from glucli.reading.options import ReadOptions
from glucli.reading.own_files import read_paths
from tests.shared import SHARED, shared

CASES = SHARED / "formats" / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())["files"] if CASES.exists() else {}
EXACT = {"people", "readings", "first", "last", "elapsed_minutes", "meals"}
CLOSE = {"mean_mgdl", "carbs_g", "bolus_u", "long_acting_u", "basal_u"}
# Cases that deserve a warning, beyond those that ask for one.
WARNED = {
    "azt1d.csv",
    "clock_only.csv",
    "d1namo.zip",
    "manual_rows.csv",
    "glooko_limits.csv",
    "id_case.csv",
    "nightscout_negative_carbs.zip",
}


def distinct(rates):
    return [rate for rate, _ in groupby(np.round(rates, 6)) if not np.isnan(rate)]


def read(name):
    flags = EXPECTED[name].get("args", [])
    return read_paths(
        [shared(f"formats/cases/{name}")], ReadOptions(timezone=flags[1] if flags else None)
    )


@pytest.mark.parametrize("name", EXPECTED or ["expected.json"])
def test_each_case_gives_its_answer(name, cli):
    path, expected = shared(f"formats/cases/{name}"), EXPECTED[name]
    status, out, err = cli("data", "inspect", "--json", path, *expected.get("args", []))
    assert status == 0, err
    found = json.loads(out)
    assert {key: found[key] for key in EXACT & set(expected)} == {
        key: expected[key] for key in EXACT & set(expected)
    }
    for key in CLOSE & set(expected):
        assert found[key] == pytest.approx(expected[key], abs=0.01), key
    if "total_insulin_u" in expected:
        assert found["bolus_u"] + found["basal_u"] == pytest.approx(expected["total_insulin_u"])
    if "basal_rates" in expected:
        assert distinct(read(name).recordings[0].basal.amounts) == distinct(expected["basal_rates"])
    if "expect_warning" in expected:
        assert expected["expect_warning"] in " ".join(found["warnings"])
    elif name not in WARNED:
        assert found["warnings"] == []
    assert not any(secret in out + err for secret in ("Sample Person", "1988", "QQ_"))


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize("name", EXPECTED or ["expected.json"])
def test_an_export_reads_back_as_the_same_recordings(name, suffix, cli):
    path, out = shared(f"formats/cases/{name}"), Path(f"out.{suffix}")
    assert cli("data", "export", path, "--out", out, *EXPECTED[name].get("args", []))[0] == 0
    before, after = read(name), read_paths([out])
    assert after.fingerprint() == before.fingerprint() and not after.unread
    assert [item.utc for item in after.recordings] == [item.utc for item in before.recordings]
