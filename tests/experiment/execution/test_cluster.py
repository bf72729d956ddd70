"""A cluster's faults, on a scheduler and workers of our own on this machine."""

import json
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import glucli
from glucli.experiment.execution import executors
from glucli.experiment.execution.cluster import differences
from tests.builders import write_config, write_people
from tests.experiment.execution.test_resume import SLOW, saved_units, started, wait_until

pytest.importorskip("distributed", reason="needs the cluster extra")
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


@pytest.fixture
def cluster():
    with ExitStack() as stack:
        flags = [
            "--host",
            "127.0.0.1",
            "--port",
            "0",
            "--no-dashboard",
            "--scheduler-file",
            "s.json",
        ]
        flags += ["--dashboard-address", "127.0.0.1:0"]
        scheduler = stack.enter_context(started("distributed.cli.dask_scheduler", *flags, **QUIET))
        wait_until(lambda: Path("s.json").exists() and Path("s.json").read_text().endswith("}"))
        address = json.loads(Path("s.json").read_text())["address"]

        def worker(**options):
            flags = [address, "--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
            return stack.enter_context(
                started("distributed.cli.dask_worker", *flags, **QUIET, **options)
            )

        yield scheduler, address, worker


def test_losing_the_last_worker_and_then_the_scheduler_is_reported(cluster):
    scheduler, address, worker = cluster
    write_people(people=40, days=1)
    Path("slow.py").write_text(SLOW)
    arguments = ["run", str(write_config(models=["slow.py:Slow"])), "--out", "out"]
    only = worker()
    with (
        Path("log").open("w") as log,
        started("glucli", *arguments, "--scheduler", address, stderr=log) as run,
    ):
        wait_until(saved_units)
        before = Path("log").read_text().count("has no worker")
        only.kill()
        wait_until(lambda: Path("log").read_text().count("has no worker") > before)
        scheduler.kill()
        assert run.wait(120) == 1
    assert "was lost" in Path("log").read_text() and "Traceback" not in Path("log").read_text()


def test_workers_libraries_are_checked_and_recorded(cluster, monkeypatch):
    _, address, worker = cluster
    worker()
    run = glucli.run(write_config(), out="out", scheduler=address, quiet=True)
    assert run.manifest["worker_libraries"] == [run.manifest["libraries"]]
    monkeypatch.setattr(
        "glucli.experiment.execution.cluster.library_versions", lambda: {"numpy": "0.1"}
    )
    with pytest.raises(glucli.GlucliError, match=r"A worker has numpy .* \(here 0.1\)"):
        glucli.run("small.yaml", out="again", scheduler=address, quiet=True)


def test_only_versions_that_can_change_a_result_count():
    local_versions = {"python": "3.11.7", "torch": "2.6.0+cpu", "arch": "8.0"}
    assert differences(local_versions, {"python": "3.11.9", "torch": "2.6.0+cu124"}) == []
    assert differences(local_versions, {"python": "3.12.7"}) == ["python 3.12.7 (here 3.11.7)"]


def test_the_threads_of_a_worker_unpickle_one_at_a_time(monkeypatch):
    unpickling, counts = [], []

    def loads(packed):
        unpickling.append(packed)
        time.sleep(0.05)
        counts.append(len(unpickling))
        unpickling.remove(packed)

    monkeypatch.setattr(executors, "pickle", SimpleNamespace(loads=loads))
    monkeypatch.setattr(executors, "run_batch", lambda *_: [])
    code = executors.code_digest()
    with ThreadPoolExecutor(3) as threads:
        list(threads.map(lambda packed: executors.run_pickled(packed, code, None, {}), "abc"))
    assert counts == [1, 1, 1]


def test_a_result_that_cannot_be_fetched_at_once_is_asked_for_again(cluster, monkeypatch):
    from distributed import Future

    _, address, worker = cluster
    worker()
    fetch, waits = Future.result, []

    def slow_at_first(future, timeout):
        waits.append(timeout)
        if len(waits) == 1:
            raise TimeoutError
        return fetch(future, timeout)

    monkeypatch.setattr(Future, "result", slow_at_first)
    run = glucli.run(write_config(), out="out", scheduler=address, quiet=True)
    assert waits[1] == 2 * waits[0] and not run.forecasts["failed"].any()
    assert len(waits) == run.manifest["timings"]["units_computed"] + 1


def test_compare_and_score_give_the_same_results_on_a_cluster(
    cluster, cli, unrendered, monkeypatch
):
    _, address, worker = cluster
    worker(), worker()
    monkeypatch.setattr("glucli.api.comparing._DAYS_FOR", {"ridge": 1, "gbm": 1})
    write_people()
    compared = ["compare", "people.csv"]
    scored = ["score", "made.csv", "--data", "people.csv"]
    for command in (compared, scored):
        assert cli(*command, "--out", "here", "--jobs", "1")[0] == 0
        status, _, err = cli(*command, "--out", "there", "--scheduler", address)
        assert status == 0, err
        local_run, cluster_run = map(glucli.load_run, ("here", "there"))
        pd.testing.assert_frame_equal(local_run.forecasts, cluster_run.forecasts, check_exact=True)
        assert (
            cluster_run.manifest["worker_libraries"]
            and "worker_libraries" not in local_run.manifest
        )
        local_run.forecasts.query("model == 'gbm'").to_csv("made.csv", index=False)


def test_a_whole_study_of_a_plugin_gives_the_same_results_on_a_cluster(cluster):
    from tests.experiment.test_study_designs import PLUGIN, STUDY
    from tests.schemes.test_cross_cohort import write_cohorts

    _, address, worker = cluster
    worker()
    write_cohorts()
    Path("mine.py").write_text(PLUGIN)
    evaluation = {"scheme": "cross_cohort", "train_on": {"path": "dev.csv"}, "internal_folds": 2}
    evaluation |= {"test_share": 0.4, "stride_min": 120, "repeats": 3}
    config = write_config(**STUDY | {"dataset": {"path": "test.csv"}, "evaluation": evaluation})
    local_run = glucli.run(config, out="here", jobs=1, quiet=True)
    cluster_run = glucli.run(config, out="there", scheduler=address, quiet=True)
    assert cluster_run.fit_errors.empty
    pd.testing.assert_frame_equal(local_run.forecasts, cluster_run.forecasts, check_exact=True)
    pd.testing.assert_frame_equal(local_run.internal.forecasts, cluster_run.internal.forecasts)
