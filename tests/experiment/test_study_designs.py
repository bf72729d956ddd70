"""Repeats, ablation, personalisation and further metrics, with a plug-in model."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import glucli
from glucli.analysis import Forecasts, Question, compare
from glucli.errors import InputError
from glucli.report.tables import STANDARD_NAMES, TABLES
from glucli.report.text.methods import methods
from glucli.report.view import OVER_REPEATS, View
from glucli.report.writers.writing import summarise
from tests.builders import run_small, write_config, write_people

PLUGIN = """
import json
import numpy as np
from glucli.models import Forecast, Forecaster, Model

def log(**facts):
    with open("calls.jsonl", "a") as file:
        print(json.dumps(facts), file=file)

class Shifted(Forecaster):
    def __init__(self, offset):
        self.offset = offset

    def forecast(self, history, steps):
        effect = 0.2 * history.carbs[-4:].sum() - history.insulin[-4:].sum()
        return Forecast(np.full(steps, history.glucose[-1] + self.offset + effect))

class Adaptable(Shifted):
    def adapt(self, training):
        [series] = training.series
        log(call="adapt", subject=series.subject, first=str(series.times[0]),
            last=str(series.times[-1]), offset=self.offset)
        self.offset += 3  # in place, which must not reach the next person
        return self

class Noisy(Model):
    pooled = True
    adaptable: bool = True

    def fit(self, training):
        log(call="fit", seed=training.seed)
        offset = np.random.default_rng(training.seed).normal(0, 8)
        return (Adaptable if self.adaptable else Shifted)(offset)

class Locked(Noisy):
    def fit(self, training):
        import threading

        forecaster = Adaptable(0)
        forecaster.lock = threading.Lock()
        return forecaster

class OwnKeys(Noisy):
    without: str = "nothing"
    personalise: bool = True

def worst_error(rows):
    log(call="metric")
    return (rows["forecast"] - rows["observed"]).abs().max()

def only_p0_missing(rows):
    return float("nan") if rows["subject"][0] == "p0" else -rows["forecast"].mean()

def wordy(rows):
    return "high"

def broken(rows):
    return rows["absent"].mean()

def people(rows):
    return 1
