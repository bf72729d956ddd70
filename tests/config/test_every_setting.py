"""Every key of the schema takes effect or draws a warning, and sweeping it equals separate runs."""

import json
from copy import deepcopy
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import mkdtemp

import numpy as np
import pandas as pd
import pytest

import glucli
from glucli.config.experiment import Experiment
from glucli.config.yaml_source import YamlSource
from glucli.datasets.selection import load_cohort
from glucli.experiment.execution.progress import error_console
from glucli.experiment.runner import run_experiment
from glucli.report.contents import figure_items
from glucli.report.figures.saving import styled
from glucli.report.figures.style import panels
from glucli.report.view import View
from glucli.report.writers.explorer import explorer_data
from glucli.report.writers.writing import summarise
from tests.builders import person, write_people, write_with_lows
from tests.config.schema_walk import BASE, BY_SCHEME, EXEMPT, SCHEMES, all_cases
from tests.models.builders import require_extras
from tests.schemes.test_protocols import write_ohio

CASES, USED_EXEMPTIONS = all_cases()
# A sweep treats all families alike, so a key that several of them have is swept for the first.
FIRST_CASE_OF_KEY = {case.key: case for case in reversed(CASES)}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Files with every feature that some key acts on, such as gaps, extremes and a missed bolus."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("settings"))
        _write_readings()
        _write_external_forecasts()
        for seed, subject in enumerate(["540", "544"]):
            recording = person(seed, 1, 5)
            write_ohio(subject, "training", recording[:240])
            write_ohio(subject, "testing", recording[240:])
        Path("sexes.csv").write_text("id,sex,site\np0,f,a\np1,f,b\np2,m,a\np3,m,b\n")
        Path("sexes_swapped.csv").write_text("id,sex\np0,f\np1,m\np2,f\np3,m\n")
        glucli.fit("ridge", write_people("training.csv"), out="ridge.glucli")
        return Path.cwd()


def _write_readings():
    table = pd.read_csv(write_people(days=4, missing=0.04)).astype({"gl": object})
    table["pulse"] = np.random.default_rng(0).normal(70, 5, len(table)).round()
    table.loc[table.index[table["bolus"].notna()][1], "bolus"] = np.nan
    for subject, extreme in (("p0", 45), ("p2", "High"), ("p3", "High"), ("p3", 45)):
        row = table.index[table["id"] == subject][-30 if extreme == 45 else -40]
        table.loc[row, "gl"] = extreme
    table = table.drop(table.index[table["id"] == "p3"][-60:-55])
    table.to_csv("people.csv", index=False)
    table.assign(time=table["time"] + "Z").to_csv("utc.csv", index=False)
    first_days = table[table["time"] < "2024-03-17"]
    first_days[first_days["id"] == "p0"].to_csv("one_person.csv", index=False)
    first_days[first_days["id"] < "p2"].to_csv("two_people.csv", index=False)
    table[["id", "time", "pulse"]].to_csv("watch.csv", index=False)
    lows = pd.read_csv(write_with_lows(people=10, days=4, step=15, swing=0.5))
    lows.assign(pulse=table["pulse"]).to_csv("lows_and_pulse.csv", index=False)
    fine = pd.read_csv(write_people("five_minutes.csv", days=1, step=5, missing=0.02))
    fine = fine.drop(fine.index[fine["id"] == "p0"][100:112])
    fine.to_csv("five_minutes.csv", index=False)
    Path("mixed").mkdir()
    table.to_csv("mixed/coarse.csv", index=False)
    fine.assign(id=fine["id"] + "x").to_csv("mixed/fine.csv", index=False)


def _write_external_forecasts():
    readings = pd.read_csv("people.csv").assign(
        gl=lambda table: pd.to_numeric(table["gl"], "coerce")
    )
    readings = readings.dropna(subset="gl").groupby("id").tail(150)
    first = pd.DataFrame({"model": "first", "subject": readings["id"], "origin": readings["time"]})
    first = first.assign(horizon_min=30, forecast=readings["gl"] + 1)
    forecasts = pd.concat([first, first.assign(model="second", forecast=readings["gl"] - 2)])
    forecasts.to_csv("external.csv", index=False)
    forecasts.assign(forecast=forecasts["forecast"] + 3).to_csv("other_external.csv", index=False)


