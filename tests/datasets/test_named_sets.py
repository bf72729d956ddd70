import hashlib
import re
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from glucli.config.experiment import load_experiment
from glucli.data.quality import looks_interpolated
from glucli.data.shared_readings import shared_readings
from glucli.datasets.catalogue import NAMED_SETS
from glucli.datasets.download import Remote
from glucli.errors import UnavailableError
from glucli.experiment.prepare import prepare


@pytest.fixture
def server():
    Path("served").mkdir()
    with HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory="served")
    ) as http:
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{http.server_port}/"
        http.shutdown()


@pytest.fixture
def sleeps(monkeypatch):
    """Record the waits between retries, in seconds, instead of sleeping."""
    seconds = []
    monkeypatch.setattr("glucli.datasets.download.time", SimpleNamespace(sleep=seconds.append))
    return seconds


def checksum(name):
    return {name: "sha256:" + hashlib.sha256(Path("served", name).read_bytes()).hexdigest()}


def served_azt1d(server):
    with zipfile.ZipFile("served/set.zip", "w") as archive:
        text = "timestamp,glucose_value_mg_dl\n2024-01-01 00:00:00,99"
        archive.writestr("wrapper/AZT1D-extracted-glucose-files/Subject 1.csv", text)
    return replace(NAMED_SETS["azt1d"], remote=Remote(server, checksum("set.zip"), is_archive=True))


def test_an_archive_is_downloaded_once_and_then_used(server):
    named_set = served_azt1d(server)
    assert named_set.load().subjects == ["Subject 1"]
    Path("served/set.zip").unlink()
    assert named_set.load().subjects == ["Subject 1"]
    assert [path.name for path in named_set.folder.parent.iterdir()] == ["azt1d"]


def test_single_files_keep_their_folders(server):
    name = "Glucose Data/UoMGlucose1.csv"
    Path("served/Glucose Data").mkdir()
    Path("served", name).write_text("bg_ts,value\n06/11/2023 00:01,5")
    [recording] = (
        replace(NAMED_SETS["t1d-uom"], remote=Remote(server, checksum(name))).load().recordings
    )
    assert (str(recording.times[0]), recording.glucose[0]) == (
        "2023-11-06T00:01:00",
        pytest.approx(90.08),
    )


def test_a_wrong_checksum_leaves_no_data(server):
    named_set = served_azt1d(server)
    Path("served/set.zip").write_bytes(b"something else")
    with pytest.raises(UnavailableError, match="checksum"):
        named_set.load()
    assert not named_set.present


@pytest.mark.parametrize("name", ["set.zip", "42966622", "set (1).zip"])
def test_an_archive_placed_by_hand_is_used_beside_stray_files(server, name):
    named_set = served_azt1d(server)
    (named_set.folder / "AZT1D-extracted-glucose-files").mkdir(parents=True)
    (named_set.folder / "AZT1D-extracted-glucose-files/.DS_Store").touch()
    Path("served/set.zip").rename(named_set.folder / name)
    assert named_set.load().subjects == ["Subject 1"]


def test_a_stray_file_or_a_broken_archive_does_not_block_a_download(server):
    named_set = served_azt1d(server)
    named_set.folder.mkdir(parents=True)
    (named_set.folder / ".DS_Store").touch()
    (named_set.folder / "set.zip").write_bytes(Path("served/set.zip").read_bytes()[:50])
    assert named_set.load().subjects == ["Subject 1"]


@pytest.mark.parametrize(
    ("statuses", "waits"), [([429, 503], [1, 2]), ([500] * 5, [1, 2, 4, 8]), ([404], [])]
)
def test_a_busy_server_is_retried_with_exponential_backoff(
    server, monkeypatch, sleeps, statuses, waits
):
    named_set = served_azt1d(server)
    pending_statuses = [*statuses]
    serve_file = SimpleHTTPRequestHandler.do_GET

    def fail_then_serve(handler):
        if pending_statuses:
            handler.send_error(pending_statuses.pop(0))
        else:
            serve_file(handler)

    monkeypatch.setattr(SimpleHTTPRequestHandler, "do_GET", fail_then_serve)
    if len(waits) == len(statuses):
        assert named_set.load().subjects == ["Subject 1"]
    else:
        with pytest.raises(UnavailableError, match=f"answered {statuses[0]}.* again resumes"):
            named_set.load()
    assert sleeps == waits


def test_an_interrupted_download_is_retried(server, monkeypatch, sleeps):
    named_set = served_azt1d(server)
    truncated_sizes = [50]
    send_file = SimpleHTTPRequestHandler.copyfile

    def truncate_then_send(handler, file, connection):
        if truncated_sizes:
            connection.write(file.read(truncated_sizes.pop()))
        else:
            send_file(handler, file, connection)

    monkeypatch.setattr(SimpleHTTPRequestHandler, "copyfile", truncate_then_send)
    assert named_set.load().subjects == ["Subject 1"] and not truncated_sizes


