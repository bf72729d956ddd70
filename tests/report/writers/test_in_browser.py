"""Tests of the page in a real browser: its interactive plot, tables, links, colours and print."""

import csv
import io
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import glucli
from glucli.api.running import Report
from glucli.report.table import Table
from glucli.report.writers.pages import render
from glucli.runs.saved import Run
from tests.browser import DESKTOP, PHONE, TABLET, chromium
from tests.builders import run_small, with_lows

PERSON = "p1</script><b>"
SIZES = pytest.mark.parametrize("size", [DESKTOP, PHONE], ids=["desktop", "phone"])
CHOOSE = """const choose = (name, index) => {
  $("#explorer-" + name).selectedIndex = index;
  $("#explorer-" + name).dispatchEvent(new Event("change"));
}, options = (name) => [...$("#explorer-" + name).options].map((option) => option.text);"""
# Reads out every step of every day of one person and model, as a reader would with the keyboard.
READ_ALL_DAYS = """const press = (key) => $("#explorer-plot").dispatchEvent(new KeyboardEvent("keydown", {key}));
options("day").map((name, index) => {
  choose("day", index);
  press("Home");
  const readouts = [];
  while (readouts.at(-1) !== $("#explorer-readout").textContent) {
    readouts.push($("#explorer-readout").textContent);
    press("ArrowRight");
  }
  return {name, readouts, warnings: $$("#explorer-plot .warned").length, alarms: $$("#explorer-plot .alarm").length};
})"""  # noqa: E501


@dataclass
class Study:
    run: Run
    page: Path
    readings: pd.DataFrame
    alarms: pd.DataFrame


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("chromium")) as started:
        yield started


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A run whose readings come 20 seconds before each quarter hour, so one is at 23:59:40."""
    tables = []
    for seed, name in enumerate(["p0", PERSON, "p2", "p3"]):
        simulated = with_lows(seed, days=11, step=15, missing=0.02, swing=0.6)
        times = simulated.times + np.timedelta64(880, "s")
        table = pd.DataFrame({"id": name, "time": times, "gl": simulated.glucose})
        table.loc[::11, "bolus"] = np.resize([0.025, 4.35], len(table[::11]))
        tables.append(table.assign(carbs=pd.Series(42.5, table.index[::29])))
    readings = pd.concat(tables)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("study"))
        patch.setattr("glucli.report.figures.saving._DPI", 40)
        readings.to_csv("people.csv", index=False)
        Path("sexes.csv").write_text(f"id,sex\np0,female\n{PERSON},female\np2,male\np3,male\n")
        run = run_small(
            dataset={"path": "people.csv", "participants": "sexes.csv"},
            models=[{"family": "ar", "order": 2}, "gbm"],
            evaluation={"scheme": "holdout", "test_share": 0.6, "stride_min": 15},
            report={"by": ["sex"], "alarms": {"threshold": {"gbm": 0.25, "ar": 85}}},
        )
        report = glucli.make_report(run)
        run.forecasts  # noqa: B018 (read while its relative path holds)
        alarms = report.tables["alarms"].query("horizon_min == 60 and stratum == 'all'")
        return Study(run, report.page.resolve(), readings, alarms.set_index("model"))


def choose(browser, **texts):
    for name, text in texts.items():
        browser.evaluate(f"{CHOOSE} choose({name!r}, options({name!r}).indexOf({text!r}))")


def readouts_by_time(browser, person, model):
    """Return what the plot reads out at each time, without that time, and each day's drawing."""
    choose(browser, person=person, model=model)
    days, readouts = browser.evaluate(CHOOSE + READ_ALL_DAYS), {}
    for day in days:
        date = pd.Timestamp("2024-03-13") + pd.Timedelta(days=int(day["name"].split()[1]))
        for readout in day["readouts"]:
            clock, day_before, text = re.fullmatch(r"(\d\d:\d\d)( on .*?)?: (.*)", readout).groups()
            time = date + pd.Timedelta(f"{clock}:40") - pd.Timedelta(days=1 if day_before else 0)
            assert clock < "24" and readouts.setdefault(time, text) == text
    return readouts, days


def found_in(readouts, pattern):
    return {
        time: match[1] for time, text in readouts.items() if (match := re.search(pattern, text))
    }