"""
NOISY = {"family": "mine.py:Noisy", "label": "full"}
EVALUATION = {"scheme": "people", "folds": 2, "test_share": 0.4, "stride_min": 60}
STUDY = {
    "models": [
        NOISY,
        NOISY | {"label": "glucose_only", "without": ["meals", "insulin"]},
        NOISY | {"label": "tuned", "personalise": {"days": 1}},
        {"family": "lagged_linear", "lags": 2},
    ],
    "evaluation": EVALUATION | {"repeats": 3},
    "report": {
        "extra_metrics": [
            "mine.py:worst_error",
            "mine.py:only_p0_missing",
            "mase",
            "quantile_score",
        ]
    },
}


def calls(kind, folder=Path()):
    lines = (folder / "calls.jsonl").read_text().splitlines()
    return [call for call in map(json.loads, lines) if call["call"] == kind]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("study"))
        Path("mine.py").write_text(PLUGIN)
        return run_small(out=Path("out").absolute(), **STUDY)


@pytest.fixture
def plugin():
    Path("mine.py").write_text(PLUGIN)


def at_an_hour(run, model):
    return run.forecasts.query("horizon_min == 60 and model == @model")


def rmse_by_person_and_repeat(run, model):
    rows = at_an_hour(run, model)
    squared = (rows["forecast"] - rows["observed"]) ** 2
    return np.sqrt(squared.groupby([rows["subject"], rows["repeat"]]).mean()).unstack()


def accuracy_of(run, model):
    return run.tables["accuracy"].set_index(["model", "horizon_min"]).loc[model, 60]


def test_only_random_models_are_repeated_and_each_fit_has_its_own_seed(study):
    assert study.forecasts.groupby("model")["repeat"].max().to_dict() == {
        **{"full": 2, "glucose_only": 2, "tuned": 2, "lagged_linear": 0, "persistence": 0}
    }
    seeds = [call["seed"] for call in calls("fit", study.folder.parent)]
    # The personalised model shares the full one's fits, and the ablated one has the same seeds.
    assert (len(seeds), len(set(seeds))) == (2 * 3 * 2, 2 * 3)


def test_the_first_repeat_is_the_run_without_repeats_and_more_repeats_reuse_it(study, plugin):
    single = run_small(models=[NOISY], evaluation=EVALUATION)
    first = at_an_hour(study, "full").query("repeat == 0")
    assert at_an_hour(single, "full")["forecast"].tolist() == first["forecast"].tolist()
    assert np.isnan(accuracy_of(single, "full")["rmse_sd_repeats"])
    run_small(models=[NOISY], evaluation=EVALUATION | {"repeats": 3})
    assert len(calls("fit")) == 2 * 3


def test_a_persons_error_is_the_mean_of_their_errors_with_its_spread(study):
    errors, row = rmse_by_person_and_repeat(study, "full"), accuracy_of(study, "full")
    assert row["rmse"] == pytest.approx(errors.to_numpy().mean(), rel=1e-4)
    assert row["rmse_sd_people"] == pytest.approx(errors.mean(axis=1).std(), rel=1e-3)
    assert row["rmse_sd_repeats"] == pytest.approx(errors.mean().std(), rel=1e-3)
    assert row["origins"] == len(at_an_hour(study, "persistence"))
    fixed = accuracy_of(study, "persistence")
    by_person = rmse_by_person_and_repeat(study, "persistence")[0]
    interval = stats.t.interval(0.95, 3, by_person.mean(), stats.sem(by_person))
    assert (fixed["rmse_low"], fixed["rmse_high"]) == pytest.approx(interval, rel=1e-4)
    assert fixed["rmse_sd_repeats"] == 0


def test_a_comparison_includes_the_seeds_from_a_run_or_from_its_table(study):
    from glucli.metrics.significance import skill

    errors = [rmse_by_person_and_repeat(study, name).to_numpy() for name in ("full", "persistence")]
    for forecasts in (Forecasts.of_run(study), Forecasts.of_frame(study.forecasts)):
        comparison = compare(forecasts, "full", "persistence", Question(60))
        assert comparison.repeats == 3
        assert comparison.gain.low == pytest.approx(skill(*errors).low)
    assert accuracy_of(study, "full")["skill_low"] == pytest.approx(skill(*errors).low, rel=1e-3)


def test_an_ablation_equals_the_run_on_data_without_those_inputs(study, plugin):
    dataset = {"path": "people.csv", "without": ["meals", "insulin"]}
    stripped = run_small(models=[NOISY], evaluation=EVALUATION, dataset=dataset)
    ablated = at_an_hour(study, "glucose_only").query("repeat == 0")["forecast"]
    assert ablated.tolist() == at_an_hour(stripped, "full")["forecast"].tolist()
    row = study.tables["inputs"].set_index("horizon_min").loc[60]
    full, reduced = (rmse_by_person_and_repeat(study, name) for name in ("full", "glucose_only"))
    assert (row["input"], row["model"], row["rival"]) == (
        "meals and insulin",
        "full",
        "glucose_only",
    )
    assert row["difference"] == pytest.approx((full - reduced).to_numpy().mean(), rel=1e-3)
    assert row["difference"] != 0


def test_a_saved_model_stays_without_its_withheld_inputs():
    readings = pd.read_csv(write_people())
    readings.loc[readings.groupby("id").tail(2).index, "carbs"] = 80
    model = glucli.fit({"family": "mlp", "without": ["meals"]}, readings, out="ablated.glucli")
    with_meals, without = (
        model.forecast(table) for table in (readings, readings.drop(columns="carbs"))
    )
    assert with_meals["forecast"].tolist() == without["forecast"].tolist()
    saved = {"family": "pretrained", "file": "ablated.glucli"}
    forecasts = run_small(models=[saved, saved | {"label": "b", "without": "meals"}]).forecasts
    by_model = forecasts.groupby("model")["forecast"].agg(list)
    assert by_model["pretrained"] == by_model["b"]


def test_our_networks_are_personalised_and_the_pretrained_one_is_not_repeated():
    days = {"personalise": {"days": 1}, "label": "tuned"}
    run = run_small(
        models=["pretrained", {"family": "pretrained", **days}],
        evaluation={"scheme": "holdout", "stride_min": 60, "repeats": 3},
    )
    assert run.fit_errors.empty and set(run.forecasts["repeat"]) == {0}
    population, tuned = (
        at_an_hour(run, name)["forecast"].to_numpy() for name in ("pretrained", "tuned")
    )
    assert 0 < np.abs(tuned - population).mean() < 5


def test_adapt_gets_each_persons_last_days_before_their_first_origin(study):
    adaptations = pd.DataFrame(calls("adapt", study.folder.parent))
    assert len(adaptations) == 4 * 3
    first_origins = study.forecasts.groupby("subject")["origin"].min()
    for call in adaptations.itertuples():
        assert pd.Timestamp(call.last) == first_origins[call.subject] - pd.Timedelta(minutes=15)
        assert pd.Timestamp(call.first) == first_origins[call.subject] - pd.Timedelta(days=1)
    assert adaptations["offset"].nunique() == 2 * 3
    shifts = (
        at_an_hour(study, "tuned")["forecast"].to_numpy() - at_an_hour(study, "full")["forecast"]
    )
    assert shifts.to_numpy() == pytest.approx(3)
    assert study.tables["personalisation"]["days"].tolist() == [1, 1]


def test_a_sweep_over_days_keeps_the_origins_and_fits_once(plugin):
    models = [NOISY, NOISY | {"label": "tuned", "personalise": {"days": 1}}]
    sweep = {"key": "models.tuned.personalise.days", "values": [0, 0.5, 1, 7]}
    run = run_small(models=models, evaluation=EVALUATION | {"sweep": sweep})
    assert len({origins["digest"] for origins in run.manifest["origins"].values()}) == 1
    assert len(calls("fit")) == 2
    curve = run.tables["personalisation"].query("horizon_min == 60")
    assert curve["days"].tolist() == pytest.approx([0.5, 1, 1.79])
    assert any("days is 7, but as few as 1.79" in text for text in View.of(run).run_warnings)


@pytest.mark.parametrize(
    ("model", "evaluation", "message"),
    [
        ({"family": "ridge"}, "people", "plug-ins can be fine-tuned"),
        ({"family": "mine.py:Locked"}, EVALUATION, "changed the population model"),
        (NOISY, "leave_one_out", "no earlier days"),
        (NOISY | {"adaptable": False}, EVALUATION, r"Give the Forecaster a method adapt\(training"),
    ],
)
def test_a_model_that_cannot_be_personalised_is_refused(plugin, model, evaluation, message):
    with pytest.raises(InputError, match=message):
        run_small(models=[model | {"personalise": {"days": 1}}], evaluation=evaluation)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"family": "ridge", "without": ["meal"]}, "no input 'meal'.*Did you mean 'meals'"),
        ({"family": "arimax", "without": "insulin"}, "needs insulin"),
        (
            {"family": "ensemble", "members": ["ridge", {"family": "mlp", "without": "meals"}]},
            "member",
        ),
    ],
)
def test_an_impossible_ablation_is_refused(model, message):
    with pytest.raises(InputError, match=message):
        run_small(models=[model])


def test_an_ablation_without_its_full_model_or_its_data_says_so():
    dataset = {"path": "people.csv", "without": ["insulin"]}
    run = run_small(models=[{"family": "ridge", "without": "insulin"}], dataset=dataset)
    view = View.of(run)
    assert any("models.ridge.without has no effect" in text for text in view.run_warnings)
    assert "both with `without` and with all inputs" in summarise(view).left_out[0]


def test_a_plugin_may_have_its_own_settings_of_these_names(plugin):
    model = {"family": "mine.py:OwnKeys", "without": "meals", "label": "full"}
    own, plain = (run_small(name, models=[entry]) for name, entry in (("a", model), ("b", NOISY)))
    assert own.forecasts["forecast"].equals(plain.forecasts["forecast"])


def test_own_metric_is_averaged_over_people_and_tested_in_pairs(study):
    def worst(model):
        rows = at_an_hour(study, model)
        errors = (rows["forecast"] - rows["observed"]).abs()
        return errors.groupby([rows["subject"], rows["repeat"]]).max().unstack().mean(axis=1)

    assert accuracy_of(study, "full")["worst_error"] == pytest.approx(
        worst("full").mean(), rel=1e-4
    )
    tests = study.tables["extra_metrics"].set_index(["metric", "model", "rival", "horizon_min"])
    row = tests.loc["worst_error", "lagged_linear", "persistence", 60]
    expected = stats.ttest_rel(worst("lagged_linear"), worst("persistence"))
    assert row["p"] == pytest.approx(expected.pvalue, rel=1e-3)
    assert row["difference_low"] == pytest.approx(expected.confidence_interval().low, rel=1e-3)
    assert tests.loc["only_p0_missing", "lagged_linear", "persistence", 60]["people"] == 3
    assert accuracy_of(study, "persistence")["only_p0_missing_low"] < 0


def test_mase_and_the_quantile_score(study):
    rows, row = at_an_hour(study, "persistence"), accuracy_of(study, "persistence")
    scaled = []
    for subject, person_rows in rows.groupby("subject"):
        readings = study.readings[study.readings["subject"] == subject]
        past = readings.loc[readings["times"] <= person_rows["origin"].min(), "glucose"]
        errors = (person_rows["observed"] - person_rows["forecast"]).abs()
        scaled.append(errors.mean() / past.diff().abs().mean())
    assert row["mase"] == pytest.approx(np.mean(scaled), rel=1e-4)
    # The levels are symmetric about the median, so a point forecast scores half its MAE.
    assert row["quantile_score"] == pytest.approx(row["mae"] / 2, rel=1e-4)


def test_the_quantile_score_weights_each_side_by_its_level():
    from sklearn.metrics import mean_pinball_loss

    from glucli.metrics.extra import quantile_score

    rows = pd.DataFrame({"observed": [100.0, 150], "forecast": 0, "q100": [90, 160], "q750": 120})
    losses = [
        mean_pinball_loss(rows["observed"], rows[column], alpha=level)
        for column, level in (("q100", 0.1), ("q750", 0.75))
    ]
    assert quantile_score(rows, {}) == pytest.approx(np.mean(losses))


def test_a_report_runs_no_code_that_the_run_names(study, monkeypatch):
    monkeypatch.chdir(study.folder.parent)
    monkeypatch.setattr("glucli.models.third_party.plugins.import_file", pytest.fail)
    before = len(calls("metric"))
    summary = summarise(View.of(glucli.load_run(study.folder)), for_page=True)
    tables = {table.name: table for table in summary.tables}
    assert tables["accuracy"].frame["worst_error"].notna().all()
    assert len(calls("metric")) == before
    assert "first of 3 seeds" in tables["clinical"].note
    assert "first of 3 seeds" not in tables["main"].note


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("mine.py:wordy", "'wordy' returned str for ar, person p0 and 30 minutes"),
        ("mine.py:broken", r"(?s)failed \(KeyError.*forecasts are saved.*mine.py"),
        ("mine.py:worst", "no function 'worst'. Did you mean 'worst_error'"),
        ("mine.py:people", "already has a column 'people'"),
        ("mase_", "Did you mean 'mase'"),
        ("os:getcwd", "part of Python"),
    ],
)
def test_a_faulty_metric_is_named(plugin, entry, message):
    with pytest.raises(InputError, match=message):
        glucli.run(write_config(report={"extra_metrics": entry}), jobs=1, quiet=True)


def test_the_methods_state_each_design(study):
    paragraph = methods(View.of(study)).paragraph
    for sentence in (
        "We fitted full, glucose_only and tuned 3 times with different seeds",
        "glucose_only was trained and tested without meals or insulin.",
        "tuned was then fine-tuned once on the last 1 day before its first forecast origin.",
        "We also computed worst_error, only_p0_missing, MASE and Quantile score",
    ):
        assert sentence in paragraph


def test_a_table_says_that_it_shows_the_first_seed_exactly_if_it_does(plugin):
    def tables(repeats):
        run = run_small(
            models=[NOISY],
            evaluation={"scheme": "leave_one_out", "repeats": repeats},
            preprocessing={"periods": {"length_min": 120, "per_person": 2}},
            report={"tables": [kind for kind in TABLES if kind not in STANDARD_NAMES.values()]},
        )
        return {table.name: table for table in summarise(View.of(run)).tables}

    single, repeated = tables(1), tables(3)
    for name, table in repeated.items():
        if "first of 3 seeds" in table.note:
            assert table.frame.equals(single[name].frame), name
        elif name in OVER_REPEATS:
            assert not table.frame.equals(single[name].frame), name


def test_further_metrics_are_not_shown_beside_errors_from_other_origins():
    run = run_small(
        evaluation={"scheme": "holdout", "origins": "both", "episodes": {"high_mgdl": 150}},
        report={
            "extra_metrics": "mase",
            "tables": ["accuracy", {"kind": "accuracy", "id": "highs", "origins": "highs"}],
        },
    )
    assert "mase" in run.tables["accuracy"] and "mase" not in run.tables["highs"]
