import json
from pathlib import Path

import jsonschema
import pytest

from glucli.api import read_config
from glucli.cli.schema import config_schema
from glucli.config.yaml_source import YamlSource
from glucli.errors import InputError
from glucli.utils.paths import PACKAGE, bundled_configs

GOOD = """\
name: test
dataset: simulated-free-living
preprocessing:
  step_min: 15
models:
  - family: arima
    order: [3, 0, auto]
evaluation:
  scheme: sliding
horizons: [30, 60]
"""

# Built once: jsonschema.validate would check the schema itself for every config.
EDITOR = jsonschema.Draft202012Validator(config_schema())


def read(text=GOOD, *settings, encoding="utf-8"):
    Path("c.yaml").write_bytes(text.encode(encoding))
    return read_config("c.yaml", None, settings)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("horizons:", "horizon:", "line 10: horizon: .*Did you mean 'horizons'"),
        ("order:", "oder:", r"line 7: models\[0\].oder: .*Did you mean 'order'"),
        ("arima", "arimaa", "line 6: .*Did you mean 'arima'"),
        ("auto]", "aut]", r"line 7: models\[0\].order\[2\]: .*whole number or 'auto'"),
        ("[3, 0,", "[300, 0,", "line 7: .*less than or equal to 12"),
        ("15", "fifteen", "line 4: .*'fifteen' is not valid. It must be a whole number"),
        ("60]", "50]", r"line 10: horizons\[1\]: 50 is not a multiple .* Use 45 or 60"),
        ("sliding", "slide", "line 9: .*Did you mean 'sliding'"),
        (
            "sliding",
            "sliding\n  test_share: 0.2",
            "line 10: evaluation.test_share: there is no such key",
        ),
        ("-living", "-live", "line 2: .*Did you mean 'simulated-free-living'"),
        ("name: test", "seed: 1\nseed: 2", "line 2: seed: this key is given twice"),
        ("  step_min", "\tstep_min", "line 4: this is not valid YAML"),
        ("name: test", "name: !!python/object/apply:print [1]", "line 1: name: YAML tags"),
        ("horizons: [30, 60]", "", "horizons: this is required"),
        ("evaluation:", "  - lstm\nevaluation:", "line 8: .*learns across people"),
        ("evaluation:", "  - mean_profile\nevaluation:", "line 8: .*leave_one_out"),
        ("evaluation:", "  - sarima\nevaluation:", "line 8: .*two seasons"),
        ("evaluation:", "  - arima\nevaluation:", "listed twice"),
        ("evaluation:", "  - os:system\nevaluation:", "line 8: .*part of Python"),
        ("models:", "  periods: {}\nmodels:", "line 5: .*leave_one_out"),
        ("name: test", "report: {tables: [acuracy]}", "line 1: .*Did you mean 'accuracy'"),
        (
            "sliding",
            "sliding\n  sweep: {key: report.metric, values: [mae]}",
            "line 10: .*cannot be swept",
        ),
        (
            "sliding",
            "sliding\n  sweep: {key: horizons, values: [30, 40]}",
            "sweep on line 10: .*40 is no",
        ),
    ],
)
def test_a_mistake_gives_the_file_the_line_and_a_suggestion(old, new, message):
    with pytest.raises(InputError, match=f"^c.yaml.*{message}"):
        read(GOOD.replace(old, new))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["evaluation.episodes.low_mgdl=3.9"], "looks like mmol/L. Give mg/dL: 70"),
        (["evaluation.clip_mgdl=[2.2, 22.2]"], "Give mg/dL"),
        (["evaluation.conformal=true", "evaluation.window_min=240"], "600 or more"),
        (["models.arima.order=[1, 1]"], "has 2 values, and takes at least 3"),
        (["dataset.exclude=[1.10]"], "in quotes"),
    ],
)
def test_settings_that_would_mislead_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        read(GOOD, *settings)


def test_a_billion_laughs_is_refused():
    levels = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 10)]
    with pytest.raises(InputError, match="repeated too much"):
        read("\n".join(["a0: &a0 x", *levels]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_saved_on_windows_opens(encoding):
    text = GOOD.replace("test", "Zoë")
    assert read(text.replace("\n", "\r\n"), encoding=encoding).config == read(text).config


def test_ids_and_times_stay_text():
    values = YamlSource.parse("[2023_0, 007, 11:30, no, 1e-3, 12]", "").values
    assert values == ["2023_0", "007", "11:30", "no", 0.001, 12]


def test_set_reaches_models_by_name_and_opens_short_forms():
    config = read(GOOD, "models.arima.order=[1,1,1]", "dataset.first_days=2", "horizons=45").config
    assert (config.models[0].order, config.dataset.first_days, config.horizons) == (
        [1, 1, 1],
        2,
        [45],
    )
    with pytest.raises(
        InputError, match=r"--set evaluation.strid_min: .*Did you mean 'stride_min'"
    ):
        read(GOOD, "evaluation.strid_min=5")


def test_data_replaces_the_whole_dataset_section():
    dataset = read_config("arma_sliding", "azt1d").config.dataset
    assert (dataset.name, dataset.subjects, dataset.first_days) == ("azt1d", [], None)


def test_persistence_is_always_there():
    assert [model.name for model in read().config.models] == ["arima", "persistence"]


@pytest.mark.parametrize("name", bundled_configs())
def test_bundled_configs_are_valid_for_glucli_and_for_editors(name):
    if name == "whole_study":
        pytest.importorskip("torch", reason="its plug-in needs the deep extra")
    brought_by_users = name.endswith(("broll", "weinstock", "ohio_bglp", "direcnet"))
    experiment = read_config(name, "hall" if brought_by_users else None)
    assert experiment.config.name == name
    assert set(experiment.config.report.models_named()) <= {
        m.name for m in experiment.config.models
    }
    EDITOR.validate(experiment.source.values)


@pytest.mark.parametrize(
    "model", [{"family": "arima", "oder": 1}, {"family": "lstm", "hidden": "x"}]
)
def test_the_schema_catches_mistakes(model):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(read().source.values | {"models": [model]}, config_schema())


def test_the_published_schema_is_current():
    published = json.loads((PACKAGE.parent / "docs" / "config.schema.json").read_text())
    assert published == config_schema(), "run: make docs"
