"""Every bundled config runs offline, on simulated data, and gives all that it lists."""

import re
from pathlib import Path

import pandas as pd
import pytest

from glucli.api import read_config
from glucli.report.figures import FIGURES
from glucli.report.tables import TABLES
from glucli.utils.paths import bundled_configs
from tests.builders import run_small
from tests.models.tiny_chronos import TINY_2, TINY_BOLT, make_tiny_models
from tests.report.data_dictionary import undefined_columns
from tests.report.pages import unfolded_part

pytestmark = pytest.mark.usefixtures("low_resolution")

SMALL = ["dataset.subjects=[sim01, sim02, sim03, sim07]"]
# Another config renders the same kinds of figure.
VARIANTS = (
    r"(sarima_loo|shanghai_deep|leaderboard|regime_switching)_|glucobench_(?!hall)|.*direcnet"
    r"|foundation|whole_study|alarms"
)


def shortened(name):
    """Settings that keep each model and table, and cut the work."""
    config = read_config(name, "simulated-free-living").config
    periodic = config.evaluation.scheme == "leave_one_out"
    days = {"regime_switching": 1, "garch_direcnet": 1, "regime_switching_shanghai": 2}.get(name, 4)
    settings = [*SMALL, *([] if periodic else [f"dataset.first_days={days + 1}"])]
    cuts = {
        "epochs": 1,
        "trees": 10,
        "max_order": [1, 1],
        "max_seasonal_order": [1, 0],
        "gammas": 3,
        "networks": 1,
        "fewest_updates": 20,
    }
    for model in config.models:
        listed = {
            key: value
            for key, value in cuts.items()
            if type(getattr(model, key, None)) is type(value)
        }
        if model.family == "linear":  # quick, and after one epoch its forecasts are all clipped
            listed = {"epochs": 200}
        if model.family == "chronos":
            make_tiny_models()
            listed = {"model": TINY_BOLT if "bolt" in model.model else TINY_2, "context": 48}
        settings += [f"models.{model.name}.{key}={value}" for key, value in listed.items()]
    if config.report.by:  # simulated people have no characteristics
        settings.append("report.by=[]")
    if config.evaluation.scheme == "cross_cohort":
        development = (
            "{name: simulated-free-living, subjects: [sim04, sim05, sim06], first_days: 2}"
        )
        settings += [f"evaluation.train_on={development}", "evaluation.internal_folds=1"]
    else:
        settings.append("evaluation.repeats=1")
    if periodic:
        settings.append(f"evaluation.shuffles={min(config.evaluation.shuffles, 2)}")
        return [*settings, "preprocessing.periods={per_person: 2}"], "simulated-meal-study"
    if config.evaluation.scheme == "glucobench":
        return [*settings, "evaluation.draws=1"], "simulated-free-living"
    stride_min = {"regime_switching_shanghai": 420, "alarms": 15}.get(name, 120)
    settings.append(f"evaluation.stride_min={stride_min}")
    if config.evaluation.sweep:
        settings.append(f"evaluation.sweep.values={config.evaluation.sweep.values[:2]}")
    if "episodes" in config.evaluation.model_fields_set:
        settings.append("evaluation.episodes={low_mgdl: 90, high_mgdl: 180}")
    if name.startswith("leaderboard"):
        settings += [
            "dataset.first_days=4",
            "preprocessing.step_min=15",
            "horizons=[30, 60]",
            "models.ensemble.members=[ridge, {family: gbm, trees: 5}]",
        ]
    return settings, "simulated-free-living"


# tests/schemes/test_protocols.py runs the one that needs OhioT1DM's files.
@pytest.mark.parametrize("name", [name for name in bundled_configs() if name != "ohio_bglp"])
def test_it_runs_and_reports(name, cli, request, monkeypatch):
    monkeypatch.setattr("glucli.experiment.execution.chaos_unit.SURROGATES", 2)
    monkeypatch.setattr("glucli.models.events.logistic.FEWEST_EVENTS", 3)  # all that four days have
    if is_variant := bool(re.match(VARIANTS, name)):
        request.getfixturevalue("unrendered")
    if name == "whole_study":
        pytest.importorskip("torch", reason="its plug-in needs the deep extra")
    config = read_config(name, "simulated-free-living").config
    if any(model.needs_torch for model in config.models):
        pytest.importorskip("torch", reason="needs the deep extra")
    settings, data = shortened(name)
    status, _, err = cli(
        "run", name, "--data", data, "--jobs", 1, *(f"--set={s}" for s in settings)
    )
    assert status == 0 and "Note:" not in err, err
    status, out, err = cli("report")
    assert status == 0 and "left out" not in err, err
    report = Path("results", name, "report")
    for entry in config.report.tables:
        assert data in (report / f"tables/{entry.name}.csv").read_text()
        assert "simulated" in (report / f"tables/{entry.name}.tex").read_text()
    for entry in config.report.figures:
        png, pdf = ((report / f"figures/{entry.name}.{end}").read_bytes() for end in ("png", "pdf"))
        assert is_variant or (png.startswith(b"\x89PNG") and pdf.startswith(b"%PDF"))
    for path in (report / "tables").glob("*.csv"):
        assert undefined_columns(pd.read_csv(path, nrows=0).columns) == [], path.name
    page = (report / "index.html").read_text()
    assert (
        page.index('class="claimed"' if config.report.paper else "had the lowest")
        < page.index("<img")
        < page.index("<table")
        < page.index("SHA-256")
    )
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert "simulated" in out and max(map(len, out.splitlines())) <= 80
    assert "five days" not in page and "on the same data set" not in page
    numbered = [
        entry.title for entry in config.report.tables + config.report.figures if entry.in_view
    ]
    shown = unfolded_part(page)
    assert shown.count('<section class="pair"') <= 6
    places = [shown.index(f"<h3>{title}") for title in numbered if title]
    assert ("This run, tested on" in out) == (config.report.paper not in (None, "glucobench"))
    assert places == sorted(places)


@pytest.mark.parametrize("evaluation", ["holdout", "leave_one_out"])
def test_any_kind_on_any_run_is_made_or_left_out_with_a_reason(cli, evaluation):
    run_small(
        models=["persistence"],
        evaluation=evaluation,
        report={"tables": [*TABLES], "figures": [*FIGURES]},
    )
    status, _, err = cli("report", "out")
    assert status == 0
    for folder, kinds, suffix in (("table", TABLES, "csv"), ("figure", FIGURES, "png")):
        for kind in kinds:
            is_written = Path(f"out/report/{folder}s/{kind}.{suffix}").exists()
            assert is_written != (f"{folder.title()} {kind} is left out: " in err)
