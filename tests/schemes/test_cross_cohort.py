"""External validation: who is trained on, who is tested, and what is said of both."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import glucli
from glucli.data.shared_readings import people_among
from glucli.errors import InputError
from glucli.models import Forecast, Forecaster, Model
from glucli.report.text.methods import methods
from glucli.report.view import View
from tests.builders import person, run_small, write_people

LINEAR = {"family": "lagged_linear", "lags": 2}


def write_cohorts(test_step=15, development_step=15):
    """Write p0 to p2 as the test cohort, and p3 to p6 as the development cohort."""
    for name, step, people in (("test", test_step, "012"), ("dev", development_step, "3456")):
        table = pd.read_csv(write_people("all.csv", people=7, step=step, days=2))
        table[table["id"].str[1].isin([*people])].to_csv(f"{name}.csv", index=False)
    return pd.read_csv("test.csv"), pd.read_csv("dev.csv")


def validate(out="out", models=(LINEAR,), train_on=None, dataset=None, **evaluation):
    evaluation = {
        **{"scheme": "cross_cohort", "train_on": train_on or {"path": "dev.csv", "label": "dev"}},
        **{"stride_min": 60, "internal_folds": 2, **evaluation},
    }
    dataset = dataset or {"path": "test.csv"}
    return run_small(out, dataset=dataset, models=list(models), evaluation=evaluation)


def forecasts_of(run, model="lagged_linear"):
    return run.forecasts.query("model == @model")["forecast"].to_numpy()


def test_it_equals_holding_those_people_out_and_cross_validating_the_others():
    write_cohorts()
    run = validate()
    people = {"scheme": "people", "stride_min": 60}
    held_out = run_small(
        "held_out",
        dataset={"path": "all.csv"},
        models=[LINEAR],
        evaluation=people | {"test_subjects": ["p0", "p1", "p2"]},
    )
    assert forecasts_of(run) == pytest.approx(forecasts_of(held_out))
    assert set(run.forecasts["subject"]) == set(run.readings["subject"]) == {"p0", "p1", "p2"}
    internal = run_small(
        "internal", dataset={"path": "dev.csv"}, models=[LINEAR], evaluation=people | {"folds": 2}
    )
    assert forecasts_of(run.internal) == pytest.approx(forecasts_of(internal))
    keys = ["model", "horizon_min"]
    table = run.tables["validation"].set_index(keys)
    for side, alone in (("internal", internal), ("external", held_out)):
        accuracy = alone.tables["accuracy"].set_index(keys).loc[table.index]
        for column in ("rmse", "rmse_sd_people", "skill_low", "people"):
            assert table[f"{side}_{column}"].tolist() == pytest.approx(accuracy[column].tolist())
    roles = run.tables["development_cohort"]["role"].tolist()
    assert roles == ["development"] * 4 + ["test"] * 3
    paragraph = methods(View.of(run)).paragraph
    assert "developed on a separate cohort of 4 people from dev, with 768 readings" in paragraph
    assert "we used subject-wise cross-validation with 2 folds" in paragraph
    assert validate().manifest["timings"]["units_computed"] == 0


def test_a_person_in_both_is_found_by_their_readings_and_not_trained_on():
    test, development = write_cohorts()
    clean = validate("clean")
    copy = test[test["id"] == "p1"].assign(id="someone")
    copy["time"] = pd.to_datetime(copy["time"]) + pd.Timedelta(days=400, hours=3)
    pd.concat([development, copy]).to_csv("dev.csv", index=False)
    run = validate()
    assert forecasts_of(run) == pytest.approx(forecasts_of(clean))
    assert any("also in the test cohort" in w and "someone" in w for w in View.of(run).run_warnings)
    assert "We removed from the development cohort 1 person" in methods(View.of(run)).paragraph
    with pytest.raises(InputError, match=r"train_on: everyone in .* is also in the test cohort"):
        validate(train_on={"path": "test.csv"})


@pytest.mark.parametrize(("step", "in_mmol"), [(15, True), (10, False), (30, False)])
def test_a_copy_is_found_in_mmol_and_at_any_step(step, in_mmol):
    known = [person(seed, step=step) for seed in range(2)]
    glucose = (known[1].glucose / 18.016).round(1) * 18.016 if in_mmol else known[1].glucose
    copy = replace(known[1], subject="copy", glucose=glucose, times=known[1].times + 86400 * 99)
    assert people_among([person(2, step=step), copy], known) == {"copy"}


def test_the_internal_validation_does_not_stop_the_external_one():
    _, development = write_cohorts()
    development.assign(gl=development["gl"] / 2 + 30).to_csv("dev.csv", index=False)
    run = validate(origins="episodes", episodes={"high_mgdl": 150, "low_mgdl": 40})
    assert "validation" not in run.tables and "development_cohort" in run.tables
    assert any("There is no internal validation" in text for text in View.of(run).run_warnings)


class NeedsThreePeople(Model, Forecaster):
    pooled = True

    def fit(self, training):
        if len(training.series) < 3:
            raise ValueError("too few people")
        return self

    def forecast(self, history, steps):
        return Forecast(np.full(steps, history.glucose[-1] + 1))


def test_a_failure_in_the_internal_validation_is_marked():
    write_cohorts()
    run = validate(models=[f"{__name__}:NeedsThreePeople"], internal_folds=3)
    assert "In the internal validation, NeedsThreePeople failed in 1 of 3 fits" in run.finding


def test_other_days_of_the_same_source_are_the_same_people():
    write_cohorts()
    dataset = {"path": "all.csv", "subjects": ["p0", "p1", "p2"], "first_days": 1}
    run = validate(dataset=dataset, train_on={"path": "./all.csv", "skip_days": 1})
    assert set(run.internal.readings["subject"]) == {"p3", "p4", "p5", "p6"}


def test_different_people_with_the_same_ids_are_kept_apart_with_a_warning():
    _, development = write_cohorts()
    clean = validate("clean")
    ids = development["id"].replace({"p3": "p0", "p4": "p1"})
    development.assign(id=ids).to_csv("dev.csv", index=False)
    run = validate()
    assert forecasts_of(run) == pytest.approx(forecasts_of(clean))
    assert not set(run.internal.readings["subject"]) & set(run.readings["subject"])
    assert any("taken for different people" in text for text in View.of(run).run_warnings)


def test_several_development_cohorts_are_pooled_and_described_apart():
    _, development = write_cohorts()
    whole = validate("whole")
    development[development["id"] < "p6"].to_csv("first.csv", index=False)
    development[development["id"] > "p4"].to_csv("second.csv", index=False)
    run = validate(
        train_on=[{"path": f"{name}.csv", "label": name} for name in ("first", "second")]
    )
    assert forecasts_of(run) == pytest.approx(forecasts_of(whole))
    cohorts = run.tables["development_cohort"].groupby("cohort").size()
    assert (cohorts["first"], cohorts["second"]) == (3, 1)


@pytest.mark.parametrize("steps", [(5, 15), (15, 5)])
def test_cohorts_are_brought_to_the_coarser_step(steps):
    write_cohorts(*steps)
    run = validate()
    assert run.step_min == run.internal.step_min == 15
    assert "downsampled" in methods(View.of(run)).paragraph


def test_a_step_that_the_development_cohort_lacks_is_refused():
    write_cohorts(5, 15)
    evaluation = {"scheme": "cross_cohort", "train_on": {"path": "dev.csv"}}
    with pytest.raises(InputError, match=r"evaluation\.train_on come every 15 minutes. Use 15"):
        run_small(
            dataset={"path": "test.csv"}, evaluation=evaluation, preprocessing={"step_min": 5}
        )


@pytest.mark.parametrize("lacking", ["test.csv", "dev.csv"])
def test_an_input_that_one_cohort_lacks_is_withheld_from_both(lacking):
    write_cohorts()
    complete = validate(
        "complete", ["ridge", {"family": "ridge", "label": "b", "without": "meals"}]
    )
    pd.read_csv(lacking).drop(columns="carbs").to_csv(lacking, index=False)
    run = validate(models=["ridge"])
    assert forecasts_of(run, "ridge") == pytest.approx(forecasts_of(complete, "b"))
    assert not np.allclose(forecasts_of(run, "ridge"), forecasts_of(complete, "ridge"))
    paragraph = methods(View.of(run)).paragraph
    assert "Population models were not given meals" in paragraph
    assert "Ridge was also given insulin as exogenous input" in paragraph


def test_one_development_person_is_validated_in_time_and_the_page_has_both_cohorts():
    write_cohorts()
    run = validate(train_on={"path": "dev.csv", "subjects": "p3"})
    assert run.internal.config["evaluation"]["scheme"] == "holdout"
    page = glucli.make_report(run).page.read_text()
    assert "Development and test cohorts" in page
    assert "in internal and external validation" in page
    assert "dev.csv" not in page
    run_small()
    assert not Path("out/internal").exists()


def test_compare_trains_on_another_cohort_and_tests_the_same_origins(cli, unrendered):
    write_cohorts()
    status, out, err = cli(
        "compare", "test.csv", "--train-on", "dev.csv", "--jobs", 1, "--out", "a"
    )
    assert status == 0, err
    assert "in internal and external validation" in out and "Training on dev: 4 people" in err
    run = glucli.load_run("a")
    holdout = run_small(dataset={"path": "test.csv"}, horizons=[30, 60, 120])
    assert run.manifest["origins"][""]["digest"] == holdout.manifest["origins"][""]["digest"]
    assert forecasts_of(run, "ar").size
    # AR and the pretrained model also forecast the development cohort, for their alarm thresholds.
    assert set(run.internal.forecasts["model"]) == {"ridge", "persistence", "ar", "pretrained"}
