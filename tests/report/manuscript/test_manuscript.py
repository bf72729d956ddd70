"""Tests of the draft for Word and LaTeX. Both are also typeset, and their pages read back."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import docx
import pandas as pd
import pytest
import yaml
from PIL import Image

import glucli
from glucli.report.manuscript import flow, tripod
from glucli.report.manuscript.document import Exhibit
from glucli.report.manuscript.draft import draft
from glucli.report.manuscript.latex import bibtex_entry
from glucli.report.table import Table
from glucli.report.text.references import REFERENCES, citations_in
from glucli.report.view import View
from glucli.report.writers.formats import LatexPage, latex_floats
from glucli.report.writers.writing import summarise
from glucli.utils.paths import CONFIGS
from tests.builders import run_small, write_people, write_with_lows

LABEL = r"R&D 5%_#1 \end{x} $^~ a--b"
SCRIPTS = "Модель 模型 α ð"


def call(tool, *arguments, cwd="."):
    if not shutil.which(tool):
        (pytest.fail if os.environ.get("GLUCLI_REQUIRE_SHARED") else pytest.skip)(f"needs {tool}")
    done = subprocess.run([tool, *map(str, arguments)], cwd=cwd, capture_output=True, timeout=300)
    output = done.stdout.decode(errors="replace")
    assert done.returncode == 0, output[-2000:]
    return output


def pdflatex(source):
    return call("pdflatex", "-interaction=nonstopmode", source.name, cwd=source.parent)


def pages_of(pdf):
    text = call("pdftotext", "-layout", pdf, "-")
    return [" ".join(page.split()) for page in text.split("\f")]


def typeset(folder):
    """Compile a copy of a draft's LaTeX, check that nothing is amiss, and return its pages."""
    source = Path(shutil.copytree(folder, "latex"), "manuscript.tex")
    pdflatex(source)
    assert "Warning" not in call("bibtex", "manuscript", cwd=source.parent)
    pdflatex(source)
    assert not re.findall(r"undefined|multiply|Overfull|too large", pdflatex(source))
    return pages_of(source.with_suffix(".pdf"))


def word_text(folder):
    return "\n".join(part.text for part in docx.Document(folder / "manuscript.docx").paragraphs)


def word_tables(folder):
    tables = docx.Document(folder / "manuscript.docx").tables
    return [[[cell.text for cell in row.cells] for row in table.rows] for table in tables]


def drafted(run):
    return draft(summarise(View.of(run), for_page=True), [], [])


def answered(document):
    [table] = [block.content for block in document.blocks[-2:-1] if block.content.name == "tripod"]
    return table.frame.set_index("Item")


