import json
import zipfile

import pytest

from tests.shared import SHARED, shared

SAMPLES = SHARED / "formats" / "samples"
EXPECTED = json.loads((SAMPLES / "expected.json").read_text())["files"] if SAMPLES.exists() else {}
EXACT_KEYS = ("format", "readings", "first", "last", "elapsed_minutes")
APPROXIMATE_KEYS = ("mean_mgdl", "carbs_g", "bolus_u", "long_acting_u")


def assert_matches(summary, expected):
    for key in set(expected) & set(EXACT_KEYS):
        assert summary[key] == expected[key], key
    for key in set(expected) & set(APPROXIMATE_KEYS):
        assert summary[key] == pytest.approx(expected[key], abs=0.01), key
    for name, subject_expected in expected.get("subjects", {}).items():
        assert_matches(summary["subjects"][name], subject_expected)


@pytest.fixture
def inspect(cli):
    def call(*arguments):
        status, out, err = cli("data", "inspect", "--json", *arguments)
        assert status == 0, err
        return json.loads(out)

    return call


@pytest.mark.parametrize("name", EXPECTED or ["expected.json"])
def test_each_sample_gives_its_expected_summary(name, cli, inspect):
    path, expected = shared(f"formats/samples/{name}"), EXPECTED[name]
    if "error" in expected:
        status, _, err = cli("data", "inspect", path)
        assert status == 2
        assert all(word in err for word in [*expected["error"]["must_mention"], "--date-order"])
        assert_matches(inspect(path, "--date-order", "day-first"), expected["if_day_first"])
    else:
        assert_matches(inspect(path), expected)
    if "if_low_high_dropped" in expected:
        assert_matches(inspect(path, "--low-high", "drop"), expected["if_low_high_dropped"])


def test_entries_and_treatments_in_one_zip_are_one_person(inspect):
    with zipfile.ZipFile("export.zip", "w") as archive:
        for name in ("nightscout_entries.json", "nightscout_treatments.json"):
            archive.write(shared(f"formats/samples/{name}"), f"site/{name}")
    summary = inspect("export.zip")
    assert [summary[key] for key in ("people", "readings", "carbs_g", "bolus_u")] == [1, 60, 54, 6]
