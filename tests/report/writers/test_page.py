"""Tests of the report page, its figures and its exported tables."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

import glucli
from glucli.analysis.descriptions import consensus
from glucli.analysis.descriptions.cohort import Readings
from glucli.analysis.scores.clinical import grids
from glucli.analysis.scores.examples import at_percentiles
from glucli.config.report import Report
from glucli.report.figures import accuracy, fonts, saving
from glucli.report.figures.grids import GLUCOSE_LIMITS, letters, sampled
from glucli.report.table import Table
from glucli.report.text.methods import methods
from glucli.report.view import View
from glucli.report.writers.abbreviations import spell_out
from glucli.report.writers.formats import to_latex
from glucli.report.writers.sections import page_sections
from glucli.report.writers.writing import summarise
from tests.builders import at, run_small, write_people
from tests.report.pages import unfolded_part

LOOK_AHEAD_MODEL = {"family": "lar", "label": "peek", "look_ahead": "one_step"}


def test_the_page_opens_with_its_finding_and_folds_the_rest():
    run = run_small(
        models=[{"family": "ar", "order": 3}, LOOK_AHEAD_MODEL], report={"tables": ["intervals"]}
    )
    page = glucli.make_report(run).page.read_text()
    unfolded = unfolded_part(page)
    landmarks = ["AR(3) had the lowest", 'id="figure-finding"', "RMSE, root mean squared error"]
    landmarks += ["table-main", "table-when"]
    landmarks += ['id="table-cohort"', "figure-daily_profile"]
    landmarks += ["table-clinical", "figure-examples", "We analysed 1,152", "Clarke WL"]
    positions = list(map(unfolded.index, landmarks))
    assert positions == sorted(positions)
    assert "table-intervals" not in unfolded and "table-intervals" in page
    assert "ar" in run.tables["accuracy"]["model"].tolist()


def placed_tables(names, unfolded=(), is_paper=False, rows=2, **settings):
    """Return the names of the tables that a page shows unfolded, and of those that it folds."""
    frame = pd.DataFrame({"rmse": range(rows)})
    tables = {name: Table(name, frame, name=name, in_view=name in unfolded) for name in names}
    sections, supplement = page_sections(tables, {}, Report(**settings), "", is_paper, False)
    blocks = [block for section in sections for block in section.blocks] + supplement
    return [
        [block.content.name for block in blocks if block.is_folded == is_folded]
        for is_folded in (False, True)
    ]


def test_six_tables_are_unfolded_and_the_config_decides_first():
    names = ["main", "alarms", "warnings", "in_lows", "subgroups", "when", "cohort", "clinical"]
    assert placed_tables(names) == [
        ["main", "alarms", "in_lows", "subgroups", "cohort", "clinical"],
        ["warnings", "when"],
    ]
    folded_alarms = [{"kind": "alarms", "folded": True}]
    assert placed_tables([*names, "mine"], ["mine", "when"], tables=folded_alarms) == [
        ["main", "in_lows", "subgroups", "when", "cohort", "mine"],
        ["alarms", "warnings", "clinical"],
    ]
    numbered = ["table1", "table2", "table3", "table4"]
    unfolded, folded = placed_tables(numbered + names, numbered, is_paper=True)
    assert unfolded == [*numbered, "main", "alarms"] and sorted(folded) == sorted(names[2:])


def test_a_breakdown_with_one_row_is_not_on_the_page():
    assert placed_tables(["main", "each_person", "subgroups"], rows=1) == [["main"], []]


@pytest.mark.parametrize(
    ("headings", "rows", "keys"),
    [
        (["Attribute", "Group", "RMSE"], [["site", "1", "20"], ["", "2", "21"]], [0, 1]),
        (["Model", "Time", "Verdict"], [["AR", "day", "better"], ["AR", "night", "worse"]], [0, 1]),
        (["Model", "Verdict", "RMSE"], [["AR", "better", "20"], ["MLP", "worse", "21"]], [0]),
    ],
)
def test_every_part_of_a_split_table_names_its_rows(headings, rows, keys):
    layout = pd.DataFrame(rows, columns=headings)
    table = Table("", layout, layout=layout)
    assert table.key_columns() == keys
    assert all(part[: len(keys)] == keys for part in table.parts(1))


def test_abbreviations_are_defined_once_in_order_of_first_appearance():
    html = "<p>ARIMAX had a lower gRMSE than AR(3) [unchecked].</p><td>ARIMAX</td>"
    defined = [definition.split(",")[0] for definition in spell_out(html).split("; ")]
    assert defined == ["ARIMAX", "gRMSE", "AR", "[unchecked]"]


def test_abbreviations_in_markup_scripts_and_longer_words_are_not_defined():
    assert spell_out('<img src="a/CV+b"><script>SD</script><p>CIRCLE model_AR</p>') == ""


def test_no_table_has_an_empty_row_or_a_blank_column():
    write_people(people=1)
    run = run_small(report={"tables": ["leaderboard", "intervals", "by_range", "by_case"]})
    for table in summarise(View.of(run), for_page=True).tables:
        is_filled = table.text().to_numpy() != ""
        assert is_filled.any(axis=0).all()
        assert np.delete(is_filled, table.key_columns(), axis=1).any(axis=1).all()


@pytest.mark.parametrize("draw", [accuracy.skill, accuracy.finding])
def test_a_model_with_data_leakage_is_never_listed_first_in_a_figure(draw):
    view = View.of(run_small(models=[LOOK_AHEAD_MODEL, "ar"]))
    assert view.ranked(view.scored)[0] == "peek"
    assert draw(view).figure.axes[0].get_yticklabels()[0].get_text() == "AR"


def test_figures_show_labels_with_underscores_and_non_latin_characters(monkeypatch):
    labels = ["_mine", "Модель", "模型"]
    view = View.of(run_small(models=[{"family": "ar", "label": label} for label in labels]))
    monkeypatch.setattr(fonts, "_font_with", lambda char: None)
    for draw in (accuracy.error_by_horizon, accuracy.skill):
        figure, notes = draw(view).figure, []
        saving.save(figure, "data", notes)
        texts = {text.get_text() for text in figure.findobj(Text)}
        assert {"_mine", "Модель", "<U+6A21><U+578B>"} <= texts and len(notes) == 1


@pytest.mark.parametrize(
    ("name", "above", "below"),
    [("clarke", "BCDE", "BCDE"), ("parkes", "BCDE", "BCD"), ("dts", "BCDE", "BCDE")],
)
def test_every_error_grid_zone_is_labelled_on_each_side_of_the_diagonal(name, above, below):
    zone_of = grids(1)[name]
    labels = [label for label in letters(*sampled(zone_of, GLUCOSE_LIMITS)) if label[0] != "A"]
    assert all(zone_of(np.array([x]), np.array([y])) == zone for zone, x, y in labels)
    assert "".join(zone for zone, x, y in labels if y > x) == above
    assert "".join(zone for zone, x, y in labels if y < x) == below


def test_the_example_forecasts_lie_at_the_stated_percentiles_of_error():
    view = View.of(run_small())
    rows = view.run.forecasts.query("model == 'ar'").eval("square = (observed - forecast) ** 2")
    paths = rows.groupby(["subject", "origin"])["square"].agg(["mean", "size"]).query("size == 4")
    for percentile, example in zip(
        (10, 50, 95),
        at_percentiles(view.forecasts, "ar", view.question(), (10, 50, 95)),
        strict=True,
    ):
        error = ((example["observed"] - example["forecast"]) ** 2).mean()
        assert 100 * (paths["mean"] < error).mean() == pytest.approx(percentile, abs=1)


def test_the_methods_follow_the_config_and_report_subsampling():
    write_people(days=10)
    models = [{"family": "ridge", "max_rows": 1100}]
    run = run_small(models=models, evaluation={"scheme": "holdout", "test_share": 0.25})
    run_methods = methods(View.of(run))
    assert (
        "first 75% of all recordings" in run_methods.paragraph
        and "30 and 60 minutes" in run_methods.paragraph
    )
    assert "Ridge learned from 960 of the 2,880 training readings" in run_methods.paragraph
    cited = set(
        re.findall(
            r"([A-Z]\w+)(?: et al\.| and \w+)? \(?\d{4}",
            run_methods.paragraph + run_methods.key[0].description,
        )
    )
    assert cited == {reference.split()[0] for reference in run_methods.references}


def test_consensus_measures_equal_a_direct_computation():
    mmol = np.array([2.9, 3.0, 3.8, 3.9, 10.0, 10.1, 13.9, 14.0])
    minutes = np.array([0, 5, 10, 15, 20, 25, 30, 45])
    [row] = consensus.measures(
        [Readings("a", "a", 5, at(minutes), minutes, mmol * 18.016)]
    ).to_dict("records")
    assert [row[name] for name in consensus.RANGE_COLUMNS] == [12.5, 25, 25, 25, 12.5]
    assert row["sensor_wear_pct"] == 80 and row["gmi_pct"] == pytest.approx(6.628, abs=0.001)
    assert row["cv_pct"] == pytest.approx(100 * pd.Series(mmol).std() / mmol.mean())


def test_the_daily_profile_equals_sample_percentiles_and_weights_people_equally():
    minutes = np.arange(0, 40 * 1440, 5)
    glucose = np.random.default_rng(0).integers(60, 300, len(minutes)).astype(float)
    long_record = Readings("a", "a", 5, at(minutes), minutes % 1440, glucose)
    in_window = glucose[(minutes % 1440 >= 570) & (minutes % 1440 < 645)]
    expected = np.percentile(in_window, [5, 25, 50, 75, 95], method="inverted_cdf")
    assert consensus.daily_profile([long_record]).loc[607.5].tolist() == pytest.approx(
        expected, abs=1
    )
    short_record = Readings("b", "b", 5, at(minutes[:288]), minutes[:288], np.full(288, 400.0))
    assert (consensus.daily_profile([long_record, short_record])["percentile_75"] == 400).all()


def test_describe_gives_the_measures_and_draws_the_profile(cli):
    status, out, _ = cli("data", "describe", write_people(), "--out", "d")
    assert (
        status == 0
        and "GMI" in out
        and "Sensor wear" in out
        and max(map(len, out.splitlines())) <= 80
    )
    assert Path("d/daily_profile.png").exists() and len(pd.read_csv("d/consensus.csv")) == 4


def test_a_wide_table_is_split_into_labelled_parts_and_never_scaled_down():
    frame = pd.DataFrame({"model": ["a"], **{f"column_{n}": [1000.0 + n] for n in range(14)}})
    latex = to_latex(Table("Table 1. Wide", frame, name="wide"))
    assert re.findall(r"label\{(.*?)\}", latex) == ["tab:wide", "tab:wide-2"]
    assert re.findall(r"10\d\d\.00", latex) == [f"{1000 + n}.00" for n in range(14)]
    assert "resizebox" not in latex and "caption{Wide}" in latex and latex.count("\na & ") == 2


def test_subsampling_is_reported_for_any_ensemble_member_or_fold():
    write_people(days=10)
    people = pd.read_csv("people.csv")
    people[(people["id"] == "p0") | (people["time"] < "2024-03-17")].to_csv(
        "people.csv", index=False
    )
    capped = {"family": "ridge", "max_rows": 1000}
    ensemble = {"family": "ensemble", "members": ["ridge", capped], "weights": "equal"}
    run = run_small(models=[capped, ensemble], evaluation={"scheme": "people", "folds": 4})
    assert (
        "Ridge and Ensemble (in at least one member) learned from as few as 768 of the 1,536 "
        "training readings, with 3 of 4 fits subsampled"
    ) in methods(View.of(run)).paragraph