@pytest.fixture(scope="module", autouse=True)
def in_scratch(tmp_path_factory):
    """Work in a folder that the module's tests share, with few tables and few, coarse figures."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("glucli.report.figures.saving._DPI", 50)
        patch.setattr("glucli.report.figures.ALWAYS", ("finding",))
        patch.setattr("glucli.report.figures.WHERE_THEY_APPLY", ())
        patch.setattr("glucli.report.tables.ALWAYS", ("accuracy",))
        patch.setattr("glucli.report.tables.WHERE_THEY_APPLY", ())

        def enter(name):
            patch.chdir(tmp_path_factory.mktemp(name))

        yield enter


@pytest.fixture(scope="module")
def study(in_scratch):
    """A run with exclusions, subgroups and awkward names, and its draft in mmol/L."""
    in_scratch("study")
    write_people(people=7, missing=0.1)
    sexes = pd.DataFrame({"id": [f"p{n}" for n in range(7)], "sex": list("ffmmmmf")})
    sexes.to_csv("sexes.csv", index=False)
    run = run_small(
        out=Path("out").absolute(),
        dataset={"path": "people.csv", "exclude": ["p6"], "participants": "sexes.csv"},
        models=[{"family": "ar", "order": 2}, {"family": "ar", "order": 1, "label": "second"}],
        report={
            "title": f"{LABEL}\x07\x85{SCRIPTS}",
            "names": {"ar": LABEL, "second": f"{SCRIPTS}\x1b"},
            "by": ["sex"],
        },
    )
    return run, glucli.make_report(run, "mmol/L", manuscript=True, figure_width="column").manuscript


@pytest.fixture(scope="module")
def paper(in_scratch):
    """The draft of the SARIMA study with its own Tables 1 to 4, on three people and low orders."""
    in_scratch("paper")
    config = yaml.safe_load((CONFIGS / "sarima_loo.yaml").read_text())
    config["dataset"]["subjects"] = ["sim01", "sim02", "sim03"]
    config["preprocessing"]["periods"] |= {"people": 3, "per_person": 2}
    models = [{"family": model} if isinstance(model, str) else model for model in config["models"]]
    for model in (model for model in models if "arima" in model["family"]):
        model |= {"order": [1, 0, 0]}
        model |= {"seasonal_order": [1, 0, 0]} if model["family"][0] == "s" else {}
        model |= {"insulin_lags": 1} if model["family"][-1] == "x" else {}
    report = config["report"]
    report |= {"tables": report["tables"][:4], "figures": report["figures"][:1]}
    run = glucli.run(config | {"models": models}, out=Path("out").absolute(), jobs=1, quiet=True)
    return glucli.make_report(run, manuscript=True).manuscript


def test_the_flow_equals_a_recount_of_the_runs_files(study):
    run, folder = study
    rows = run.forecasts.query("model == 'ar'")
    n_used = len(rows[["subject", "origin"]].drop_duplicates())
    n_scored, lost = (rows["horizon_min"] == 60).sum(), run.manifest["origins"][""]["lost"]
    assert n_scored < n_used and lost
    [table] = [table for table in word_tables(folder) if table[0] == ["Stage", "Number"]]
    assert [(stage, int(count)) for stage, count in table[1:]] == [
        ("People with readings", 7),
        ("Excluded: by id", 1),
        ("People analysed", 6),
        ("Planned forecast origins", n_used + sum(lost.values())),
        *((f"Excluded: {reason}", count) for reason, count in lost.items()),
        ("Forecast origins", n_used),
        ("Excluded: no reading at 60 minutes", n_used - n_scored),
        ("Origins scored at 60 minutes", n_scored),
    ]
    assert f"6 people analysed and {n_scored} origins scored at 60" in word_text(folder)


def test_the_flow_counts_people_used_only_for_training_and_the_development_cohort():
    held_out = run_small(models=["ridge"], evaluation={"scheme": "people", "test_subjects": ["p0"]})
    analysed, tested, *_ = flow.flows(View.of(held_out), False)[""]
    assert (analysed.count, sum(analysed.excluded.values()), tested.count) == (4, 3, 1)
    assert "Of 4 people analysed, 3 were not tested" in flow.flow_sentences({"": [analysed]})[0]
    external = run_small(
        out="external",
        dataset={"path": "people.csv", "subjects": ["p0"]},
        evaluation={"scheme": "cross_cohort", "train_on": {"path": "people.csv"}},
    )
    read, analysed = flow.flows(View.of(external), False)["Development cohort"]
    assert (read.count, analysed.count) == (4, 3)
    assert read.excluded == {"for being in another of the cohorts": 1}


def test_the_text_and_the_tables_give_the_runs_results_in_the_unit_shown(study):
    run, folder = study
    scores = run.tables["accuracy"].query("model == 'persistence' and horizon_min == 60").iloc[0]
    rmse, low, high = (scores[name] / 18.016 for name in ("rmse", "rmse_low", "rmse_high"))
    sentence = f"{rmse:.2f} mmol/L (95% CI {low:.2f} to {high:.2f}) for Persistence"
    assert sentence in word_text(folder)
    assert sentence.replace("%", r"\%") in (folder / "manuscript.tex").read_text()
    participants, errors, *_ = word_tables(folder)
    assert [row[:2] for row in participants[1:4]] == [
        ["People", "6"],
        ["sex: f, n (%)", "2 (33)"],
        ["sex: m, n (%)", "4 (67)"],
    ]
    assert next(row for row in errors if row[0] == "Persistence")[2].startswith(f"{rmse:.2f} ±")
    mean = run.readings.query("measured").groupby("subject")["glucose"].mean().mean() / 18.016
    assert f"mean glucose was {mean:.1f} mmol/L" in word_text(folder)
    assert "mg/dL" not in word_text(folder).partition("Supplementary material")[0]


def test_markdown_and_latex_follow_the_unit_of_the_files_and_csv_does_not(unrendered):
    people = pd.read_csv(write_people())
    people.assign(gl=(people["gl"] / 18.016).round(1)).to_csv("people.csv", index=False)
    report = glucli.make_report(run_small()).page.parent
    main = pd.read_csv(report / "tables/main.csv")
    assert set(main["unit"]) == {"mg/dL"}
    for name in ("tables/main.md", "tables/main.tex", "tables.md", "tables.tex"):
        text = (report / name).read_text()
        assert "RMSE (mmol/L)" in text and f"{main['rmse_60_min'][0] / 18.016:.2f}" in text
    assert "mg/dL" not in (report / "methods.md").read_text()


def test_every_table_and_figure_is_numbered_in_order_and_cited_in_the_text(study):
    paragraphs = docx.Document(study[1] / "manuscript.docx").paragraphs
    captions = [part.text.split(".")[0] for part in paragraphs if part.style.name == "Caption"]
    for noun in ("Table ", "Figure ", "Table S"):
        numbers = [name.removeprefix(noun) for name in captions if re.match(noun + r"\d", name)]
        assert numbers == [str(n + 1) for n in range(len(numbers))] and len(numbers) > 1
    prose = " ".join(part.text for part in paragraphs if part.style.name == "Normal")
    assert all(name in prose for name in captions)
    gaps = [run.text for part in paragraphs for run in part.runs if run.font.highlight_color]
    assert len(gaps) == prose.count("[Author: ") > 10


def test_users_text_stays_text_and_the_latex_compiles(study):
    folder = study[1]
    assert word_text(folder).startswith(f"{LABEL} {SCRIPTS}\n")
    assert {LABEL, f"{SCRIPTS} "} <= {row[0] for row in word_tables(folder)[1]}
    assert SCRIPTS in (folder / "manuscript.tex").read_text()
    text = " ".join(typeset(folder))
    assert r"R&D 5%_#1 \end{x}" in text and "a--b" in text and "α ð" in text
    assert "Clarke et al. (1987)" in text and "10(5):622–628" in text
    pdflatex(Path(shutil.copy(folder.parent / "tables.tex", "tables.tex")))


def test_a_papers_tables_keep_their_numbers_and_table_4_is_on_one_page_in_both_forms(paper):
    profile = Path("profile").absolute().as_uri()
    source = paper / "manuscript.docx"
    call("soffice", f"-env:UserInstallation={profile}", "--headless", "--convert-to", "pdf", source)
    table = word_tables(paper)[3]
    assert table[0][1:] == [f"{minutes} min" for minutes in (30, 60, 120, 180, 240, 300)]
    numbers = [cell.split()[0] for row in table[1:] for cell in row[1:]]
    assert len(numbers) == 90
    for pages in (pages_of("manuscript.pdf"), typeset(paper)):
        text = " ".join(pages)
        assert "Table 1. SARIMA parameters" in text and "Table 3. SARIMAX parameters" in text
        assert "Table 5. Characteristics of the simulated participants" in text
        [page] = [page for page in pages if "Table 4. Error by horizon, best fold" in page]
        assert all(number in page for number in numbers) and "assume no further bolus" in page
        assert "glucli run" not in text and "Published, on other data" in text


def test_labels_of_two_runs_do_not_collide_and_the_short_label_still_works(study, paper):
    first, second = (
        set(re.findall(r"\\label\{(.*?)\}", (folder / "manuscript.tex").read_text()))
        for folder in (study[1], paper)
    )
    assert first and not first & second
    tables = [(folder.parent / "tables/cohort.tex").read_text() for folder in (study[1], paper)]
    label = re.search(r"\\label\{(.*?)\}", tables[1])[1]
    Path("both.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\begin{document}"
        + "".join(tables)
        + rf"Cited: \ref{{tab:cohort}}, \ref{{{label}}}.\end{{document}}"
    )
    pdflatex(Path("both.tex"))
    assert "multiply" not in pdflatex(Path("both.tex"))
    assert "Cited: 1, 2." in " ".join(pages_of("both.pdf"))


def test_a_long_table_continues_under_one_number_and_loses_no_row():
    latex = latex_floats(Table("Long", pd.DataFrame({"n": range(50)})), "t", LatexPage(78, 25))
    assert re.findall(r"(?m)^(\d+) \\\\", latex) == [str(n) for n in range(50)]
    assert latex.count(r"\begin{table}") == 3 and latex.count(r"\addtocounter{table}{-1}") == 2


def test_tripod_items_are_claimed_only_where_the_run_answers_them(study, unrendered):
    assert (
        len(tripod.TOPICS) == 52 and len({int(re.match(r"\d+", k)[0]) for k in tripod.TOPICS}) == 27
    )
    with_subgroups = answered(drafted(study[0]))
    assert with_subgroups.at["14", "Where"] == "Methods: Statistical analysis; Table 4"
    assert "Subgroups by sex were compared by Welch's tests" in word_text(study[1])
    assert list(with_subgroups.loc[["11", "12a"], "Answered"]) == ["Yes", "In part"]
    assert "Table 4. Accuracy by subgroup" in word_text(study[1])
    assert with_subgroups["Where"].all() and {"6b", "23a"} <= set(with_subgroups.index)
    write_people(people=1)
    document = drafted(run_small(dataset={"path": "people.csv", "first_days": 2}))
    assert "threshold" not in answered(document).at["15", "Still to add"]
    unanswered = {"5a", "6b", "12f", "14", "16", "17", "18e", "20c", "23a", "24"}
    assert not unanswered & set(answered(document).index)
    assert all(f" {item} (" in str(document.blocks[-1][0]) for item in unanswered)


def test_a_draft_on_one_person_averages_over_nobody_and_repeats_no_verdict(unrendered, monkeypatch):
    monkeypatch.setattr("glucli.report.tables.WHERE_THEY_APPLY", ("each_person",))
    write_people(people=1)
    text = drafted(run_small()).text()
    assert "For the participant, mean glucose" in text and "Accuracy for each person" not in text
    assert "then averaged over people" not in text
    assert text.partition("Collins et al. 2024")[0].count("had the lowest") == 1


def test_warnings_are_gaps_and_name_no_file(study):
    summary = summarise(View.of(study[0]), for_page=True)
    summary.notes = [
        "AR is suspiciously good, at 9.5 mg/dL. Check for data leakage.",
        "AR failed in 1 of 6 fits (no file /home/jroe/weights).",
        "Files skipped as unreadable: 1 (jroe export.csv).",
    ]
    text = draft(summary, [], []).text()
    assert f"[Author: report or resolve this warning from the run. {summary.notes[0]}]" in text
    assert "jroe" not in text and text.count("read it on the run's page") == 2
    assert "no id in a table or figure can identify a person" in text


def test_each_finding_on_hypoglycaemia_cites_the_table_that_has_its_numbers(monkeypatch):
    monkeypatch.setattr("glucli.report.tables.WHERE_THEY_APPLY", ("warnings",))
    write_with_lows("people.csv", days=12, step=15, swing=0.6)
    models = [{"family": "ar", "order": 2}, {"family": "gbm", "trees": 5}]
    evaluation = {"scheme": "holdout", "test_share": 0.5, "stride_min": 15}
    run = run_small(models=models, evaluation=evaluation, report={"alarms": {"threshold": 0.3}})
    document = drafted(run)
    cited = {
        block[0][:13]: [span.content.name for span in block if isinstance(span, Exhibit)]
        for block in document.blocks
        if isinstance(block, list) and isinstance(block[0], str)
    }
    assert cited["For predictin"] == ["warnings", "discrimination"]
    assert cited["The alarm thr"] == ["alarms"]
    assert "probabilities of Gradient boosting came from a separate" in document.text()


def test_a_sweep_over_files_numbers_them(unrendered):
    paths = [str(shutil.copy(write_people(), f"jroe{n}.csv")) for n in (1, 2)]
    sweep = {"key": "dataset.path", "values": paths}
    run = run_small(evaluation={"scheme": "holdout", "sweep": sweep})
    text = drafted(run).text()
    assert "set to source 1 and source 2" in text and "jroe" not in text
    assert "jroe" not in glucli.make_report(run).page.read_text()
    assert set(run.tables["accuracy"]["sweep"]) == set(paths)


def test_the_bibliography_has_exactly_the_works_that_are_cited(paper):
    keys = re.findall(r"@\w+\{(\w+),", (paper / "references.bib").read_text())
    assert {"montaser2017", "xie2018", "collins2024", "box1970"} <= set(keys)
    text, _, references = word_text(paper).partition("\nReferences\n")
    cited = citations_in(text + references)
    assert len(cited) == len(keys) and all(REFERENCES[key] in references for key in cited)


def test_every_reference_becomes_a_bibtex_entry_with_a_key_of_its_own():
    entries = {citation: bibtex_entry(citation) for citation in REFERENCES}
    assert len({entry.partition(",")[0] for entry in entries.values()}) == len(REFERENCES)
    assert " ".join(entries["Del Favero et al. 2012"].split()) == (
        "@article{delfavero2012, author = {Del Favero, S. and Facchinetti, A. and Cobelli, C.}, "
        "year = {2012}, title = {{A glucose-specific metric to assess predictors and identify "
        "models}}, journal = {IEEE Transactions on Biomedical Engineering}, volume = {59}, "
        "number = {5}, pages = {1281--1290}, }"
    )
    assert "{Mendeley Data, doi: 10.17632/gk9m674wcx.1}" in entries["Khamesian et al. 2025"]
    assert "{Collins, G. S. and others}" in entries["Collins et al. 2024"]
    assert "doi = {10.1136/bmj-2023-078378}" in entries["Collins et al. 2024"]


def test_figures_keep_the_width_of_a_column_in_word(study):
    shapes = docx.Document(study[1] / "manuscript.docx").inline_shapes
    assert [shape.width.mm for shape in shapes] == pytest.approx([85, 85], abs=0.6)
    assert Image.open(study[1].parent / "figures/finding.png").width == int(85 / 25.4 * 50)


def test_an_edited_draft_survives_a_new_draft_and_a_new_run(cli):
    write_people(people=1, days=2)
    run_small()
    source = Path("out/report/manuscript/manuscript.tex")
    status, out, err = cli("report", "out", "--manuscript", "--show-in", "mmol/L")
    assert status == 0 and str(source) in out and "edited" not in err
    source.write_text("first edit")
    assert "You had edited manuscript.tex" in cli("report", "out", "--manuscript")[2]
    source.write_text("second edit")
    run_small()
    kept = {path.read_text() for path in source.parent.glob("*.*")}
    assert kept == {"first edit", "second edit"}