@SIZES
def test_the_explorer_reads_out_every_saved_forecast_and_probability(browser, study, size):
    browser.open(study.page, size)
    readouts, _ = readouts_by_time(browser, PERSON, "Gradient boosting")
    rows = study.run.forecasts.query("model == 'gbm' and horizon_min == 60 and subject == @PERSON")
    assert (rows["origin"].dt.hour == 23).any()
    assert found_in(readouts, r"; forecast (.*?\))") == {
        row.origin + pd.Timedelta(hours=1): f"{row.forecast:.0f} ({row.q050:.0f} to {row.q950:.0f})"
        for row in rows.itertuples()
    }
    assert found_in(readouts, r"within 60 minutes (.*?)%") == {
        origin: f"{100 * probability:.1f}" if probability >= 0.0005 else "below 0.1"
        for origin, probability in rows.set_index("origin")["chance_low_within"].dropna().items()
    }
    readings = study.readings.query("id == @PERSON").set_index("time")[min(readouts) :]
    for column, pattern in [
        ("gl", r"^(\d+) mg"),
        ("bolus", "bolus of (.*) U"),
        ("carbs", "meal of (.*) g"),
    ]:
        expected = {time: f"{value:g}" for time, value in readings[column].dropna().items()}
        assert found_in(readouts, pattern) == expected
    assert "2024" not in browser.text("#explorer-data")


def test_the_explorer_marks_each_warning_that_the_saved_forecasts_give(browser, study):
    browser.open(study.page)
    rows = study.run.forecasts.query("subject == @PERSON")
    lowest = rows.query("model == 'ar'").groupby("origin")["forecast"].min()
    at_horizon = rows.query("model == 'gbm' and horizon_min == 60").set_index("origin")
    outside_events = found_in(readouts_by_time(browser, PERSON, "AR(2)")[0], "(lowest) forecast")
    for model, is_warned in [
        ("AR(2)", lowest < 85),
        ("Gradient boosting", at_horizon["chance_low_within"] >= 0.25),
    ]:
        readouts, days = readouts_by_time(browser, PERSON, model)
        # A warning counts where the outcome is known, and the last two readings were not low.
        is_counted = [
            time in outside_events
            and not any(
                re.match(r"[4-6]\d |no", readouts[time - pd.Timedelta(minutes=back)])
                for back in (0, 15)
            )
            for time in is_warned.index
        ]
        expected = is_warned[is_counted]
        warned = found_in(readouts, r"; (warning|alarm|false alarm)")
        assert expected.sum() > 10 and expected.to_dict() == {
            time: time in warned for time in expected.index
        }
        for day in days:
            text = "\n".join(day["readouts"])
            assert day["alarms"] == text.count("alarm")
            assert day["warnings"] == text.count("alarm") + text.count("warning")


@SIZES
def test_the_list_of_events_agrees_with_the_table_of_alarms(browser, study, size):
    assert study.alarms.loc[["gbm", "ar", "persistence"], "sensitivity_pct"].nunique() > 1
    browser.open(study.page, size)
    for label, name in [
        ("gbm", "Gradient boosting"),
        ("ar", "AR(2)"),
        ("persistence", "Persistence"),
    ]:
        choose(browser, model=name)
        listed = browser.evaluate(f"{CHOOSE} options('event').slice(1)")
        row = study.alarms.loc[label]
        detected = round(row["events"] * row["sensitivity_pct"] / 100)
        leads = [int(lead) for lead in re.findall(r"(\d+) min ahead", "\n".join(listed))]
        assert len(listed) == row["events"]
        assert sum(": detected" in event for event in listed) == detected
        if label != "persistence":  # which warns too seldom for a mean lead to be given
            assert np.mean(leads) == pytest.approx(row["lead_min"], rel=1e-5)
        assert f"detected {detected} of the {len(listed)} events" in browser.text(
            "#explorer-summary"
        )


@SIZES
def test_the_explorer_opens_on_an_event_in_the_test_data_and_steps_through_events(
    browser, study, size
):
    browser.open(study.page, size)
    assert "event begins" in browser.text("#explorer-readout")
    assert browser.text("#explorer-title").startswith("Person: ")
    assert (
        browser.evaluate(
            "$$('#explorer-plot .forecast').reduce((n, line) => n + line.points.length, 0)"
        )
        > 80
    )
    listed = browser.evaluate(f"{CHOOSE} options('event')")
    first_of_p2 = next(event for event in listed if event.startswith("p2"))
    choose(browser, event=first_of_p2)
    for button, offset in [("previous", -1), ("next", 0), ("next", 1)]:
        browser.click(f"#explorer-{button}")
        event = listed[listed.index(first_of_p2) + offset]
        person, day, clock, outcome = re.fullmatch(r"(.*), day (\d+), (.{5}): (.*)", event).groups()
        assert browser.text("#explorer-title").startswith(f"Person: {person}. Day {day}.")
        time = pd.Timestamp(f"2024-03-{13 + int(day)} {clock}:40")
        glucose = study.readings.set_index(["id", "time"]).at[(person, time), "gl"]
        assert glucose < 70
        assert browser.text("#explorer-readout").startswith(
            f"{clock}: {glucose:.0f} mg/dL; event begins, {outcome}"
        )