def test_concurrent_first_downloads_each_get_the_whole_set(server):
    Path("served/Glucose Data").mkdir()
    checksums = {}
    for number in range(12):
        name = f"Glucose Data/UoMGlucose{number}.csv"
        Path("served", name).write_text(f"bg_ts,value\n06/11/2023 00:01,{5 + number}")
        checksums |= checksum(name)
    named_set = replace(NAMED_SETS["t1d-uom"], remote=Remote(server, checksums))
    with ThreadPoolExecutor(4) as pool:
        file_counts = pool.map(lambda _: len(named_set.files(named_set.fetch())), range(4))
    assert list(file_counts) == [12] * 4


def test_an_incomplete_set_causes_a_warning(server):
    assert "incomplete: it has 1 of its 25 people" in served_azt1d(server).load().warnings[-1]


def test_each_address_for_a_manual_download_is_a_file():
    for named_set in NAMED_SETS.values():
        assert not named_set.remote or re.search(
            r"(\.zip|\.[tc]sv|/\d+)$", named_set.remote.by_hand
        )


def test_offline_the_error_says_where_files_go_and_offers_simulated_data(cli):
    status, _, err = cli("run", "sarima_loo_uom")
    assert status == 2
    assert str(NAMED_SETS["t1d-uom"].folder) in err and "--data simulated-meal-study" in err
    assert not Path("results").exists()


def test_the_simulated_study_resembles_the_papers_cohort():
    periods = prepare(load_experiment("sarima_loo")).series
    glucose = np.array([period.glucose for period in periods])
    assert glucose.shape == (20, 33)
    assert [glucose.mean(), glucose.std()] == pytest.approx([136, 48], abs=6)
    assert all(period.carbs[0] == 60 and period.bolus[0] > 0 for period in periods)


@pytest.mark.parametrize(
    ("name", "people", "recordings", "has_treatments"),
    [
        ("shanghai", 112, 125, True),
        ("t1d-uom", 16, 16, True),
        ("azt1d", 25, 25, False),
        ("azt1d-full", 25, 25, True),
        ("teens", 10, 10, False),
        ("hall-meals", 30, 176, False),
    ],
)
def test_real_sets_load_as_their_authors_describe_them(
    real_data, name, people, recordings, has_treatments
):
    cohort = NAMED_SETS[name].load()
    assert (len(cohort.subjects), len(cohort.recordings)) == (people, recordings)
    assert has_treatments == any(
        len(recording.meals) and len(recording.bolus) for recording in cohort.recordings
    )
    assert not any(map(looks_interpolated, cohort.recordings))
    pairs = [(pair.first, pair.second) for pair in shared_readings(cohort.recordings)]
    assert pairs == ([("907", "995")] if name == "teens" else [])


def test_azt1d_full_has_its_meals_and_doses_and_no_impossible_basal(real_data):
    recordings = NAMED_SETS["azt1d-full"].load().recordings
    totals = np.sum(
        [
            (len(recording), recording.meals.total, recording.bolus.total)
            for recording in recordings
        ],
        axis=0,
    )
    assert totals == pytest.approx([301_015, 124_618, 32_498.49])
    assert [recording.subject for recording in recordings if not len(recording.basal)] == [
        "Subject 10",
        "Subject 23",
    ]
    assert max(np.nanmax(recording.basal.amounts, initial=0) for recording in recordings) < 7


def test_halls_breakfasts_raise_glucose_only_after_the_inferred_meal(real_data):
    experiment = load_experiment("sarima_loo_hall", None, ["preprocessing.periods.lead_in_min=30"])
    periods = prepare(experiment).series
    for meal in ("cornflakes", "bar", "sandwich"):
        profile = np.mean([period.glucose for period in periods if period.meal == meal], axis=0)
        assert profile[2] - profile[:2].min() < 2 and profile.max() - profile[2] > 15


def test_a_set_shares_a_folder_with_another_from_the_same_study(server):
    Path("served/hall_meals_std.tsv").write_text(
        "Meal\tuserID\ttime\tGlucoseValue\nCF 1\ta\t2016-08-04 08:10:00\t81"
    )
    named_set = replace(
        NAMED_SETS["hall-meals"], remote=Remote(server, checksum("hall_meals_std.tsv"))
    )
    named_set.folder.mkdir(parents=True)
    (named_set.folder / "other.zip").write_text("kept")
    assert named_set.load().recordings[0].name == "a cornflakes 1"
    assert (named_set.folder / "other.zip").read_text() == "kept"


def test_the_deep_learning_cohort_is_96_complete_series_of_87_people(real_data):
    all_series = prepare(load_experiment("shanghai_deep")).series
    assert (len(all_series), len({series.subject for series in all_series})) == (96, 87)
    assert all(len(series) == 480 and series.measured.all() for series in all_series)
