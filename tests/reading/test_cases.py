"""Tests on the synthetic files in ../shared/formats/cases. Each shows one way to misread data."""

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
EXACT_KEYS = {"people", "readings", "first", "last", "elapsed_minutes", "meals"}
APPROXIMATE_KEYS = {"mean_mgdl", "carbs_g", "bolus_u", "long_acting_u", "basal_u"}
# These cases may give a warning, although expected.json does not require one.
MAY_WARN = {
    "azt1d.csv",
    "clock_only.csv",
    "d1namo.zip",
    "manual_rows.csv",
    "glooko_limits.csv",
    "id_case.csv",
    "nightscout_negative_carbs.zip",
    "xdrip.csv",
}


def successive_rates(rates):
    return [rate for rate, _ in groupby(np.round(rates, 6)) if not np.isnan(rate)]


def read(name):
    flags = EXPECTED[name].get("args", [])
    return read_paths(
        [shared(f"formats/cases/{name}")], ReadOptions(timezone=flags[1] if flags else None)
    )


@pytest.mark.parametrize("name", EXPECTED or ["expected.json"])
def test_each_case_gives_its_expected_summary(name, cli):
    path, expected = shared(f"formats/cases/{name}"), EXPECTED[name]
    status, out, err = cli("data", "inspect", "--json", path, *expected.get("args", []))
    assert status == 0, err
    summary = json.loads(out)
    assert {key: summary[key] for key in EXACT_KEYS & set(expected)} == {
        key: expected[key] for key in EXACT_KEYS & set(expected)
    }
    for key in APPROXIMATE_KEYS & set(expected):
        assert summary[key] == pytest.approx(expected[key], abs=0.01), key
    if "total_insulin_u" in expected:
        assert summary["bolus_u"] + summary["basal_u"] == pytest.approx(expected["total_insulin_u"])
    if "basal_rates" in expected:
        assert successive_rates(read(name).recordings[0].basal.amounts) == successive_rates(
            expected["basal_rates"]
        )
    if "expect_warning" in expected:
        assert expected["expect_warning"] in " ".join(summary["warnings"])
    elif name not in MAY_WARN:
        assert summary["warnings"] == []
    assert not any(
        personal_detail in out + err for personal_detail in ("Sample Person", "1988", "QQ_")
    )


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize("name", EXPECTED or ["expected.json"])
def test_an_export_reads_back_as_the_same_recordings(name, suffix, cli):
    path, export_path = shared(f"formats/cases/{name}"), Path(f"out.{suffix}")
    assert (
        cli("data", "export", path, "--out", export_path, *EXPECTED[name].get("args", []))[0] == 0
    )
    before, after = read(name), read_paths([export_path])
    assert after.fingerprint() == before.fingerprint() and not after.unread
    assert [recording.utc for recording in after.recordings] == [
        recording.utc for recording in before.recordings
    ]
