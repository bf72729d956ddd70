"""The report on a paper leads with the paper's claim and states correctly what the run found."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import adfuller, ccf

import glucli
from glucli.analysis.descriptions.series import cross_correlation
from glucli.report.paper_tables import PUBLISHED
from glucli.report.text import claim
from glucli.report.view import View
from tests.builders import person, run_small

pytestmark = pytest.mark.usefixtures("unrendered")

FIXED_ORDERS = [
    *("models.sarima.order=[2, 0, 1]", "models.sarima.seasonal_order=[1, 0, 1]"),
    *(f"models.{name}.order=[2, 0, 1]" for name in ("arima", "arima_lead_in")),
    *(f"models.{name}.order=[2, 0, 1]" for name in ("arimax", "arimax_lead_in")),
]
OMITTED_MODELS = "sarimax,sarimax_delivered,arimax_delivered"


def test_the_demo_leads_with_the_claim_and_explains_arimax(cli):
    flags = [f"--set={setting}" for setting in FIXED_ORDERS]
    assert cli("run", "sarima_loo", "--jobs", 1, "--without", OMITTED_MODELS, *flags)[0] == 0
    _, out, _ = cli("report", "results/sarima_loo")
    assert (
        out.index("26.6%") < out.index("This run") < out.index("Table 1.") < out.index("Table 4.")
    )
    assert (
        out.index("SARIMA trailed persistence") < out.index("As a control") < out.index("Table 1.")
    )
    assert "glucli run sarima_loo_uom" in out and "bolus coincides with the jump" in out
    assert "Published" not in out and "Published" in cli("report", "--all")[1]
    page = Path("results/sarima_loo/report/index.html").read_text()
    landmarks = [
        "26.6%",
        'id="figure-claim"',
        "Table 1.",
        "Figure 5.",
        "<h2>Comparison with simple baselines",
        "<details",
    ]
    assert [page.index(text) for text in landmarks] == sorted(map(page.index, landmarks))
    assert page.index("<details") < page.index('id="figure-daily_profile"')
    assert "Three forecasts by SARIMA" in page

    run = glucli.load_run("results/sarima_loo")
    rows = run.forecasts.eval("ape = abs(forecast / observed - 1)")
    early_mape = rows.query("horizon_min <= 30").groupby("model")["ape"].mean()
    assert early_mape["arimax"] > 1.5 * early_mape["arima"]
    assert early_mape["arimax_lead_in"] < 1.1 * early_mape["arima_lead_in"]
    fold_mape = rows.pivot_table("ape", "recording", "model")
    reductions = 100 * (1 - fold_mape["sarima"] / fold_mape["arima"])
    assert (
        f"lower in {(reductions > 0).sum()} of 20 folds, with relative reductions from "
        f"{reductions.min():.0f}% to"
    ) in out
    assert run.tables["fold_gains"]["highest_pct"][0] == pytest.approx(reductions.max(), rel=1e-4)
    # One step ahead, a fit beats persistence on its training data, but does not halve its error.
    glucose = np.concatenate([period.glucose for period in run.series.values()])
    persistence_mape = 100 * np.mean(np.abs(np.diff(glucose)) / glucose[1:])
    assert (
        run.tables["training_error"]["mean_of_all_pct"]
        .between(persistence_mape / 2, persistence_mape)
        .all()
    )


@pytest.mark.parametrize(
    ("contest", "verdict"),
    [
        ({"model": "ar", "rivals": ["persistence"]}, "supported the claim."),
        ({"model": "persistence", "rivals": ["ar"]}, "did not support the claim."),
        (
            {"model": "ar", "rivals": ["persistence"], "gain_pct": 90},
            "but a smaller one than claimed.",
        ),
        ({"model": "ar", "rivals": ["persistence", "same"]}, "inconclusive about the rest."),
        ({"model": "ar", "rivals": ["same"]}, "neither confirmed nor refuted the claim."),
        ({"model": "ar", "rivals": ["same"], "gain_pct": 9}, "ruled out one as large as claimed."),
        ({"model": "lstm", "rivals": ["ar"]}, "models needed to test the claim."),
    ],
)
def test_the_verdict_follows_the_comparisons(monkeypatch, contest, verdict):
    models = [{"family": "ar", "order": 2}, {"family": "ar", "label": "same", "order": 2}]
    view = View.of(run_small(models=models, report={"paper": "dias", "horizon": 30}))
    paper = claim.paper_of(view).model_copy(update={"contests": [claim.Contest(**contest)]})
    monkeypatch.setattr(claim, "paper_of", lambda view: paper)
    assert claim.claim_finding(view).found[0].endswith(verdict)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_bic_and_the_tests_of_each_series_match_their_definitions():
    run = run_small(
        models=[{"family": "arma", "max_order": [2, 1]}],
        report={"tables": ["order_selection", "box_jenkins"]},
    )
    fit = run.fits.query("model == 'arma'").iloc[0]
    best, details = run.tables["order_selection"].iloc[0], fit["details"]
    n_coefficients, n = len(details["coefficients"]), details["n"]
    assert best["bic"] == pytest.approx(
        (n_coefficients * np.log(n) - 2 * details["loglik"]) / n, rel=1e-5
    )
    table = run.tables["order_selection"].set_index("order")
    penalties = (table["bic"] - table["aic"]) * n / (np.log(n) - 2)
    assert penalties[["(0,0,0)", "(2,0,1)"]].tolist() == pytest.approx([2, 5], abs=0.01)

    glucose, row = run.series["p0"].glucose, run.tables["box_jenkins"].iloc[0]
    changes = np.diff(np.log(glucose))
    assert row["adf_p"] == pytest.approx(adfuller(glucose)[1], rel=1e-3)
    assert row["changes_Q_p"] == pytest.approx(acorr_ljungbox(changes, [24]).iloc[0, 1], rel=1e-3)
    assert row["changes_Q_p"] < row["residuals_Q_p"] / 1e6


def test_the_run_error_is_reported_beside_the_published_error():
    run = run_small(report={"paper": "ohio_bglp", "unit": "mmol/L"})
    rmse = run.tables["accuracy"].query("model == 'ar'")["rmse"].tolist()
    assert (
        f"The RMSE of AR(2) was {rmse[0]:.2f} and {rmse[1]:.2f} mmol/L at 30 and 60 minutes "
        "(published: 1.01 and 1.73)."
    ) in run.finding


def test_cross_correlation_peaks_at_the_delay():
    cause = np.random.default_rng(0).normal(size=300)
    effect = np.roll(cause, 3)
    correlations = cross_correlation(cause, effect, 5)
    assert correlations.argmax() == 5 + 3
    assert correlations[5:] == pytest.approx(ccf(effect, cause, adjusted=False)[:6])


def test_direcnet_selects_the_six_subjects_of_the_paper_from_synthetic_files(cli, unrendered):
    rows = []
    for number in (7, 16, 25, 42, 73, 104, 145):
        recording = person(number, days=2, step=5)
        glucose = np.round(1.9 * recording.glucose - 130).clip(40)
        rows += [
            (number, f"{time:%m/%d/%Y} 00:00:00", f"{time:%I:%M:%S %p}", reading)
            for time, reading in zip(pd.DatetimeIndex(recording.times), glucose, strict=True)
        ]
    table = pd.DataFrame(rows, columns=["PtID", "ReadingDt", "ReadingTm", "SensorGLU"])
    table.to_csv("tblCGMS.csv", index=False)
    status, _, err = cli("run", "garch_direcnet")
    assert status == 2 and "--set dataset.path=" in err
    quick = ["--set=evaluation.stride_min=120", "--jobs=1"]
    assert cli("run", "garch_direcnet", "--set=dataset.path=tblCGMS.csv", *quick)[0] == 0
    _, out, _ = cli("report", "--all")
    table1 = glucli.load_run("results/garch_direcnet").tables["table1"]
    assert set(table1["subject"]) == {"16", "25", "42", "73", "104", "145", "mean of people"}
    assert "Published, on the authors' own data: Paul and Samanta 2015, Table 1" in out


def test_every_claim_on_data_belongs_to_one_point():
    from glucli.published.claims import Claim, Finding
    from glucli.published.points import tested_points as points_of
    from glucli.published.verification import Verifier

    reference_values = json.loads((PUBLISHED / "pinned.json").read_text())
    for name, paper in Verifier(Path()).papers.items():
        findings = [Finding(name, paper.cite, Claim(**entry)) for entry in paper.claims]
        points = points_of(paper, findings)
        keys = [finding.key for point in points for finding in point.findings]
        assert len(points) == len(paper.points) and all(point.findings for point in points)
        assert len(keys) == len(set(keys)) and set(keys) <= set(reference_values)


def opening(*settings):
    models = [
        {"family": "sarima", "order": [1, 0, 0], "seasonal_order": [1, 0, 0]},
        {"family": "arima", "order": [1, 0, 0]},
    ]
    small = {"models": models, "preprocessing.periods.people": 4, "report.tables": ["accuracy"]}
    run = glucli.run(
        "sarima_loo", data="simulated-sarima", settings=small | dict(settings), jobs=1, quiet=True
    )
    view = View.of(run)
    return " ".join(claim.claim_finding(view).found), claim.contests(view)[0].gain_pct


def test_a_run_without_the_claims_horizon_does_not_judge_it():
    text, published_pct = opening(("horizons", [15, 45, 90]))
    assert "cannot judge the claim, because the claim is about a prediction horizon of 300" in text
    assert published_pct is None and "every fold" not in text and "control" not in text


def test_a_claim_is_judged_at_its_own_horizon_and_metric_beside_its_control():
    text, published_pct = opening(("report.horizon", 30), ("report.metric", "rmse"))
    assert "horizon of 300 minutes" in text and "MAPE" in text and "RMSE" not in text
    assert published_pct == 26.62 and "simulated cohorts that have it, and in" in text


@pytest.mark.parametrize(
    ("conditions", "reason"),
    [
        ({"origins": "meals"}, "the claim is about forecasts made at mealtime"),
        ({"origins": "episodes"}, "the claim is about the onset of"),
        ({"origins": "high risk"}, "the claim is about times of high glycaemic risk"),
        ({"controls": ["highs"]}, "GARCH and AR have the same conditional mean"),
    ],
)
def test_no_verdict_without_the_claims_origins_or_a_passed_control(monkeypatch, conditions, reason):
    dataset = {"name": "simulated-arma", "subjects": ["sim01", "sim02", "sim03"], "first_days": 2}
    view = View.of(run_small(dataset=dataset, report={"paper": "paul2015"}))
    contest = claim.Contest(model="ar", rivals=["persistence"], **conditions)
    paper = claim.paper_of(view).model_copy(update={"contests": [contest]})
    monkeypatch.setattr(claim, "paper_of", lambda view: paper)
    assert f"the claim, because {reason}" in claim.claim_finding(view).found[0]


@pytest.mark.parametrize(("n_people", "applies"), [(8, True), (9, False)])
def test_a_control_that_fails_for_its_size_is_not_applied_to_a_larger_run(
    monkeypatch, n_people, applies
):
    subjects = [f"sim{number:02}" for number in range(1, n_people + 1)]
    dataset = {"name": "simulated-lstar", "subjects": subjects}
    view = View.of(run_small(dataset=dataset, report={"paper": "dias"}))
    contest = claim.Contest(model="ar", rivals=["persistence"], controls=["useful"])
    paper = claim.paper_of(view).model_copy(update={"contests": [contest]})
    monkeypatch.setattr(claim, "paper_of", lambda view: paper)
    assert ("found the effect in 2 of 8" in claim.claim_finding(view).found[0]) == applies
