import re

import pytest
import yaml

from glucli.datasets import shanghai
from glucli.datasets.catalogue import NAMED_SETS
from glucli.reading.formats import layouts
from glucli.reading.own_files import read_paths
from glucli.utils.paths import PACKAGE
from tests.reading.files import read, readings, rows

LAYOUTS_PAGE = (PACKAGE.parent / "docs/reference/layouts.md").read_text("utf-8")


def test_the_documented_layout_reads_the_documented_file(monkeypatch):
    [entry] = yaml.safe_load(re.search(r"(?s)```yaml\n(.*?)```", LAYOUTS_PAGE)[1])
    monkeypatch.setattr(layouts, "all_layouts", lambda: [layouts.Layout.model_validate(entry)])
    cohort = read({"a.csv": re.search(r"(?s)```text\n(.*?)```", LAYOUTS_PAGE)[1]})
    [recording] = cohort.recordings
    assert recording.glucose == pytest.approx([90.08, 108.096]) and recording.meals.total == 48
    assert cohort.formats == ["acme"] and not cohort.warnings


def test_the_manual_documents_every_layout_key_and_every_format():
    formats_page = (PACKAGE.parent / "docs/reference/data.md").read_text("utf-8")
    keys = [*layouts.Layout.model_fields, *layouts.TableLayout.model_fields]
    assert [key for key in keys if f"`{key}`" not in LAYOUTS_PAGE] == []
    assert [
        layout.format
        for layout in layouts.all_layouts()
        if layout.format and f"`{layout.format}`" not in formats_page
    ] == []


def test_german_glooko_files_are_one_person():
    title = "Name:Jane Roe,Datumsbereich:17.04.2024 - 17.04.2024\n"
    glucose = 'Zeitstempel,CGM-Glukosewert (mg/dl),Seriennummer\n17.04.2024 07:02,"111,1",S'
    header = "Zeitstempel,Kohlenhydrataufnahme (g),Abgegebenes Insulin (E)"
    bolus = f'{header}\n17.04.2024 07:02,"40,0","3,5"'
    cohort = read(
        {"cgm_data_1.csv": title + glucose, "Insulin data/bolus_data_1.csv": title + bolus}
    )
    [recording] = cohort.recordings
    assert (recording.glucose.tolist(), recording.meals.total, recording.bolus.total) == (
        [111.1],
        40,
        3.5,
    )


def test_the_extended_part_of_a_diasend_bolus_is_spread_and_counted_once():
    columns = {
        "Basal Amount (U/h)": None,
        "Bolus Volume (U)": 5,
        "Extended Volume (U)": 3,
        "Duration (min)": 15,
    }
    [recording] = read({"a.xlsx": {"cgm": readings(), "doses": rows([10], **columns)}}).recordings
    assert recording.bolus.amounts.tolist() == [2, 1, 1, 1]


def test_a_suspended_pump_in_a_jaeb_table_gives_no_basal():
    keys = "PtID|DeviceDtTmDaysFromEnroll|DeviceTm"
    cohort = read(
        {
            "cgm.txt": f"{keys}|RecordType|GlucoseValue\n1|5|10:00:00|CGM|99",
            "basal.txt": f"{keys}|BasalType|Duration|Rate\n1|5|10:00:00|scheduled|600000|0.8\n"
            "1|5|10:10:00|suspend|600000|",
        }
    )
    assert cohort.recordings[0].basal.amounts[:2].tolist() == [0.8, 0]


def test_dexcom_system_times_are_utc_even_without_a_suffix():
    record = {
        "systemTime": "2024-04-17T08:57:00",
        "displayTime": "2024-04-17T04:57:09",
        "value": 99,
        "unit": "mg/dL",
        "trend": "flat",
    }
    [recording] = read(
        {"a.json": [record, record | {"systemTime": "2024-04-17T09:02:00Z", "value": None}]}
    ).recordings
    assert recording.utc and (str(recording.times[0]), str(recording.clock[0])) == (
        "2024-04-17T08:57:00",
        "2024-04-17T04:57:00",
    )


def test_a_shanghai_workbook_reads_the_same_by_path_and_by_data_set_name(real_data):
    dataset = NAMED_SETS["shanghai"]
    [recording], expected = (
        read_paths(shanghai.files(dataset.folder, "type1")[:1]).recordings,
        dataset.load("type1").recordings[0],
    )
    assert (len(recording), len(recording.meals), recording.bolus.total) == (
        len(expected),
        len(expected.meals),
        expected.bolus.total,
    )
    assert recording.bolus.total > 0
