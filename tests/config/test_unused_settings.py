"""A setting that has no effect is named in a warning, and the run goes on."""

import json
from pathlib import Path

import pandas as pd
import pytest

import glucli
from glucli.config.experiment import load_experiment
from glucli.config.unused_settings import setting_warnings, unknown_model_warnings
from glucli.utils.paths import bundled_configs
from tests.builders import run_small, write_config, write_people

WITHOUT_DATA = ("garch_direcnet", "glucobench_broll", "glucobench_weinstock", "ohio_bglp")
SARIMA = "{family: sarima, order: [1, 0, 0], seasonal_order: [1, 0, 0], season_min: 1440}"


def warnings_of(config, *settings, step_min=15):
    configs = list(load_experiment(config, "hall", settings).variants.values())
    contexts = [config.context(step_min) for config in configs]
    return [*setting_warnings(configs, contexts), *unknown_model_warnings(configs)]


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        (["evaluation.episodes.low_mgdl=80"], "evaluation.episodes.low_mgdl has no effect"),
        (
            ["evaluation=leave_one_out", f"models=[{SARIMA}]"],
            "models.sarima.season_min has no effect, because the season is one postprandial period "
            "of 33 readings",
        ),
        (["models.ar.window_min=10"], "models.ar.window_min has no effect, because it is shorter"),
        (
            ["evaluation={scheme: sliding, window_min: 10}"],
            "evaluation.window_min is 10 minutes, but 15",
        ),
        (["evaluation.stride_min=50"], "evaluation.stride_min is 50 minutes, but 45 were used"),
        (["models.ar.tune={order: [1, 3]}"], "models.ar.order has no effect"),
        (["dataset.inputs=[steps]"], "dataset.inputs has no effect, because no model uses steps"),
        (["dataset.delay_min={bolus: 5}"], "dataset.delay_min.bolus has no effect"),
        (["seed=3"], "seed has no effect"),
        (["evaluation.sweep={key: seed, values: [0, 1]}"], "seed has no effect"),
        (["models.ar.window_min=62"], "models.ar.window_min is 62 minutes, and was rounded"),
        (["evaluation=sliding", "models.ar.window_min=2880"], "models.ar.window_min has no effect"),
        (["report.compare=[[ar, arma]]"], "'arma' in report.compare has no effect"),
        (
            [
                "models=[{family: ensemble, members: [ridge, pretrained]}]",
                "models.0.members.1.without_inputs=[]",
            ],
            "models.ensemble.members.pretrained.without_inputs has no effect",
        ),
    ],
)
def test_the_warning_names_the_key(settings, warning):
    [text] = warnings_of(write_config(), *settings)
    assert text.startswith(warning)


@pytest.mark.parametrize("name", bundled_configs())
def test_no_bundled_config_has_a_setting_without_effect(name):
    if name == "whole_study":
        pytest.importorskip("torch", reason="its plug-in needs the deep extra")
    experiment = load_experiment(name, "hall" if name in WITHOUT_DATA else None)
    configs = list(experiment.variants.values())
    step_min = 5 if name.startswith(("glucobench", "ohio", "garch", "regime", "arma")) else 15
    assert setting_warnings(configs, [config.context(step_min) for config in configs]) == []
    assert list(unknown_model_warnings(configs)) == []


def test_the_run_goes_on_and_warns_in_the_terminal_and_on_the_page(cli, unrendered):
    status, _, messages = cli("run", write_config(), "--set", "evaluation.episodes.low_mgdl=80")
    assert status == 0 and "Warning: evaluation.episodes.low_mgdl has no effect" in messages
    page = glucli.make_report("results/small").page.read_text()
    assert "evaluation.episodes.low_mgdl has no effect" in page


def test_a_saved_config_with_all_its_defaults_draws_no_warning():
    Path("again.yaml").write_text(json.dumps(run_small().config))
    assert glucli.run("again.yaml", jobs=1, quiet=True).record["data"]["warnings"] == []


def test_fitting_with_an_input_that_the_model_ignores_warns_and_does_not_require_it_later(cli):
    table = pd.read_csv(write_people())
    table.assign(steps=range(len(table))).to_csv("with_steps.csv", index=False)
    status, _, messages = cli(
        "fit", "ar", "--data", "with_steps.csv", "--input", "steps", "--out", "ar.glucli"
    )
    assert status == 0 and "dataset.inputs has no effect, because no model uses steps" in messages
    assert len(glucli.forecast("people.csv", "ar.glucli")) == 4 * 8
