"""The values in the README, the findings and the configs must match the committed results."""

import json
import re
import runpy

import pandas as pd
import pytest

from glucli.api.running import as_flags, read_config
from glucli.report.paper_tables import PUBLISHED, load_paper, paper_files
from glucli.utils.paths import PACKAGE
from scripts.figures.check import PAGES, Figures, problems, rewrite
from scripts.figures.pages.leaderboard import input_reductions
from scripts.figures.tables import TABLES, rows

README = (PACKAGE.parent / "README.md").read_text("utf-8")
EXAMPLE = "In the last 20% of days, it found 42 to\n67% of events in three cohorts. It won twice."
EXAMPLE_FIGURES = Figures(
    measured={"found {:.0f} to {:.0f}% of events in {:words} cohorts": (41.6, 67.2, 3)},
    holds={"It won twice": True},
    given=["the last 20% of"],
)


@pytest.mark.parametrize("page", PAGES)
def test_every_figure_on_the_page_comes_from_a_committed_table(page, tmp_path):
    # Saved runs are out of sight here, so a block that needs one fails.
    (tmp_path / "results").mkdir()
    (tmp_path / "results/tables").symlink_to(TABLES)
    text, figures = PAGES[page].read_text("utf-8"), Figures.of(page)
    assert list(problems(text, figures)) == []
    assert text == rewrite(text, figures), "run `python -m scripts.figures`"


@pytest.mark.parametrize(
    ("old", "new"), [("42", "142"), ("67", "67.2"), ("42", "-42"), ("three", "four")]
)
def test_an_edited_figure_is_put_back(old, new):
    assert list(problems(EXAMPLE, EXAMPLE_FIGURES)) == []
    assert rewrite(EXAMPLE.replace(old, new), EXAMPLE_FIGURES) == EXAMPLE


@pytest.mark.parametrize(
    ("addition", "number"),
    [
        ("It found 42% at night.", "42"),
        ("Half were missed.", "Half"),
        ("It warned 20 minutes earlier.", "20"),
        ("There were 2017 events.", "2017"),
        ("With `ar` it was 0.4, and with `gbm` less.", "0.4"),
        ("The ratio was `0.4`.", "0.4"),
        ("| gbm | 18.4 |", "18.4"),
    ],
)
def test_an_added_figure_is_reported(addition, number):
    [problem] = problems(f"{EXAMPLE}\n{addition}", EXAMPLE_FIGURES)
    assert problem.startswith(f"Nothing accounts for {number} on line 3")


def test_a_false_finding_a_lost_phrase_and_a_bare_number_are_reported():
    figures = Figures(holds={"It won twice": False}, given=["for 12 epochs", "20%"])
    lost, bare, false = problems("It won twice, by 20%.", figures)
    assert lost.startswith('"for 12 epochs" is not on the page')
    assert bare.startswith('"20%" could match any sentence')
    assert false.startswith('The tables no longer show that "It won twice"')


@pytest.mark.parametrize("inputs", ["with meals", "with insulin", "with both"])
def test_the_table_of_meals_and_insulin_agrees_with_the_leaderboards_of_its_runs(inputs):
    cells = rows("treatments", Inputs=inputs).set_index("Model")
    for (model, horizon), reduction in input_reductions(inputs).items():
        assert cells.at[model, f"RMSE reduction at {horizon} min (%)"].startswith(
            f"{reduction:.1f} ("
        )


def tuning_results(name):
    """Return the candidates that `make tune` tried, with the best first."""
    candidates = pd.read_csv(PACKAGE.parent / "results/tables/tuning" / f"{name}.csv")
    return candidates.sort_values("score")


def models_by_label(config):
    return {model.name: model for model in read_config(config).config.models}


def test_the_readmes_main_results_match_the_reference_values():
    references = json.loads((PUBLISHED / "pinned.json").read_text())
    [cells] = re.findall(r"(?m)^\| Shanghai type 2 \|(.*)\|$", README)
    _, ar_rmse, gbm_rmse, _, ensemble_ratio = (
        [float(number) for number in cell.split("/")] for cell in cells.split("|")
    )
    for index, horizon in enumerate((30, 60)):
        reference_ratios = {
            name: 1 - references[f"leaderboard.{name}_{horizon}"]["obtained"] / 100
            for name in ("ensemble", "gbm")
        }
        assert ensemble_ratio[index] == pytest.approx(reference_ratios["ensemble"], abs=0.001)
        assert gbm_rmse[index] / ar_rmse[index] == pytest.approx(reference_ratios["gbm"], abs=0.008)


def test_each_paper_has_a_citation_and_a_sentence_or_two_in_the_readme():
    for paper in map(load_paper, paper_files().values()):
        if any(claim.get("source") != "ours" for claim in paper.claims):
            assert paper.citation and paper.found in README
            # The figures in these sentences are checked on that page.
            page = PAGES["reproduction"].read_text("utf-8")
            assert paper.claimed in page and paper.found in page
            assert paper.found.endswith(".") and paper.found.count(". ") <= 1


@pytest.mark.parametrize(
    ("config", "label", "table"),
    [
        ("shanghai_deep", "transformer_tuned", "shanghai_deep"),
        ("leaderboard", "transformer", "leaderboard"),
        ("leaderboard_people", "transformer", "leaderboard"),
    ],
)
def test_the_transformer_has_the_size_that_validation_chose(config, label, table):
    model, best = models_by_label(config)[label], tuning_results(table).iloc[0]
    assert (model.context, model.dimension) == (best["context"], best["dimension"])


@pytest.mark.parametrize("config", ["regime_switching", "regime_switching_shanghai"])
def test_the_plain_settings_are_those_tuned_on_earlier_days(config):
    best = tuning_results(config).groupby("family").first().drop(columns="score")
    for family, tuned_settings in best.iterrows():
        settings = models_by_label(config)[f"{family}_plain"].phase_space
        assert settings.model_dump(include=set(best)) == tuned_settings.to_dict()


def test_neither_garch_nor_its_comparators_have_an_intercept():
    models = models_by_label("garch_extremes")
    assert not any(models[name].intercept for name in ("garch", "ar_low", "ar_high", "ar_aic"))


def test_every_glucobench_config_has_the_model_that_validation_chose():
    candidates = runpy.run_path(f"{PACKAGE.parent}/scripts/tune.py")["GLUCOBENCH"]
    best_candidate = candidates[tuning_results("glucobench")["model"].iloc[0]]
    settings = as_flags({"models": [best_candidate]})
    [expected_model, _] = read_config("glucobench_hall", settings=settings).config.models
    for name in ("hall", "colas", "dubosson", "broll", "weinstock"):
        assert read_config(f"glucobench_{name}", "hall").config.models[1] == expected_model


def test_the_findings_page_is_short_and_the_claims_table_has_the_reference_statuses():
    page = (PACKAGE.parent / "docs/findings/reproduction.md").read_text("utf-8")
    assert len(page.split()) < 3000 and not re.search(r"[a-z]_(plain|low|orders)", page)
    references = json.loads((PUBLISHED / "pinned.json").read_text())
    claims = rows("claims").query("kind != 'control'")
    statuses = dict(zip(claims["paper"] + "." + claims["id"], claims["status"], strict=True))
    assert statuses == {
        key: reference["status"]
        for key, reference in references.items()
        if not key.endswith((".reduced", ".simulated")) and ".control_" not in key
    }
