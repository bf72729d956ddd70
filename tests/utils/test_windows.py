"""Windows's refusals and conventions, imitated on any system."""

import errno
import ntpath
import os
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest

import glucli
from glucli.experiment.execution import executors, progress
from glucli.numerics import jit
from glucli.runs import folder, spill
from glucli.utils import machine, paths, replacing, shell
from glucli.utils.outputs import TABLE, write_outputs
from tests.builders import run_small, write_config, write_people


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    waited = []
    if sys.platform != "win32":  # where a virus scanner may make the waits necessary
        monkeypatch.setattr(replacing, "time", SimpleNamespace(sleep=waited.append))
    return waited


@contextmanager
def in_use(pattern, most_refusals=float("inf")):
    """Refuse to rename, replace or delete the files that match, as Windows does with open ones."""
    refused = []

    def refusing(operation):
        def call(*files, **options):
            for file in map(Path, files):
                if file.match(pattern) and file.exists() and len(refused) < most_refusals:
                    refused.append(file)
                    error = PermissionError(errno.EACCES, "It is in use", str(files[0]))
                    error.winerror = 32
                    raise error
            return operation(*files, **options)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in ("rename", "replace", "unlink"):
            patch.setattr(os, name, refusing(getattr(os, name)))
        yield refused
    assert refused, f"nothing touched {pattern}"


def contents(name):
    files = (path for path in Path(name).rglob("*") if path.is_file())
    return {path: path.read_bytes() for path in files if ".glucli" not in path.parts}


@pytest.mark.parametrize("table", ["accuracy", "comparison"], ids=["replaced", "removed"])
def test_an_open_table_is_named_and_leaves_the_earlier_run_whole(cli, table):
    run_small(report={"tables": ["accuracy", "comparison"]})
    earlier = contents("out")
    write_people(days=4)
    command = ("run", write_config(report={"tables": ["accuracy"]}), "--out", "out", "--jobs", 1)
    with in_use(f"out/tables/{table}.csv"):
        status, _, err = cli(*command)
    assert status == 1 and f"{Path('out/tables', table)}.csv is open in another program" in err
    assert "disk" not in err and contents("out") == earlier and not list(Path().glob("out-*"))
    assert "comparison" in glucli.load_run("out").tables

    status, _, err = cli(*command)
    assert status == 0 and "0 to do" in err and "comparison" not in glucli.load_run("out").tables
    assert len(list(Path().glob("out-*"))) == 1 and not list(Path("out").rglob("*.old"))


def published(run_folder, **files):
    with run_folder.locked():
        for name, text in files.items():
            (run_folder.staging / name).write_text(text)
        run_folder.publish(replaces_run=False)


def texts(*names):
    return [Path("out", name).read_text() for name in names]


def test_a_run_that_was_killed_while_moving_is_kept_until_the_open_file_is_closed(monkeypatch):
    out = folder.RunFolder(Path("out"))
    published(out, a="old", b="old")
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(folder, "remove_together", lambda files: sys.exit())
        published(out, a="new", b="new")
    with in_use("out/b"), pytest.raises(glucli.GlucliError, match="b is open"), out.locked():
        pass
    assert texts("a", "b") == ["old", "old"] and out.locate("b").read_text() == "new"
    with out.locked():
        assert texts("a", "b") == ["new", "new"]


@pytest.mark.parametrize("held", ["out/b", "staging", "ready/b", ".contents.json.partial"])
def test_a_virus_scanner_that_holds_a_file_briefly_is_waited_for(held):
    out = folder.RunFolder(Path("out"))
    published(out, a="old", b="old")
    with in_use(held, most_refusals=2):
        published(out, a="new", b="new")
    assert texts("a", "b") == ["new", "new"]


def test_tables_outside_a_run_are_replaced_all_or_none():
    def tables(text):
        return {Path("out", name): (TABLE, b"x,unit,data\n" + text) for name in "abc"}

    write_outputs(tables(b"old"))
    earlier = contents("out")
    with in_use("out/b"), pytest.raises(glucli.GlucliError, match="b is open"):
        write_outputs(tables(b"new"))
    assert contents("out") == earlier
    write_outputs(tables(b"new"))
    assert list(contents("out").values()) == [b"x,unit,data\nnew"] * 3


def test_a_single_open_file_is_named_instead_of_its_temporary_copy():
    Path("page").write_text("old")
    with in_use("page"), pytest.raises(PermissionError, match=r"^page is open"):
        paths.write_atomically(Path("page"), b"new")
    assert contents(".") == {Path("page"): b"old"}


def test_a_refusal_of_another_kind_is_neither_retried_nor_blamed_on_the_disk(
    cli, monkeypatch, waits
):
    def refuse(source, target):
        raise PermissionError(errno.EACCES, "Permission denied", "out/x")

    config = write_config()
    monkeypatch.setattr(os, "replace", refuse)
    status, _, err = cli("run", config, "--out", "out", "--jobs", 1)
    assert status == 1 and "permissions of out/x" in err and "disk" not in err and not waits


