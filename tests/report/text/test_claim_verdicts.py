"""The verdict on a paper's claim follows from the intervals of its comparisons."""

from types import SimpleNamespace

import pytest

from glucli.report.paper_tables import Contest
from glucli.report.text import claim
from tests.by_hand import row, series
from tests.views import view_by_hand

ERRORS = {
    "good": [4, 5, 6, 9],
    "fair": [5, 4, 8, 9],
    "poor": [10, 12, 13, 21],
    "persistence": [9, 11, 14, 20],
}


def verdict(monkeypatch, **contest):
    paper = SimpleNamespace(
        cite="The paper",
        claimed="It is better.",
        contests=[Contest(**contest)],
        controls={},
        outside_conditions=[],
        facts=[],
    )
    monkeypatch.setattr(claim, "paper_of", lambda view: paper)
    monkeypatch.setattr(claim, "control_powers", lambda view, contest: [])
    rows = [
        row(model, f"p{person}", forecast=100 + error)
        for model in ERRORS
        for person, error in enumerate(ERRORS[model])
    ]
    view = view_by_hand(
        rows,
        [series([100], f"p{person}") for person in range(4)],
        families={"persistence": "persistence"},
        dataset={"name": "trial"},
        report={"paper": "montaser2017"},
    )
    finding = claim.claim_finding(view)
    assert finding.claimed == "The paper: It is better."
    return finding.found[0].removeprefix("This run, tested on 4 people, ")


@pytest.mark.parametrize(
    ("rivals", "gain_pct", "expected"),
    [
        (["poor", "absent"], 55, "supported the claim."),
        (["poor"], 90, "found a significant error reduction, but a smaller one than claimed."),
        (["poor", "fair"], 5, "supported part of the claim and was inconclusive about the rest."),
        (
            ["fair"],
            90,
            "found no significant error reduction and ruled out one as large as claimed.",
        ),
        (["fair"], 10, "neither confirmed nor refuted the claim."),
        (["absent"], 10, "This run did not include the models needed to test the claim."),
    ],
)
def test_the_verdict_weighs_every_comparator_and_the_claimed_size(
    monkeypatch, rivals, gain_pct, expected
):
    assert verdict(monkeypatch, model="good", rivals=rivals, gain_pct=gain_pct) == expected


def test_a_model_that_trails_persistence_is_said_to(monkeypatch):
    assert verdict(monkeypatch, model="poor", rivals=["good"]) == (
        "did not support the claim. poor trailed persistence (the last reading carried forward): "
        f"its RMSE was {100 * (56 / 54 - 1):.1f}% worse, although not significantly."
    )


@pytest.mark.parametrize(
    ("condition", "subject"),
    [
        ({"horizons": [120, 60]}, "a prediction horizon of 60 or 120 minutes"),
        ({"origins": "meals"}, "forecasts made at mealtime"),
    ],
)
def test_a_run_outside_the_claims_conditions_cannot_judge_it(monkeypatch, condition, subject):
    found = verdict(monkeypatch, model="good", rivals=["poor"], **condition)
    assert found == f"cannot judge the claim, because the claim is about {subject}."
