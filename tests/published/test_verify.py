"""`glucli verify` checks claims, and fails when a result departs from its reference value."""

import json
import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from glucli.datasets import catalogue
from glucli.models import Forecast
from glucli.models.papers.autoregressive import _Linear
from glucli.published import run_checks, verification
from glucli.published.claims import Claim, Result, Status
from glucli.report.paper_tables import PUBLISHED
from glucli.report.view import View
from tests.builders import run_small

TOY_PAPER = """
number: 9
cite: Toy
title: Toy
claimed: AR beats persistence.
tables: {}
runs:
  toy:
    config: arma_sliding
    set: ["dataset={name: simulated-free-living, first_days: 3}", "models=[ar]", "report={}"]
claims:
  - {id: wins, claim: AR wins, place: here, kind: other data, check: beats, run: toy, drift: 0.1,
     given: {model: ar, rivals: [persistence], horizon: 30}}
  - {id: loses, claim: AR loses, place: here, kind: other data, check: beats, run: toy, drift: 0.1,
     given: {model: persistence, rivals: [ar], horizon: 30}}
"""


@pytest.fixture
def verify(cli, monkeypatch):
    """Return a function that runs `glucli verify` on a copy of the papers' files."""
    shutil.copytree(PUBLISHED, "published")
    monkeypatch.setattr(
        verification, "Verifier", partial(verification.Verifier, folder=Path("published"))
    )

    def run_verify(paper, *flags):
        status, out, err = cli("verify", "--json", "--jobs", 1, "--paper", paper, *flags)
        return status, {finding["id"]: finding for finding in json.loads(out or "[]")}, err

    return run_verify


@pytest.fixture
def verify_toy(verify):
    """Return a function that verifies a toy paper whose run and reference values are saved."""
    Path("published/toy.yaml").write_text(TOY_PAPER)
    assert verify("toy", "--run", "--update")[0] == 0
    return partial(verify, "toy")


def edit_paper(name, old, new):
    path = Path("published", name)
    assert old in path.read_text("utf-8")
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


def test_without_data_the_arithmetic_and_recovery_checks_still_hold(cli):
    status, out, tally = cli("verify", "--json")
    findings = json.loads(out)
    assert status == 0
    assert "reproduced" not in tally and "Checks of our estimator: 3 passed." in tally
    assert {finding["source"] for finding in findings if finding["kind"] == "recovery"} == {"ours"}
    assert {finding["obtained"] for finding in findings if finding["kind"] == "reading"} == {None}
    for finding in findings:
        assert {"paper", "claim", "kind", "published", "obtained", "status"} <= set(finding)
        assert finding["source"] in ("paper", "ours") and finding["people"] is None
        needs_a_run = finding["kind"] in ("same data", "other data", "control")
        assert (finding["status"] == "not checked") == needs_a_run
    assert cli("verify", "--strict", "--paper", "paul2015")[0] == 1


@pytest.mark.parametrize(
    ("old", "new"),
    [("RMSE, 0.84, 1.13", "RMSE, 0.84, 1.31"), ("Max, 0.46", "Max, 0.47")],
    ids=["derived", "unused"],
)
def test_a_changed_published_value_makes_verify_fail(verify, old, new):
    assert verify("paul2015")[0] == 0
    edit_paper("paul2015.yaml", old, new)
    status, _, err = verify("paul2015")
    assert status == 1 and "paul2015.relative_errors has changed" in err


def test_a_claim_that_is_still_unsupported_does_not_make_verify_fail(verify_toy):
    status, findings, _ = verify_toy()
    assert status == 0
    statuses = [finding["status"] for finding in findings.values()]
    assert statuses == ["supported on other data", "not supported"]
    assert findings["wins"]["people"] == 10


def test_a_broken_model_makes_verify_fail_until_the_references_are_updated(verify_toy, monkeypatch):
    shutil.rmtree("results")
    monkeypatch.setattr(
        _Linear, "forecast", lambda self, history, steps: Forecast(np.full(steps, 120.0))
    )
    status, _, err = verify_toy("--run")
    assert status == 1 and "was 'supported on other data' and is 'not supported'" in err
    assert [verify_toy("--update")[0], verify_toy()[0]] == [0, 0]


@pytest.mark.parametrize("change", ["code", "config", "data"])
def test_claims_are_not_checked_against_a_stale_run(verify_toy, monkeypatch, change):
    manifest = Path("results/toy/run.json")
    if change == "code":
        monkeypatch.setattr(verification, "code_digest", lambda: "newer")
    elif change == "config":
        edit_paper("toy.yaml", "first_days: 3", "first_days: 4")
    else:
        manifest.write_text(manifest.read_text().replace('"fingerprint": "', '"fingerprint": "0'))
    status, findings, err = verify_toy("--update")
    assert status == 1 and "stale" in err and change in err
    assert {finding["status"] for finding in findings.values()} == {"not checked"}