@SIZES
def test_pointing_at_the_plot_reads_out_that_time_and_labels_are_legible(browser, study, size):
    browser.open(study.page, size)
    browser.evaluate(
        "$$('#explorer-plot text').find((label) => label.textContent === '18:00').id = 'six'"
    )
    browser.click("#six")
    assert browser.text("#explorer-readout").startswith("17:59: ")
    browser.click("#explorer-later")
    assert browser.text("#explorer-readout").startswith("18:14: ")
    browser.evaluate("$('#explorer-plot').focus()")
    browser.press("ArrowLeft")
    assert browser.text("#explorer-readout").startswith("17:59: ")
    assert browser.box("#six")["height"] >= 12


@pytest.mark.parametrize("size", [TABLET, PHONE])
def test_each_table_is_held_once_and_keeps_its_row_names_in_view(browser, study, size):
    browser.open(study.page, size)
    names = browser.evaluate("$$('table').map((table) => table.dataset.name)")
    assert len(names) == len(set(names)) == study.page.read_text().count("<table ")
    browser.evaluate("$$('details').forEach((fold) => (fold.open = true))")
    browser.click("h1")
    assert browser.evaluate("document.documentElement.scrollWidth") <= size[0]
    browser.evaluate("$$('.scroll').forEach((frame) => (frame.scrollLeft = 9999))")
    in_view = """$$("#table-%s td:nth-child(%d)").map((cell) => {
      cell.scrollIntoView({block: "center", inline: "nearest"});
      cell.closest(".scroll").scrollLeft = 9999;
      const {x, y, width, height} = cell.getBoundingClientRect();
      return document.elementFromPoint(x + width / 2, y + height / 2)?.textContent;
    })"""
    assert browser.evaluate(in_view % ("subgroups", 2)) == [
        f"{sex} (too few to test)" for sex in ("female", "male")
    ]
    assert "AR(2)" in browser.evaluate(in_view % ("alarms", 1))


@pytest.fixture
def awkward_page():
    cells = [
        ["=1+1", "007", "-3.2 (-5.1 to 0.4)", "12,345", 'say "a,\tb"'],
        ["", "@b", "<0.001", "-0.5", ""],
        ["-x", "+c", "–", "7", "é"],
    ]
    layout = pd.DataFrame(cells, columns=["Attribute", "Group", "=Effect", "Count", "Note"])
    table = Table("Awkward", layout, layout=layout, name="awkward")
    page = render(
        "index.html", entries=[], joint=table, paired=None, noun="run", lines=[], written=""
    )
    Path("awkward.html").write_text(page)
    return Path("awkward.html")


EXPORTED = [
    ["Attribute", "Group", "'=Effect", "Count", "Note"],
    ["'=1+1", "007", "−3.2 (−5.1 to 0.4)", "12345", 'say "a, b"'],
    ["'=1+1", "'@b", "<0.001", "-0.5", ""],
    ["'-x", "'+c", "–", "7", "é"],
]


def pasted(browser):
    """Return the clipboard's cells as plain text and as HTML, and which are marked as text."""
    browser.evaluate("""const box = document.body.appendChild(document.createElement("textarea"));
      box.onpaste = ({clipboardData}) => (window.pasted = ["text/plain", "text/html"].map((type) => clipboardData.getData(type)));
      box.focus()""")  # noqa: E501
    browser.press("v", "paste")
    rows = "[...new DOMParser().parseFromString(pasted[1], 'text/html').querySelectorAll('tr')]"
    cells = f"{rows}.map((row) => [...row.cells].map((cell) => %s))"
    return (
        list(csv.reader(io.StringIO(browser.evaluate("pasted[0]")), delimiter="\t")),
        browser.evaluate(cells % "cell.textContent"),
        browser.evaluate(cells % "cell.outerHTML.includes('mso-number-format')"),
    )


@SIZES
def test_a_copied_table_keeps_its_cells_aligned_and_its_text_as_text(browser, awkward_page, size):
    browser.open(awkward_page, size)
    browser.click(".copy")
    plain, html, is_text = pasted(browser)
    assert plain == html == EXPORTED and is_text[1] == [True, True, True, False, True]
    browser.evaluate("document.activeElement.blur()")
    browser.evaluate("getSelection().setBaseAndExtent($$('td')[7], 0, $$('td')[11], 1)")
    browser.press("c", "copy")
    assert pasted(browser)[0] == EXPORTED[2:]


