import hashlib
import re
import sys
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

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


def checksum(name):
    return {name: "sha256:" + hashlib.sha256(Path("served", name).read_bytes()).hexdigest()}


def served_azt1d(server):
    with zipfile.ZipFile("served/set.zip", "w") as archive:
        text = "timestamp,glucose_value_mg_dl\n2024-01-01 00:00:00,99"
        archive.writestr("wrapper/AZT1D-extracted-glucose-files/Subject 1.csv", text)
    return replace(NAMED_SETS["azt1d"], remote=Remote(server, checksum("set.zip"), is_archive=True))


def test_an_archive_is_downloaded_once_and_then_used(server):
    named = served_azt1d(server)
    assert named.load().subjects == ["Subject 1"]
    Path("served/set.zip").unlink()
    assert named.load().subjects == ["Subject 1"]
    assert [path.name for path in named.folder.parent.iterdir()] == ["azt1d"]


def test_single_files_keep_their_folders(server):
    name = "Glucose Data/UoMGlucose1.csv"
    Path("served/Glucose Data").mkdir()
    Path("served", name).write_text("bg_ts,value\n06/11/2023 00:01,5")
    [found] = (
        replace(NAMED_SETS["t1d-uom"], remote=Remote(server, checksum(name))).load().recordings
    )
    assert (str(found.times[0]), found.glucose[0]) == ("2023-11-06T00:01:00", pytest.approx(90.08))


def test_a_wrong_checksum_leaves_no_data(server):
    named = served_azt1d(server)
    Path("served/set.zip").write_bytes(b"something else")
    with pytest.raises(UnavailableError, match="checksum"):
        named.load()
    assert not named.present


@pytest.mark.parametrize("name", ["set.zip", "42966622", "set (1).zip"])
def test_an_archive_placed_by_hand_is_used_beside_stray_files(server, name):
    named = served_azt1d(server)
    (named.folder / "AZT1D-extracted-glucose-files").mkdir(parents=True)
    (named.folder / "AZT1D-extracted-glucose-files/.DS_Store").touch()
    Path("served/set.zip").rename(named.folder / name)
    assert named.load().subjects == ["Subject 1"]


def test_a_stray_file_or_a_broken_archive_does_not_block_a_download(server):
    named = served_azt1d(server)
    named.folder.mkdir(parents=True)
    (named.folder / ".DS_Store").touch()
    (named.folder / "set.zip").write_bytes(Path("served/set.zip").read_bytes()[:50])
    assert named.load().subjects == ["Subject 1"]


@pytest.mark.parametrize(
    ("answers", "waits"), [([429, 503], [1, 2]), ([500] * 5, [1, 2, 4, 8]), ([404], [])]
)
def test_a_busy_server_is_asked_again_after_ever_longer(server, monkeypatch, answers, waits):
    named, waited, left, serve = (
        served_azt1d(server),
        [],
        [*answers],
        SimpleHTTPRequestHandler.do_GET,
    )
    monkeypatch.setattr(
        sys.modules[Remote.__module__], "time", type("", (), {"sleep": waited.append})
    )
    monkeypatch.setattr(
        SimpleHTTPRequestHandler,
        "do_GET",
        lambda own: own.send_error(left.pop(0)) if left else serve(own),
    )
    if len(waits) == len(answers):
        assert named.load().subjects == ["Subject 1"]
    else:
        with pytest.raises(UnavailableError, match=f"answered {answers[0]}.* again resumes"):
            named.load()
    assert waited == waits


def test_a_download_cut_midway_is_tried_again(server, monkeypatch):
    named, serve, cuts = served_azt1d(server), SimpleHTTPRequestHandler.copyfile, [50]
    monkeypatch.setattr(sys.modules[Remote.__module__], "time", type("", (), {"sleep": abs}))
    monkeypatch.setattr(
        SimpleHTTPRequestHandler,
        "copyfile",
        lambda own, file, to: to.write(file.read(cuts.pop())) if cuts else serve(own, file, to),
    )
    assert named.load().subjects == ["Subject 1"] and not cuts


def test_first_downloads_at_once_each_get_the_whole_set(server):
    Path("served/Glucose Data").mkdir()
    sums = {}
    for number in range(12):
        name = f"Glucose Data/UoMGlucose{number}.csv"
        Path("served", name).write_text(f"bg_ts,value\n06/11/2023 00:01,{5 + number}")
        sums |= checksum(name)
    named = replace(NAMED_SETS["t1d-uom"], remote=Remote(server, sums))
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda _: len(named.files(named.fetch())), range(4))
    assert list(found) == [12] * 4


def test_a_part_of_a_set_is_said_to_be_one(server):
    assert "not whole: it has 1 of its 25 people" in served_azt1d(server).load().warnings[-1]


def test_each_address_to_fetch_by_hand_is_a_file():
    for named in NAMED_SETS.values():
        assert not named.remote or re.search(r"(\.zip|\.[tc]sv|/\d+)$", named.remote.by_hand)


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
    ("name", "people", "recordings", "treated"),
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
    real_data, name, people, recordings, treated
):
    cohort = NAMED_SETS[name].load()
    assert (len(cohort.subjects), len(cohort.recordings)) == (people, recordings)
    assert any(len(one.meals) and len(one.bolus) for one in cohort.recordings) == treated
    assert not any(map(looks_interpolated, cohort.recordings))
    doubles = [(one.first, one.second) for one in shared_readings(cohort.recordings)]
    assert doubles == [("907", "995")] * (name == "teens")


def test_azt1d_full_has_its_meals_and_doses_and_no_impossible_basal(real_data):
    recordings = NAMED_SETS["azt1d-full"].load().recordings
    totals = np.sum([(len(r), r.meals.total, r.bolus.total) for r in recordings], axis=0)
    assert totals == pytest.approx([301_015, 124_618, 32_498.49])
    assert [r.subject for r in recordings if not len(r.basal)] == ["Subject 10", "Subject 23"]
    assert max(np.nanmax(r.basal.amounts, initial=0) for r in recordings) < 7


def test_halls_breakfasts_raise_glucose_only_after_the_inferred_meal(real_data):
    experiment = load_experiment("sarima_loo_hall", None, ["preprocessing.periods.lead_in_min=30"])
    periods = prepare(experiment).series
    for meal in ("cornflakes", "bar", "sandwich"):
        profile = np.mean([period.glucose for period in periods if period.meal == meal], axis=0)
        assert profile[2] - profile[:2].min() < 2 and profile.max() - profile[2] > 15


def test_a_set_joins_the_folder_of_another_from_the_same_study(server):
    Path("served/hall_meals_std.tsv").write_text(
        "Meal\tuserID\ttime\tGlucoseValue\nCF 1\ta\t2016-08-04 08:10:00\t81"
    )
    named = replace(NAMED_SETS["hall-meals"], remote=Remote(server, checksum("hall_meals_std.tsv")))
    named.folder.mkdir(parents=True)
    (named.folder / "other.zip").write_text("kept")
    assert named.load().recordings[0].name == "a cornflakes 1"
    assert (named.folder / "other.zip").read_text() == "kept"


def test_the_deep_learning_cohort_is_96_whole_series_of_87_people(real_data):
    series = prepare(load_experiment("shanghai_deep")).series
    assert (len(series), len({one.subject for one in series})) == (96, 87)
    assert all(len(one) == 480 and one.measured.all() for one in series)