def test_data_are_read_again_only_once_their_files_are_touched(verify_toy, monkeypatch):
    folder = shutil.copytree(catalogue._SIMULATED_FOLDER, Path("sets").absolute())
    monkeypatch.setattr(catalogue, "_SIMULATED_FOLDER", folder)
    assert verify_toy("--run")[0] == 0
    prepared_experiments, prepare = [], verification.prepare

    def record_and_prepare(experiment):
        prepared_experiments.append(experiment)
        return prepare(experiment)

    monkeypatch.setattr(verification, "prepare", record_and_prepare)
    assert verify_toy()[0] == 0 and not prepared_experiments
    data_file = folder / "free-living.csv.gz"
    data_file.touch()
    assert verify_toy()[0] == 0 and len(prepared_experiments) == 1
    pd.read_csv(data_file).eval("gl = gl + 1").to_csv(data_file, index=False)
    assert "its data have changed" in verify_toy()[2]


def test_a_run_on_the_users_own_data_is_neither_checked_nor_replaced(verify_toy):
    run_small("results/toy")
    assert verify_toy("--run")[1]["wins"]["status"] == "not checked"
    assert '"own data"' in Path("results/toy/run.json").read_text()


def test_a_claim_tested_on_other_data_is_never_called_reproduced():
    claim = Claim(id="a", claim="a", place="a", kind="other data", check="beats")
    statuses = [Result(None, 0, holds, "").status(claim) for holds in (True, None, False)]
    assert statuses == [Status.SUPPORTED, Status.INCONCLUSIVE, Status.NOT_SUPPORTED]


def test_variants_of_one_claim_count_once_and_every_row_is_in_the_table(verify_toy):
    edit_paper(
        "toy.yaml", "tables: {}", "tables: {}\npoints: [{says: AR matters, tested_by: ['*s']}]"
    )
    edit_paper("toy.yaml", "claim: AR wins,", "claim: AR wins, label: here,")
    status, findings, tally = verify_toy("--markdown", "page.md", "--csv", "rows.csv")
    assert status == 0 and "Claims tested on other data: 1 mixed." in tally
    page = Path("page.md").read_text()
    assert "| AR matters | mixed | 1 | 1 | 0 |" in page and "(page-toy.png)" in page
    rows = pd.read_csv("rows.csv").set_index("id")
    assert rows.loc["wins", ["low", "high"]].tolist() == pytest.approx(
        findings["wins"]["interval"], rel=1e-5
    )
    assert verify_toy("--csv", "rows.csv")[0] == 0 and verify_toy("--csv", "page.md")[0] == 2


TOY_CONTROL = """
points: [{says: AR loses, tested_by: [loses]}, {says: AR matters, tested_by: [wins]}]
controls:
  toy:
    config: arma_sliding
    positive: simulated-arma
    negative: simulated-arma-null
    cohorts: 4
    tests: [{id: toy, about: a, check: beats, given: {model: ar}, controls: [loses]}]
"""


@pytest.mark.parametrize(("n_found", "status"), [(2, "cannot decide"), (3, "not supported")])
def test_a_test_that_fails_its_positive_control_cannot_decide(verify_toy, n_found, status):
    edit_paper("toy.yaml", "tables: {}", "tables: {}" + TOY_CONTROL)
    with Path("published/control_cohorts.csv").open("a") as file:
        for cohort in range(4):
            result = "found" if cohort < n_found else "inconclusive"
            file.write(f"toy,toy,positive,{cohort},{result},1,0,2,\n")
    _, findings, tally = verify_toy("--markdown", "page.md")
    assert (findings["loses"]["status"], findings["loses"]["test_result"]) == (
        status,
        "not supported",
    )
    assert findings["loses"]["power"]["positive"]["found"] == n_found
    assert f"Claims tested on other data: 1 {status}, 1 supported on other data." in tally
    counts = "0 | 0 | 0 | 1 (a)" if status == "cannot decide" else "0 | 1 | 0 | 0"
    page = Path("page.md").read_text()
    assert f"| AR loses | {status} | {counts} |" in page
    assert ("- (a) The test found the effect in 2 of 4" in page) == (status == "cannot decide")


def test_a_verdict_against_a_paper_is_marked_if_it_has_no_control(verify_toy):
    verify_toy("--markdown", "page.md")
    assert "| AR loses | not supported (no control) |" in Path("page.md").read_text()


def test_a_reduced_run_gives_no_verdict(verify, cli):
    reduced = "    reduced: [evaluation.stride_min=120]\nclaims:"
    Path("published/toy.yaml").write_text(TOY_PAPER.replace("claims:", reduced))
    _, findings, tally = verify("toy", "--run", "--reduced", "--update", "--markdown", "page.md")
    assert {finding["outcome"] for finding in findings.values()} == {"unchanged"}
    assert "give no verdict: 2 unchanged." in tally and "supported" not in tally
    assert "| AR loses | no verdict from reduced runs |" in Path("page.md").read_text()
    out = cli("verify", "--paper", "toy", "--reduced")[1]
    assert "only guards against change" in out and "supported" not in out


def test_checks_of_alarms_say_when_there_were_no_events():
    dataset = {"name": "simulated-lstar", "subjects": ["sim01", "sim02"]}
    view = View.of(run_small(dataset=dataset))
    caught = run_checks.catches_more_lows(None, view, "ar", "persistence", 30, 1)
    false_alarms = run_checks.few_false_alarms(None, view, "ar", 30, 1)
    assert (caught.holds, caught.obtained, false_alarms.obtained) == (None, None, 0)
    for result in (caught, false_alarms):
        assert "no hypoglycaemic events" in result.detail and "nan" not in result.detail