def test_a_note_that_cannot_be_deleted_neither_ends_the_run_nor_stays_on_show(monkeypatch):
    def as_a_worker(batches, workers, notes, isolate):
        for batch in batches:
            packed = executors.pickled(batch)
            yield from executors.run_pickled(packed, executors.code_digest(), notes, {})

    shown, finished_job = [], progress.WorkProgress.finished_job

    def record_shown(display, key):
        finished_job(display, key)
        shown.extend(display._running_models())

    monkeypatch.setattr(executors, "run_locally", as_a_worker)
    monkeypatch.setattr(executors.faulthandler, "enable", lambda *_, **__: None)  # pytest's stays
    monkeypatch.setattr(executors.faulthandler, "disable", lambda: None)
    monkeypatch.setattr(progress.WorkProgress, "finished_job", record_shown)
    with in_use("notes/*") as refused:
        assert not run_small().forecasts["failed"].any()
    assert {file.suffix for file in refused} == {"", ".crash"} and shown == []


def test_saved_work_that_is_in_use_may_stay_unless_the_run_is_to_be_fresh():
    out = folder.RunFolder(Path("out"))
    with out.locked():
        out.save_result("old", b"")
        with in_use("old.npz"):
            out.keep_only([])
            with pytest.raises(glucli.GlucliError, match=r"old\.npz is open"):
                out.forget_work()


def test_a_mapped_file_of_series_stops_no_later_run_and_is_deleted_at_exit(monkeypatch):
    at_exit = []
    monkeypatch.setattr(spill, "FEWEST_READINGS", 0)
    monkeypatch.setattr(folder, "atexit", SimpleNamespace(register=lambda *a: at_exit.append(a)))
    with in_use("series*.bin"):
        assert run_small().forecasts.equals(run_small().forecasts)
    assert len(list(Path("out").rglob("*.bin"))) == 2
    for function, argument in at_exit:
        function(argument)
    assert not list(Path("out").rglob("*.bin"))


@pytest.mark.parametrize(
    ("word", "on_windows", "elsewhere"),
    [
        ("results/a-1", "results/a-1", "results/a-1"),
        (r"C:\data\a.csv", r"C:\data\a.csv", r"'C:\data\a.csv'"),
        (r"my runs\a", r'"my runs\a"', r"'my runs\a'"),
        ("my runs\\", r'"my runs\\"', r"'my runs\'"),
        ("R&D", '"R&D"', "'R&D'"),
        ("age>=12", '"age>=12"', "'age>=12'"),
        ("lstm,linear", '"lstm,linear"', "lstm,linear"),
        ('name="a b"', '"name=""a b"""', "'name=\"a b\"'"),
        ("", '""', "''"),
    ],
)
def test_hints_are_quoted_for_the_users_shell(monkeypatch, word, on_windows, elsewhere):
    for platform, expected in (("win32", on_windows), ("darwin", elsewhere)):
        monkeypatch.setattr(shell, "sys", SimpleNamespace(platform=platform))
        assert shell.for_shell("glucli", word) == f"glucli {expected}"


def test_the_next_command_is_suggested_in_double_quotes(cli, monkeypatch):
    monkeypatch.setattr(shell, "sys", SimpleNamespace(platform="win32"))
    assert 'glucli run "my study.yaml"' in cli("init", "--out", "my study.yaml")[1]
    assert 'glucli report "my run"' in cli("run", write_config(), "--out", "my run", "--jobs", 1)[2]


def test_a_page_links_to_a_run_on_another_drive(monkeypatch):
    page = Path("my run/index.html")
    assert paths.link_to(page, Path("results")) == "../my%20run/index.html"
    relpath = ntpath.relpath
    monkeypatch.setattr(os.path, "relpath", lambda *_: relpath(r"D:\run", r"C:\results"))
    assert paths.link_to(page, Path("results")) == page.absolute().as_uri()


def test_a_cache_folder_that_refuses_new_files_is_tried_once(monkeypatch):
    """On Windows, tempfile takes a refusal for a name in use, and tries two billion others."""
    create, refused = os.open, []

    def refusing(file, *arguments, **options):
        if "read-only" not in Path(file).parts:
            return create(file, *arguments, **options)
        refused.append(file)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "open", refusing)
    monkeypatch.setattr(tempfile, "_os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(tempfile, "TMP_MAX", 10)
    monkeypatch.setattr(jit, "_cache_roots", lambda: [Path("read-only"), Path("own")])
    assert jit.cache_folder.__wrapped__().parent == Path("own") and len(refused) == 1


@pytest.mark.parametrize(("kilobytes", "cores"), [(8 * 1024**2, 8), (0, 16)])
def test_the_memory_limits_the_workers_if_windows_reports_it(monkeypatch, kilobytes, cores):
    def report_memory(pointer):
        pointer.contents.value = kilobytes

    kernel32 = SimpleNamespace(GetPhysicallyInstalledSystemMemory=report_memory)
    monkeypatch.setattr("ctypes.windll", SimpleNamespace(kernel32=kernel32), raising=False)
    monkeypatch.setattr(machine, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(machine, "_cgroup_limits", lambda *names: [])
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(16), raising=False)
    assert machine.usable_cores() == cores
