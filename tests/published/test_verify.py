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
from glucli.published import verification
from glucli.published.claims import Claim, Result, Status
from glucli.report.paper_tables import PUBLISHED
from tests.builders import run_small

TOY = """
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
    """The command, on a copy of the published files."""
    shutil.copytree(PUBLISHED, "published")
    monkeypatch.setattr(
        verification, "Verifier", partial(verification.Verifier, folder=Path("published"))
    )

    def call(paper, *flags):
        status, out, err = cli("verify", "--json", "--jobs", 1, "--paper", paper, *flags)
        return status, {finding["id"]: finding for finding in json.loads(out or "[]")}, err

    return call


@pytest.fixture
def toy(verify):
    Path("published/toy.yaml").write_text(TOY)
    assert verify("toy", "--run", "--update")[0] == 0
    return partial(verify, "toy")


def edit(name, old, new):
    path = Path("published", name)
    assert old in path.read_text("utf-8")
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


def test_without_data_the_arithmetic_and_recovery_checks_still_hold(cli):
    status, out, tally = cli("verify", "--json")
    findings = json.loads(out)
    assert status == 0
    assert "reproduced" not in tally and "Checks of our estimator: 3 passed." in tally
    assert {f["source"] for f in findings if f["kind"] == "recovery"} == {"ours"}
    assert {f["obtained"] for f in findings if f["kind"] == "reading"} == {None}
    for finding in findings:
        assert {"paper", "claim", "kind", "published", "obtained", "status"} <= set(finding)
        assert finding["source"] in ("paper", "ours") and finding["people"] is None
        assert (finding["status"] == "not checked") == finding["kind"].endswith("data")
    assert cli("verify", "--strict", "--paper", "paul2015")[0] == 1


@pytest.mark.parametrize(
    ("old", "new"),
    [("RMSE, 0.84, 1.13", "RMSE, 0.84, 1.31"), ("Max, 0.46", "Max, 0.47")],
    ids=["derived", "unused"],
)
def test_a_changed_published_value_turns_it_red(verify, old, new):
    assert verify("paul2015")[0] == 0
    edit("paul2015.yaml", old, new)
    status, _, err = verify("paul2015")
    assert status == 1 and "Moved: paul2015.relative_errors" in err


def test_a_claim_that_fails_as_before_is_a_finding(toy):
    status, findings, _ = toy()
    assert status == 0
    assert [f["status"] for f in findings.values()] == ["supported on other data", "not supported"]
    assert findings["wins"]["people"] == 10


def test_a_broken_model_turns_it_red_until_the_pins_are_updated(toy, monkeypatch):
    shutil.rmtree("results")
    monkeypatch.setattr(
        _Linear, "forecast", lambda self, history, steps: Forecast(np.full(steps, 120.0))
    )
    status, _, err = toy("--run")
    assert status == 1 and "was 'supported on other data' and is 'not supported'" in err
    assert [toy("--update")[0], toy()[0]] == [0, 0]


@pytest.mark.parametrize("change", ["code", "config", "data"])
def test_a_stale_run_is_not_judged(toy, monkeypatch, change):
    manifest = Path("results/toy/run.json")
    if change == "code":
        monkeypatch.setattr(verification, "code_digest", lambda: "newer")
    elif change == "config":
        edit("toy.yaml", "first_days: 3", "first_days: 4")
    else:
        manifest.write_text(manifest.read_text().replace('"fingerprint": "', '"fingerprint": "0'))
    status, findings, err = toy("--update")
    assert status == 1 and "stale" in err and change in err
    assert {finding["status"] for finding in findings.values()} == {"not checked"}


def test_data_are_read_again_only_once_their_files_are_touched(toy, monkeypatch):
    folder = shutil.copytree(catalogue._SIMULATED, Path("sets").absolute())
    monkeypatch.setattr(catalogue, "_SIMULATED", folder)
    assert toy("--run")[0] == 0
    read, prepare = [], verification.prepare
    monkeypatch.setattr(verification, "prepare", lambda own: read.append(own) or prepare(own))
    assert toy()[0] == 0 and not read
    (file := folder / "free-living.csv.gz").touch()
    assert toy()[0] == 0 and len(read) == 1
    pd.read_csv(file).eval("gl = gl + 1").to_csv(file, index=False)
    assert "its data have changed" in toy()[2]


def test_a_run_on_the_users_own_data_is_neither_judged_nor_replaced(toy):
    run_small("results/toy")
    assert toy("--run")[1]["wins"]["status"] == "not checked"
    assert '"own data"' in Path("results/toy/run.json").read_text()


def test_nothing_on_other_data_is_ever_reproduced():
    claim = Claim(id="a", claim="a", place="a", kind="other data", check="beats")
    statuses = [Result(None, 0, holds, "").status(claim) for holds in (True, None, False)]
    assert statuses == [Status.SUPPORTED, Status.INCONCLUSIVE, Status.NOT_SUPPORTED]


def test_variants_of_one_claim_count_once_and_every_row_is_in_the_table(toy):
    edit("toy.yaml", "tables: {}", "tables: {}\npoints: [{says: AR matters, tested_by: ['*s']}]")
    edit("toy.yaml", "claim: AR wins,", "claim: AR wins, label: here,")
    status, found, tally = toy("--markdown", "page.md", "--csv", "rows.csv")
    assert status == 0 and "Claims on other data: 1 mixed." in tally
    page = Path("page.md").read_text()
    assert "| AR matters | mixed | 1 | 1 | 0 |" in page and "(page-toy.png)" in page
    rows = pd.read_csv("rows.csv").set_index("id")
    assert rows.loc["wins", ["low", "high"]].tolist() == pytest.approx(
        found["wins"]["interval"], rel=1e-5
    )
    assert toy("--csv", "rows.csv")[0] == 0 and toy("--csv", "page.md")[0] == 2
