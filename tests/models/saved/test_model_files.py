"""A model file reproduces the forecasts of a run, holds no readings, and runs no code."""

import io
import json
import pickle
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import glucli
from glucli.models.registry import FAMILIES, model_class
from glucli.models.saved import archive
from glucli.numerics.trees import Trees
from glucli.runs.tables import QUANTILE_COLUMNS
from tests.builders import write_people
from tests.models.builders import QUICK, require_extras

SAMPLES = Path(__file__).parent / "format_1"
CONTINUOUS_FAMILIES = [
    family
    for family in FAMILIES
    if family not in ("external", "chronos", "logistic") and not model_class(family).needs_periods
]
MODELS = {name: {"family": name, **QUICK.get(name, {})} for name in CONTINUOUS_FAMILIES} | {
    "arma_rls": {"family": "arma", "order": [2, 1], "estimator": "rls", "history_min": 180},
    "direct": {"family": "setar", "strategy": "direct"},
    "with_pretrained": {"family": "ensemble", "members": ["pretrained", "ridge"]},
    "lasso": {"family": "sklearn.linear_model:Lasso", "alpha": 0.5},
}
FORECAST_COLUMNS = ["forecast", *QUANTILE_COLUMNS]


@pytest.mark.parametrize("name", MODELS)
def test_a_saved_model_forecasts_as_a_run_does(name):
    require_extras(name)
    readings, model = pd.read_csv(write_people(people=2, days=4)), MODELS[name] | {"label": "it"}
    evaluation = {"scheme": "holdout", "conformal": True, "stride_min": 300}
    config = {"models": [model], "evaluation": evaluation, "horizons": [120]}
    run = glucli.run(config, data=readings, out="out", jobs=1, quiet=True)
    rows = run.forecasts.query("model == 'it'")
    assert not rows["failed"].any()
    glucli.fit(
        model, readings[pd.to_datetime(readings["time"]) <= rows["origin"].min()], out="m.glucli"
    )
    for origin in rows["origin"].unique()[[0, 2]]:
        with warnings.catch_warnings(action="ignore"):  # It warns about the training subjects.
            forecasts = glucli.forecast(readings, "m.glucli", at=origin)
        expected = rows[rows["origin"] == origin]
        assert forecasts["subject"].tolist() == expected["subject"].tolist()
        assert forecasts[FORECAST_COLUMNS].to_numpy() == pytest.approx(
            expected[FORECAST_COLUMNS].to_numpy(), rel=1e-5
        )


@pytest.mark.parametrize(
    ("version", "name"),
    [
        *((1, name) for name in MODELS if "pretrained" not in name),
        *((version, "quantile_net") for version in (2, 3)),
    ],
)
def test_a_file_of_each_format_gives_its_saved_forecast(version, name):
    require_extras(name)
    folder = SAMPLES.with_name(f"format_{version}")
    with warnings.catch_warnings(action="ignore"):
        forecasts = glucli.forecast(SAMPLES / "history.csv", folder / f"{name}.glucli")
    saved = pd.read_csv(folder / "forecasts.csv").query("file == @name")
    assert forecasts[FORECAST_COLUMNS].to_numpy() == pytest.approx(
        saved[FORECAST_COLUMNS].to_numpy(), abs=0.01
    )


def test_a_file_with_an_alarm_threshold_gives_its_saved_forecast():
    fitted = glucli.load_model(SAMPLES.with_name("format_4") / "ar_with_threshold.glucli")
    first_row = fitted.forecast(SAMPLES / "history.csv").iloc[0]
    assert first_row["forecast"] == pytest.approx(101.139, abs=0.01) and not first_row["warned"]
    assert (fitted.threshold, fitted.saved.alarm.event.below_mgdl) == (99, 54)


def test_a_file_with_an_event_classifier_and_an_exogenous_input_gives_its_saved_forecast():
    history = pd.read_csv(SAMPLES / "history.csv").assign(steps=100)
    forecasts = glucli.forecast(history, SAMPLES.with_name("format_2") / "gbm_with_chances.glucli")
    last_row = forecasts[["forecast", "q050", "chance_low_within", "chance_high_within"]].iloc[-1]
    assert last_row.tolist() == pytest.approx([98.0424, 81.6161, 0.0291, 0.0099], abs=1e-3)