def test_in_a_notebook_a_link_stays_on_the_page_and_a_table_can_be_copied(browser, awkward_page):
    # The frame cannot be inspected from outside, so it reports where its buttons are.
    report_positions = """<script>onload = () => parent.postMessage([".anchor", ".copy"].map(
      (css) => document.querySelector(css).getBoundingClientRect().toJSON()), "*")</script>"""
    awkward_page.write_text(awkward_page.read_text() + report_positions)
    listen = "<script>boxes = new Promise((done) => (onmessage = ({data}) => done(data)))</script>"
    style = "<meta charset=utf-8><style>body, iframe { margin: 0; border: 0 }</style>"
    Path("notebook.html").write_text(style + listen + Report(awkward_page, {}, [])._repr_html_())
    browser.open(Path("notebook.html"))
    for box in browser.evaluate("boxes"):
        browser.click_in(box)
    assert pasted(browser)[0] == EXPORTED


def test_a_downloaded_table_has_the_same_cells(browser, awkward_page):
    browser.open(awkward_page)
    browser.send("Page.setDownloadBehavior", behavior="allow", downloadPath=str(Path.cwd()))
    browser.click(".download")
    browser.wait_for("Page.downloadProgress", state="completed")
    with Path("awkward-as-shown.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file)) == EXPORTED


def test_the_contents_link_to_every_section_and_a_link_opens_a_folded_table(browser, study):
    browser.open(study.page, fragment="#table-each_person")
    assert 0 <= browser.box("#table-each_person table")["y"] < 100
    assert browser.evaluate("$('#table-each_person').checkVisibility()")
    headings, listed = (
        browser.evaluate(f"$$('{css}').map((node) => node.textContent)") for css in ("h2", "nav a")
    )
    assert listed == headings
    ids = browser.evaluate("$$('[id]').map((node) => '#' + node.id)")
    assert len(ids) == len(set(ids))
    assert set(browser.evaluate("$$('a').map((link) => link.getAttribute('href'))")) <= set(ids)
    browser.click("nav a[href='#lows']")
    assert 0 <= browser.box("#lows h2")["y"] < 60 and browser.evaluate("location.hash") == "#lows"


@pytest.mark.parametrize(
    ("scheme", "is_forced"), [("light", False), ("dark", False), ("light", True), ("dark", True)]
)
def test_the_plot_is_legible_in_any_colour_scheme(browser, study, scheme, is_forced):
    browser.open(study.page, prefers_color_scheme=scheme)
    browser.send("Emulation.setAutoDarkModeOverride", enabled=is_forced)
    image = Image.open(io.BytesIO(browser.screenshot("#explorer-plot"))).convert("L")
    browser.send("Emulation.setAutoDarkModeOverride")
    browser.evaluate("$$('#explorer-plot .reading:not(.low)')[20].id = 'dot'")
    dot, plot = browser.box("#dot"), browser.box("#explorer-plot")
    ink = image.getpixel((dot["x"] + dot["width"] / 2, dot["y"] + dot["height"] / 2))
    paper = image.getpixel((plot["x"] + 100, plot["y"] + 3))
    assert abs(ink - paper) > 150
    assert (paper < 128) == (scheme == "dark" or is_forced)


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")
def test_in_print_the_plot_is_named_no_cell_is_cut_off_and_no_page_ends_in_a_heading(
    browser, study
):
    browser.open(study.page)
    browser.evaluate("$('#table-discrimination').closest('details').open = true")
    headings = browser.evaluate("$$('h2, h3, summary').map((node) => node.textContent)")
    cells = browser.evaluate(
        "$$(':is(#table-alarms, #table-discrimination) td.right').map((cell) => cell.textContent)"
    )
    for height_inches in (11.69, 9, 7):
        Path("page.pdf").write_bytes(browser.pdf(paperWidth=8.27, paperHeight=height_inches))
        text = subprocess.run(
            ["pdftotext", "-layout", "page.pdf", "-"], capture_output=True, text=True, check=True
        ).stdout
        last_lines = [
            page.strip().splitlines()[-1].strip() for page in text.split("\f") if page.strip()
        ]
        assert not set(last_lines) & set(headings)
    text = " ".join(text.split())
    assert browser.text("#explorer-title") in text and "Download" not in text
    assert [cell for cell in cells if " ".join(cell.split()) not in text] == []
    assert browser.evaluate("$$('table.part').length") == 0
