import errno
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pandas as pd
import psutil
import pytest

import glucli
from glucli.experiment.execution import collect, work
from glucli.runs import folder
from glucli.runs.folder import RunFolder
from tests.builders import run_small, write_config, write_people

SLOW = """
import time
import numpy as np
from glucli.models import Forecast, Forecaster, Model

class Level(Forecaster):
    def __init__(self, value):
        self.value = value

    def forecast(self, history, steps):
        return Forecast(np.full(steps, self.value))

class Slow(Model):
    def fit(self, training):
        time.sleep(0.25)
        return Level(np.random.default_rng(training.seed).uniform(90, 150))
"""


def counts(run):
    return run.manifest["timings"]["units_computed"], run.manifest["timings"]["units_reused"]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def started(module, *arguments, **options):
    command = [sys.executable, "-m", module, *arguments]
    # A shell starts a background job with Ctrl-C ignored, and children would inherit that.
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, start_new_session=True, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def saved_units(out="out"):
    return len(list(Path(out, ".glucli/work").glob("*.npz")))


@pytest.fixture
def unbroken():
    write_people(people=12, days=1)
    Path("slow.py").write_text(SLOW)
    return run_small("unbroken", models=["slow.py:Slow"]).forecasts


@pytest.mark.parametrize("interruption", ["ctrl_c", "kill"])
def test_an_interrupted_run_resumes_and_gives_the_same_forecasts(unbroken, interruption):
    arguments = "run", "small.yaml", "--out", "out", "--jobs", "2"
    with started("glucli", *arguments, stderr=subprocess.PIPE) as process:
        wait_until(lambda: saved_units() >= 4)
        workers = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, signal.SIGINT) if interruption == "ctrl_c" else process.kill()
        messages = process.communicate(timeout=60)[1]
    wait_until(lambda: not any(w.is_running() and w.status() != "zombie" for w in workers), 20)
    assert process.returncode != 0 and "Traceback" not in messages
    assert not Path("out/run.json").exists()
    resumed = glucli.run("small.yaml", out="out", jobs=1, quiet=True)
    assert counts(resumed)[0] > 0 and counts(resumed)[1] >= 4
    pd.testing.assert_frame_equal(resumed.forecasts, unbroken, check_exact=True)


def test_a_cluster_that_loses_a_worker_gives_the_local_forecasts(unbroken):
    pytest.importorskip("distributed", reason="needs the cluster extra")
    Path("elsewhere").mkdir()  # the workers cannot see the config, the data or the model's file
    quiet = {"cwd": "elsewhere", "stderr": subprocess.DEVNULL}
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    with ExitStack() as stack:
        note = Path("elsewhere/scheduler.json")
        scheduler = "scheduler", *local, "--port", "0", "--scheduler-file", note.name
        stack.enter_context(started("dask", *scheduler, **quiet))
        wait_until(lambda: note.exists() and note.read_text().strip().endswith("}"))
        address = json.loads(note.read_text())["address"]
        worker = "worker", address, *local, "--nthreads", "1", "--no-nanny"
        workers = [stack.enter_context(started("dask", *worker, **quiet)) for _ in range(2)]
        arguments = "run", "small.yaml", "--out", "out", "--scheduler", address
        run = stack.enter_context(started("glucli", *arguments, stdout=subprocess.DEVNULL))
        wait_until(lambda: saved_units() >= 6)
        workers[0].kill()
        assert saved_units() < 24
        assert run.wait(120) == 0
    pd.testing.assert_frame_equal(glucli.load_run("out").forecasts, unbroken, check_exact=True)


def test_adding_a_model_computes_only_that_model():
    assert counts(run_small()) == (8, 0)
    assert counts(run_small(models=["lar", {"family": "ar", "order": 2, "label": "renamed"}])) == (
        4,
        8,
    )


def test_changed_settings_data_or_code_never_reuse_stale_work(monkeypatch):
    run_small()
    assert counts(run_small(models=[{"family": "ar", "order": 3}])) == (4, 4)
    run_small()
    table = pd.read_csv("people.csv")
    table.loc[5, "gl"] += 1
    table.to_csv("people.csv", index=False)
    assert counts(run_small()) == (2, 6)
    monkeypatch.setattr(work, "code_digest", lambda: "another version")
    assert counts(run_small()) == (8, 0)


def test_editing_your_own_model_discards_its_work():
    for level in ("90", "91"):
        Path("slow.py").write_text(SLOW.replace("0.25", "0").replace("90", level))
        run = run_small(models=["slow.py:Slow"])
    assert counts(run) == (4, 4)


def test_a_damaged_unit_is_computed_again():
    run_small()
    next(Path("out/.glucli/work").iterdir()).write_bytes(b"PK")
    assert counts(run_small()) == (1, 7)


@pytest.mark.parametrize(
    ("module", "name"), [(folder, "write_atomically"), (collect, "write_series")]
)
def test_a_full_disk_spares_the_earlier_run(monkeypatch, cli, module, name):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    earlier = run_small().forecasts
    with monkeypatch.context() as patch:
        patch.setattr(module, name, full)
        status, _, err = cli("run", write_config(models=["lar"]), "--out", "out", "--jobs", 1)
    assert status == 1 and "No space left" in err
    pd.testing.assert_frame_equal(glucli.load_run("out").forecasts, earlier)
    assert run_small(models=["lar"]).forecasts.equals(run_small("fresh", models=["lar"]).forecasts)


def test_a_kill_while_files_move_leaves_one_whole_run(monkeypatch):
    run_small()
    replace, moved = Path.replace, []

    def replace_twice(source, target):
        moved.extend([source] * ("ready" in source.parts))
        if len(moved) > 2:
            raise KeyboardInterrupt
        return replace(source, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", replace_twice)
        run_small(models=["lar"])
    run = glucli.load_run("out")
    assert set(run.forecasts["model"]) == set(run.fits["model"]) == {"lar", "persistence"}
    assert run.config["models"][0]["family"] == "lar"


def test_a_new_run_removes_its_old_report_and_nothing_of_the_users(cli, unrendered):
    run_small(report={"tables": ["comparison"]})
    cli("report", "out")
    Path("out/report/notes.txt").write_text("mine")
    run = run_small()
    assert "comparison" not in run.tables and not Path("out/report/index.html").exists()
    assert Path("out/report/notes.txt").read_text() == "mine"


def test_a_folder_that_is_not_a_run_is_left_alone():
    Path("out").mkdir()
    Path("out/thesis.txt").write_text("mine")
    with pytest.raises(glucli.InputError, match="left alone"):
        run_small()
    assert [path.name for path in Path("out").iterdir()] == ["thesis.txt"]


def test_two_runs_cannot_write_to_one_folder():
    with RunFolder(Path("out")).locked(), pytest.raises(glucli.InputError, match="Another glucli"):
        run_small()