@pytest.mark.parametrize("family", ["ar", "arima", "garch", "setar", "state_space"])
def test_a_file_holds_no_readings_and_no_ids(family):
    readings = pd.read_csv(write_people(people=1, days=20)).assign(id="Jane Roe")
    glucli.fit(MODELS[family], readings, out="m.glucli")
    with zipfile.ZipFile("m.glucli") as zip_file:
        text = zip_file.read("model.json").decode()
        sizes = {name: np.load(zip_file.open(name)).size for name in zip_file.namelist()[1:]}
    document = json.loads(text)
    del sizes[document["seen"]["$array"]]  # hashes
    assert sum(sizes.values()) < 120 and len(text) < 4000 and "Jane" not in text
    assert document["trained_on"][0]["readings"] == len(readings)


class Payload:
    def __reduce__(self):
        return Path("ran").touch, ()


def edited_file(change):
    document = archive.unpack((SAMPLES / "arima.glucli").read_bytes())
    change(document)
    return archive.pack(document)


def with_pickled_arrays():
    content, array = io.BytesIO(), io.BytesIO()
    np.save(array, np.array([Payload()], object), allow_pickle=True)
    with (
        zipfile.ZipFile(SAMPLES / "arima.glucli") as source,
        zipfile.ZipFile(content, "w") as target,
    ):
        for name in source.namelist():
            target.writestr(name, array.getvalue() if name.endswith(".npy") else source.read(name))
    return content.getvalue()


def oversized_file(name):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as target:
        for member, text in ({"model.json": "{}"} | {name: "[]," * 30_000_000}).items():
            target.writestr(member, text)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: pickle.dumps(Payload()), "not a glucli model file"),
        (with_pickled_arrays, "not a glucli model file"),
        (lambda: (SAMPLES / "arima.glucli").read_bytes()[:-40], "damaged"),
        (
            lambda: edited_file(lambda document: document["model"].update(family="evil.py:Evil")),
            "cannot contain code",
        ),
        (
            lambda: edited_file(
                lambda document: document["model"].update(family="evil:Evil", params={})
            ),
            "damaged",
        ),
        (
            lambda: edited_file(
                lambda document: document["fits"][0]["state"]["orders"].update(p=90)
            ),
            "damaged",
        ),
        (lambda: edited_file(lambda document: document.update(format_version=5)), "newer glucli"),
        (
            lambda: edited_file(lambda document: document["model"].update(new_setting=1)),
            "newer glucli may",
        ),
        (
            lambda: edited_file(lambda document: document.update(glucli="99.0", fits=1)),
            "newer glucli (99.0)",
        ),
        (lambda: oversized_file("model.json"), "settings unpack to 86 MB, and the limit"),
        (lambda: oversized_file("0.npy"), "arrays unpack to 86 MB, and the limit"),
    ],
)
def test_a_hostile_or_damaged_file_is_refused_and_runs_nothing(cli, monkeypatch, content, message):
    Path("evil.py").write_text("open('ran', 'w')")
    monkeypatch.syspath_prepend(Path.cwd())
    Path("m.glucli").write_bytes(content())
    status, _, err = cli("forecast", SAMPLES / "history.csv", "--model", "m.glucli")
    assert status == 2 and message in err and not Path("ran").exists()


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ("sklearn.ensemble:RandomForestRegressor", "only the linear ones"),
        ("mine.py:Mine", "cannot be saved"),
        ("mean_profile", "postprandial periods"),
        ("{family: lar, look_ahead: one_step}", "uses future data"),
    ],
)
def test_fit_rejects_a_model_that_cannot_be_saved(cli, model, message):
    Path("mine.py").write_text("from glucli.models import Model\nclass Mine(Model): pass")
    status, _, err = cli("fit", model, "--data", write_people(), "--out", "m.glucli")
    assert status == 2 and message in err and not Path("m.glucli").exists()


def test_fit_replaces_a_model_file_and_no_other_file(cli):
    fit = ["fit", "ar", "--data", write_people(), "--out"]
    assert cli(*fit, "m")[0] == cli(*fit, "m", "--set", "order=2")[0] == 0
    assert glucli.load_model("m").saved.model.order == 2
    assert cli(*fit, "people.csv")[0] == 2 and len(pd.read_csv("people.csv")) == 1152


def test_trees_as_arrays_predict_as_lightgbm_does():
    import lightgbm

    rng = np.random.default_rng(0)
    table = rng.normal(size=(600, 4))
    target = table[:, 0] * table[:, 1] + table[:, 2]
    table[rng.random(600) < 0.2, 0] = np.nan  # the other columns meet NaN only later
    booster = lightgbm.train({"verbose": -1}, lightgbm.Dataset(table, target), 20)
    table[rng.random(table.shape) < 0.2] = np.nan
    assert Trees.of(booster.dump_model()).predict(table) == pytest.approx(booster.predict(table))
