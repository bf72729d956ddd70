import json
import re
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from typer.main import get_command

from glucli.cli.main import app
from glucli.utils.paths import bundled_configs
from tests.builders import run_small, write_config, write_people


def test_help_loads_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "glucli", "--help"]
    process = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = set(re.findall(r"\| +(\w+)", process.stderr))
    assert "typer" in loaded and "verify" in process.stdout
    assert not loaded & {"numpy", "scipy", "pandas", "numba", "pyarrow", "matplotlib", "torch"}


def test_a_report_does_not_load_numba():
    run_small(report={"tables": ["stationarity"], "figures": ["correlogram"]})
    script = (
        "import sys; from pathlib import Path;"
        "from glucli.report.writers.writing import write_report;"
        "print(write_report(Path('out')).left_out, 'numba' in sys.modules)"
    )
    process = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert process.stdout == "[] False\n", process.stderr


def test_init_writes_a_copy_and_never_overwrites(cli):
    assert cli("init")[0] == 0
    assert Path("sarima_loo.yaml").read_bytes() == bundled_configs()["sarima_loo"].read_bytes()
    Path("sarima_loo.yaml").write_text("mine")
    assert cli("init")[0] == 2 and Path("sarima_loo.yaml").read_text() == "mine"


def test_results_go_to_standard_output_and_progress_to_standard_error(cli):
    status, out, err = cli("run", write_config(), "--jobs", 1)
    assert status == 0 and Path("results/small/forecasts.parquet").exists()
    assert "RMSE" in out and "RMSE" not in err
    assert "% done" in err and "% done" not in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "sarima_lo"], "Did you mean 'sarima_loo'"),
        (["run", "sarima_loo", "--data", "shangai"], "Did you mean 'shanghai'"),
        (["run", "sarima_loo", "--set", "seed"], "KEY=VALUE"),
        (["run", "sarima_loo", "--scheduler", "nonsense://"], "dask scheduler"),
        (["report"], "glucli run"),
        (["report", "."], "no finished run"),
        (["data", "inspect", "nothing.csv"], "no such file"),
        (["data", "inspect", ".", "--date-order", "dmy"], "day-first"),
        (["data", "fetch", "ohio"], "Choose from"),
        (["verify", "--paper", "dais"], "Did you mean 'dias'"),
    ],
)
def test_bad_input_exits_with_status_2_and_suggests_a_remedy(cli, arguments, message):
    status, out, err = cli(*arguments)
    assert (status, out) == (2, "") and message in err
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "smal.yaml"], "Did you mean 'small.yaml'?"),
        (["forecast", "peple.csv"], "Did you mean 'people.csv'?"),
        (["run", "people.csv"], "use `glucli compare`"),
        (["run", "book.xlsx"], "use `glucli compare`"),
        (["run", "."], "use `glucli compare`"),
        (["compare", "small.yaml"], "Give it to `glucli run`"),
    ],
)
def test_a_misspelt_or_misplaced_file_is_pointed_to_the_right_one(cli, arguments, message):
    write_config()
    Path("book.xlsx").write_bytes(b"PK\x03\x04\0\x81\x8d\xff")
    status, _, err = cli(*arguments)
    assert status == 2 and message in " ".join(err.split())


def test_a_config_and_a_table_are_read_whatever_their_suffix(cli):
    assert cli("run", write_config("small.dat"), "--jobs", 1)[0] == 0
    assert "4 people" in cli("data", "inspect", write_people("people.yaml"))[1]


def test_a_report_that_cannot_be_written_suggests_no_flag_that_it_lacks(cli, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(13, "Permission denied")

    run_small()
    monkeypatch.setattr("filelock.FileLock.acquire", refuse)
    status, _, err = cli("report", "out")
    assert status == 2 and "report on a copy" in " ".join(err.split()) and "--out" not in err


def test_data_commands_list_inspect_and_describe(cli):
    assert "simulated-meal-study" in cli("data", "list")[1]
    assert "4 people, 1,152 readings" in cli("data", "inspect", write_people())[1]
    described = json.loads(
        cli("data", "describe", "people.csv", "--json", "--show-in", "mmol/L")[1]
    )
    assert [5 < row["mean"] < 9 for row in described["variability"]] == [True] * 4


def test_help_shows_no_python_types(cli):
    root = get_command(app)
    commands = [[name] for name in root.commands]
    commands += [["data", name] for name in root.commands["data"].commands]
    for words in [[], *commands]:
        status, out, _ = cli(*words, "--help")
        assert status == 0 and not re.search(r"<(bool|str|int|list|path|Path)|x>=", out), words


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("glucli rep", ["report"]),
        ("glucli run arma", ["arma_sliding", "arma_mine.yaml"]),
        ("glucli compare azt1d-", ["azt1d-full"]),
        ("glucli fit gb", ["gbm"]),
        ("glucli score --sched", ["--scheduler"]),
    ],
)
def test_shell_completion_offers_commands_flags_and_names(cli, monkeypatch, typed, offered):
    Path("arma_mine.yaml").touch()
    monkeypatch.setattr("glucli.cli.main.app", partial(app, prog_name="glucli"))
    monkeypatch.setenv("_GLUCLI_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", typed)
    monkeypatch.setenv("COMP_CWORD", str(typed.count(" ")))
    assert cli()[1].split() == offered
