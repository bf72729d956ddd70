"""No command overwrites a user's file, or leaves a stale result that looks like a new one."""

import os
import shutil
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import glucli
from glucli.errors import InputError
from tests.builders import write_config, write_people


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("variability.csv", "data describe people.csv --out ."),
        ("daily_profile.png", "data describe people.csv --out ."),
        ("mine.csv", "data export people.csv --out mine.csv"),
        ("mine.png", "forecast people.csv --plot mine.png"),
        ("mine.txt", "fit ar --data people.csv --out mine.txt"),
        ("mine.yaml", "init sarima_loo --out mine.yaml"),
        ("mine.md", "verify --markdown mine.md"),
    ],
)
def test_a_users_file_is_never_overwritten(cli, name, command):
    write_people(people=1)
    Path(name).write_text("id,time,gl\n")
    before = {path: path.read_bytes() for path in Path().glob("*.*")}
    status, _, err = cli(*command.split())
    assert status == 2 and name in err and "left alone" in err
    assert {path: path.read_bytes() for path in Path().glob("*.*")} == before


@pytest.mark.parametrize(
    "command",
    ["data describe people.csv --out d", "forecast people.csv --plot p.pdf"],
)
def test_a_command_replaces_what_it_wrote(cli, command):
    write_people(people=1)
    assert cli(*command.split())[0] == cli(*command.split())[0] == 0


@pytest.mark.parametrize(("dpi", "status"), [(100, 2), (160, 0)])
def test_a_plot_replaces_one_from_an_earlier_release_but_not_a_users_figure(cli, dpi, status):
    Figure().savefig("mine.png", dpi=dpi)
    assert cli("forecast", write_people(people=1), "--plot", "mine.png")[0] == status


def test_an_output_folder_in_latin_1_is_refused_before_any_work(cli):
    status, _, err = cli("run", write_config(), "--out", "r\udce9s")
    assert status == 2 and "not Unicode" in err and "Forecasting" not in err


def test_successive_comparisons_leave_only_the_latest(cli, unrendered):
    for name in "abcde":
        write_people(f"{name}.csv", people=1, days=3 + "abcde".index(name))
    joint, page = Path("results/compare/index-joint.csv"), Path("results/compare/index.html")
    assert cli("compare", "a.csv", "b.csv", "--jobs", 1)[0] == 0
    assert cli("compare", "c.csv", "--jobs", 1)[0] == 0 and not joint.exists()
    assert cli("compare", "d.csv", "e.csv", "--jobs", 1)[0] == 0
    assert set(pd.read_csv(joint)["cohort"]) == {"d", "e"}
    cli("report", "results/compare")
    assert "All cohorts" in page.read_text()


def test_the_working_folder_is_read_without_its_results(cli, unrendered):
    write_people(people=1)
    before = glucli.read(".")
    assert cli("compare", ".", "--jobs", 1)[0] == 0
    pd.testing.assert_frame_equal(glucli.read("."), before)
    assert "results" not in cli("data", "inspect", ".")[1]


def test_a_run_keeps_its_own_results_after_another_run_and_a_change_of_folder():
    config, few = write_config(), write_people("few.csv", people=2)
    first = glucli.run(config, data="people.csv", jobs=1, quiet=True)
    second = glucli.run(config, data=few, jobs=1, quiet=True)
    Path("elsewhere").mkdir()
    os.chdir("elsewhere")
    assert [run.forecasts["subject"].nunique() for run in (first, second)] == [4, 2]


def test_a_run_that_was_replaced_says_so():
    first = glucli.run(write_config(), out="out", jobs=1, quiet=True)
    glucli.run(write_config(horizons=[15]), out="out", jobs=1, quiet=True)
    for aside in Path().glob("out-*"):
        shutil.rmtree(aside)
    with pytest.raises(InputError, match="a later run has replaced"):
        _ = first.forecasts
