"""What the README and the configs state must be what was measured."""

import json
import re
import runpy

import pandas as pd
import pytest

from glucli.api.running import as_flags, read_config
from glucli.report.paper_tables import PUBLISHED, load_paper, paper_files
from glucli.utils.paths import PACKAGE

README = (PACKAGE.parent / "README.md").read_text("utf-8")


def tuning(name):
    return pd.read_csv(PACKAGE.parent / "results/tables/tuning" / f"{name}.csv").sort_values(
        "score"
    )


def models(config):
    return {model.name: model for model in read_config(config).config.models}


def test_the_readmes_headline_is_the_pinned_one():
    pins = json.loads((PUBLISHED / "pinned.json").read_text())
    [cells] = re.findall(r"(?m)^\| Shanghai type 2 \|(.*)\|$", README)
    _, ar, gbm, _, ratio = ([float(n) for n in cell.split("/")] for cell in cells.split("|"))
    for place, horizon in enumerate((30, 60)):
        pinned = {
            name: 1 - pins[f"leaderboard.{name}_{horizon}"]["obtained"] / 100
            for name in ("ensemble", "gbm")
        }
        assert ratio[place] == pytest.approx(pinned["ensemble"], abs=0.001)
        assert gbm[place] / ar[place] == pytest.approx(pinned["gbm"], abs=0.008)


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
    model, best = models(config)[label], tuning(table).iloc[0]
    assert (model.context, model.dimension) == (best["context"], best["dimension"])


@pytest.mark.parametrize("config", ["regime_switching", "regime_switching_shanghai"])
def test_plain_settings_are_those_that_earlier_days_chose(config):
    best = tuning(config).groupby("family").first().drop(columns="score")
    for family, chosen in best.iterrows():
        settings = models(config)[f"{family}_plain"].phase_space
        assert settings.model_dump(include=set(best)) == chosen.to_dict()


def test_garch_and_its_rivals_have_the_same_intercept():
    own = models("garch_extremes")
    assert not any(own[name].intercept for name in ("garch", "ar_low", "ar_high", "ar_aic"))


def test_every_glucobench_config_has_the_one_model_that_validation_chose():
    chosen = runpy.run_path(f"{PACKAGE.parent}/scripts/tune.py")["GLUCOBENCH"][
        tuning("glucobench")["model"].iloc[0]
    ]
    [wanted, _] = read_config(
        "glucobench_hall", settings=as_flags({"models": [chosen]})
    ).config.models
    for name in ("hall", "colas", "dubosson", "broll", "weinstock"):
        assert read_config(f"glucobench_{name}", "hall").config.models[1] == wanted


def test_the_page_of_findings_is_short_and_its_table_has_the_pinned_rows():
    page = (PACKAGE.parent / "docs/findings/reproduction.md").read_text("utf-8")
    assert len(page.split()) < 3000 and not re.search(r"[a-z]_(plain|low|orders)", page)
    pins = json.loads((PUBLISHED / "pinned.json").read_text())
    rows = pd.read_csv(PACKAGE.parent / "results/tables/claims.csv")
    statuses = dict(zip(rows["paper"] + "." + rows["id"], rows["status"], strict=True))
    assert statuses == {k: pin["status"] for k, pin in pins.items() if not k.endswith(".reduced")}
