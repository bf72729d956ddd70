"""The values in the README and the configs must match the committed results."""

import json
import re
import runpy

import pandas as pd
import pytest

from glucli.api.running import as_flags, read_config
from glucli.report.paper_tables import PUBLISHED, load_paper, paper_files
from glucli.utils.paths import PACKAGE

README = (PACKAGE.parent / "README.md").read_text("utf-8")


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
    rows = pd.read_csv(PACKAGE.parent / "results/tables/claims.csv")
    statuses = dict(zip(rows["paper"] + "." + rows["id"], rows["status"], strict=True))
    assert statuses == {
        key: reference["status"]
        for key, reference in references.items()
        if not key.endswith(".reduced")
    }
