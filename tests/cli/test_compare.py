import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

import glucli
from glucli.api.comparing import _cohort_name, config_for
from glucli.api.reading import read_data
from glucli.data.recording import Cohort
from tests.builders import person, run_small, write_config, write_people
from tests.shared import shared

pytestmark = pytest.mark.usefixtures("unrendered")


def test_one_person_needs_no_config_and_no_torch(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    status, out, err = cli("compare", write_people(people=1, days=12), "--out", "c", "--jobs", 1)
    *_, best, first, second, page = out.splitlines()
    assert status == 0 and page == "c/index.html" and best.startswith("Lowest RMSE at 60 minutes")
    assert "Persistence: significantly better" in first and second.startswith("Against")
    assert max(map(len, (out + err).splitlines())) <= 80
    assert glucli.load_run("c").forecasts["model"].nunique() == 4
    assert cli("report", "c", "--unit", "mmol/L")[0] == 0
    assert "mmol/L" in Path("c/index.html").read_text()


def test_each_argument_is_a_cohort_under_its_own_name(cli):
    Path("adults").mkdir()
    write_people("adults/all.csv", step=5, days=1)
    status, out, _ = cli(
        "compare", "adults", write_people("kids.csv", 3), "--out", "c", "--jobs", 1
    )
    assert status == 0 and out.endswith("c/index.html\n")
    joint = pd.read_csv("c/index-joint.csv").query("model == 'ar'").set_index("cohort")
    assert joint["people"].to_dict() == {"adults": 4, "kids": 3}
    accuracy = glucli.load_run("c/kids").tables["accuracy"]
    ar_at_60_min = accuracy.query("model == 'ar' and horizon_min == 60")
    assert joint.at["kids", "rmse"] == ar_at_60_min["rmse"].item()


def test_a_cohort_is_not_named_after_a_device_export():
    shutil.copy(next(shared("formats/samples").glob("*clarity*.csv")), "Jane Roe.csv")
    cohort = read_data("Jane Roe.csv", {})
    names = [_cohort_name("Jane Roe.csv", cohort, number) for number in (None, 2)]
    assert names == ["own data", "cohort 2"]


@pytest.mark.parametrize(
    ("people", "models", "step"),
    [
        ([(1, 5)], ["pretrained", "ar", "persistence"], 5),
        ([(14, 1), (14, 15)], ["pretrained", "ar", "ridge", "persistence"], 15),
        ([(14, 10)], ["ar", "ridge", "persistence"], 10),
        ([(40, 15)] * 4, ["pretrained", "ar", "ridge", "mlp", "gbm", "persistence"], 15),
    ],
)
def test_models_and_step_suit_the_data(people, models, step):
    recordings = [person(seed, days, step_min) for seed, (days, step_min) in enumerate(people)]
    config = config_for(Cohort(recordings), "mg/dL")
    assert (config["models"], config["preprocessing"]["step_min"]) == (models, step)


def test_report_writes_a_joint_table_and_a_new_run_refreshes_the_index(cli):
    for name, order in (("a", 2), ("b", 1)):
        run_small(f"runs/{name}", models=[{"family": "ar", "order": order}])
    status, out, _ = cli("report", "runs/a", "runs/b", "--index", "all/page.html")
    assert status == 0 and "All runs" in out and out.endswith("all/page.html\n")
    assert "AR(2)" in Path("all/page.html").read_text() and Path("all/page-joint.tex").exists()
    run_small("runs/a", models=[{"family": "ar", "order": 3}])
    page = Path("all/page.html").read_text()
    assert "AR(2)" not in page and "AR(3)" in page and "AR(1)" in page
    assert [path.name for path in Path("all").iterdir()] == ["page.html"]


def test_a_run_on_other_data_moves_the_earlier_run_aside(cli):
    earlier = run_small("results/small").forecasts
    Path("results/small/notes.txt").write_text("mine")
    _, _, err = cli("run", "small.yaml", "--data", write_people("other.csv", 2), "--jobs", 1)
    [aside] = Path("results").glob("small-*")
    assert f"is now in {aside}" in err and Path("results/small/notes.txt").exists()
    pd.testing.assert_frame_equal(glucli.load_run(aside).forecasts, earlier)
    assert glucli.load_run("results/small").manifest["data"]["people"] == 2
    assert cli("run", "small.yaml", "--data", "other.csv", "--set", "seed=1", "--jobs", 1)[0] == 0
    assert len(list(Path("results").iterdir())) == 2


def test_no_flag_is_silently_ignored(cli):
    status, _, err = cli("run", write_config(), "--data", "people.csv", "--data", "b.csv")
    assert status == 2 and "glucli compare people.csv b.csv" in err
    pd.read_csv("people.csv").rename(columns={"gl": "glucose (mg/dL)"}).to_csv("stated.csv")
    assert "a file states mg/dL" in cli("data", "inspect", "stated.csv", "--unit", "mmol/L")[2]
    assert "states" not in cli("data", "inspect", "stated.csv", "--unit", "mg/dL")[2]
    assert cli("data", "inspect", "simulated-meal-study", "--unit", "mmol/L")[0] == 2


def test_a_bundled_config_adapts_its_horizons_and_drops_models_quietly(cli):
    arguments = ["--data", write_people(people=1), "--jobs", 1, "--set", "models=[ar]"]
    status, _, err = cli("run", "arma_sliding", *arguments)
    assert status == 0 and "15, 30, 45 minutes in place of 20, 30, 40" in err and "Note" not in err
    assert "prediction horizon of 15 minutes" in glucli.load_run("results/arma_sliding").finding
    assert cli("run", "regime_switching", *arguments, "--set", "evaluation.analyses=[]")[0] == 0


def test_the_error_for_a_missing_extra_gives_a_command_that_runs(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    status, _, err = cli("run", write_config(models=["lstm", "ar", "linear"]), "--jobs", 1)
    assert status == 2 and err.endswith("glucli run small.yaml --jobs 1 --without lstm,linear\n")
    assert cli(*err.splitlines()[-1].split()[1:])[0] == 0


def test_an_experiment_that_needs_several_people_explains_why_one_is_too_few(cli):
    status, _, err = cli("run", "sarima_loo", "--data", write_people(people=1))
    assert status == 2 and "from other people's" in err and "have 1 person" in err


def test_help_lists_the_bundled_configs_and_has_examples(cli):
    for arguments in (["--help"], ["run", "--help"]):
        out = cli(*arguments)[1]
        assert "garch_extremes" in out and "Example" in out


def test_a_mapping_names_its_cohorts():
    table = pd.read_csv(write_people(days=1))
    arms = {"Arm A": table.query("id < 'p2'"), "tables": table.query("id >= 'p2'")}
    joint = glucli.compare(arms, out="c", jobs=1, quiet=True)
    assert joint["cohort"].unique().tolist() == ["Arm A", "tables (2)"]


def test_a_report_on_too_little_data_claims_no_confidence_interval():
    glucli.compare(write_people(people=1, days=2), out="c", jobs=1, quiet=True)
    page = Path("c/index.html").read_text()
    assert "too few people and days" in page and "three days of forecasts" in page
    assert "Bars are" not in page and "bootstrap" not in page