@dataclass(frozen=True)
class Results:
    forecasts: pd.DataFrame
    facts: str
    """What else the run or its report has that a key can change."""
    warnings: list

    def equal(self, other):
        return self.forecasts.equals(other.forecasts) and self.facts == other.facts


def results_of(folder, settings, with_report=False):
    """Return the results at each value of any sweep, for BASE with some settings."""
    return _results_of(folder, json.dumps(settings), with_report)


@cache
def _results_of(folder, settings, with_report):
    source = YamlSource("config", BASE | {"name": "test"}, folder)
    for key, value in json.loads(settings).items():
        source = source.with_value(key, value, key)
    out, console = Path(mkdtemp(dir=".")), error_console(quiet=True)
    run, _ = run_experiment(Experiment.of(source), out, lambda run: None, console, workers=1)
    assert run.fit_errors.empty, run.fit_errors["error"].tolist()
    results = []
    probabilities = map(pd.read_parquet, out.glob("probabilities.parquet"))
    forecasts_and_probabilities = pd.concat([run.forecasts, *probabilities])
    for value in run.variants:
        forecasts = forecasts_and_probabilities.query("sweep == @value").drop(columns="sweep")
        data = run.at(value).record["data"]
        facts = [data["name"], data["groups"], run.at(value).analyses]
        internal = run.at(value).internal
        facts += [internal.record["design"], internal.record["models"]] if internal else []
        facts += _report_facts(run) if with_report else []
        results.append(Results(forecasts.reset_index(drop=True), repr(facts), data["warnings"]))
    return results


def _report_facts(run):
    view = View.of(run)
    summary = summarise(view, for_page=True)
    tables = [
        (
            table.name,
            table.title,
            table.note,
            table.in_view,
            table.on_page,
            bool(table.published),
            table.text().to_csv(),
        )
        for table in summary.tables
    ]
    with styled(view.settings.figure_style):
        figure, [axes] = panels()
    look = figure.get_figwidth(), axes.xaxis.label.get_fontfamily(), axes.xaxis.label.get_size()
    figures = figure_items(view), look
    return [summary.title, summary.lead, tables, figures, bool(explorer_data(view))]


_cohorts = {}


def _read_once(dataset, seed, folder, source):
    key = repr(dataset), seed, folder
    if key not in _cohorts:
        _cohorts[key] = load_cohort(dataset, seed, folder, source)
    return deepcopy(_cohorts[key])


@pytest.fixture(autouse=True)
def less_work(monkeypatch):
    monkeypatch.setattr("glucli.experiment.prepare.load_cohort", _read_once)
    monkeypatch.setattr("glucli.experiment.execution.chaos_unit.SURROGATES", 1)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_a_key_takes_effect_or_is_warned_of_and_its_sweep_equals_separate_runs(case, folder):
    family = case.name.partition(".")[0]
    require_extras(family)
    in_report = case.key.startswith("report")
    [before] = results_of(folder, case.settings, in_report)
    [after] = results_of(folder, case.settings | {case.key: case.value}, in_report)
    named = case.key.replace("models.0", f"models.{family}").replace(
        "tables.0", "tables.comparison"
    )
    is_warned = any(text.startswith(named) and "has no effect" in text for text in after.warnings)
    assert after.equal(before) == is_warned, after.warnings
    if not in_report and (case is FIRST_CASE_OF_KEY[case.key] or "models" not in case.key):
        sweep = {"key": case.key, "values": [_value_before(folder, case), case.value]}
        swept = results_of(folder, case.settings | {"evaluation.sweep": sweep})
        assert swept[1].equal(after)
        # Every lead-in of a sweep uses the meals that have the longest.
        assert swept[0].equal(before) or case.key == "preprocessing.periods.lead_in_min"


def _value_before(folder, case):
    source = YamlSource("config", BASE | {"name": "test"}, folder)
    for key, value in case.settings.items():
        source = source.with_value(key, value, key)
    value = Experiment.of(source).config.model_dump(mode="json")
    for part in case.key.split("."):
        value = value[int(part) if part.isdecimal() else part] if value else None
    return value


def test_the_walk_has_every_scheme_and_no_stale_exemption():
    assert BY_SCHEME.keys() == SCHEMES.keys()
    assert set(EXEMPT) == USED_EXEMPTIONS
    assert {"seed", "sliding.episodes.low_mgdl", "sarima.season_min"} <= {
        case.name for case in CASES
    }
