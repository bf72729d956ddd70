"""Tests of the page's interactive plot, driven by keyboard events in a real browser."""

import json
import os
import re
import shutil
import subprocess
from html import unescape
from pathlib import Path

import pandas as pd
import pytest

from glucli.report.writers import explorer
from tests.builders import run_small, write_people

pytestmark = pytest.mark.usefixtures("unrendered")

KEYBOARD_SCRIPT = """<script>
const element = (name) => document.getElementById("explorer-" + name), observations = [];
const press = (key) => element("plot").dispatchEvent(new KeyboardEvent("keydown", {key}));
const observe = () => observations.push({
  readout: element("readout").textContent,
  day: element("day").value,
  person: element("person").value,
  readings: element("plot").querySelectorAll(".reading").length,
  lines: element("plot").querySelectorAll(".forecast").length,
});
element("plot").focus();
observations.push(document.activeElement.id);
element("person").selectedIndex = 1;
element("person").dispatchEvent(new Event("change"));
press("PageDown");
for (let step = 0; step < 52; step++) press("ArrowRight");
observe();
document.body.innerHTML = '<pre id="observations"></pre>';
document.getElementById("observations").textContent = JSON.stringify(observations);
</script>"""


def observations_in_browser(path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        (pytest.fail if os.environ.get("GLUCLI_REQUIRE_SHARED") else pytest.skip)("needs chromium")
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={Path.cwd() / 'p'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    command = [browser, *flags, "--dump-dom", path.resolve().as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    return json.loads(unescape(re.search(r'<pre id="observations">(\[.*?)</pre>', dom)[1]))


def test_the_keyboard_selects_a_day_and_reads_out_its_forecast(cli):
    table = pd.read_csv(write_people(days=4))
    table["id"] = table["id"].replace("p1", "p1</script><b>")
    table.to_csv("people.csv", index=False)
    run = run_small(evaluation={"scheme": "holdout", "test_share": 0.5})
    assert cli("report", "out")[0] == 0
    page = Path("out/report/index.html").read_text()
    Path("driven.html").write_text(page.replace("</body>", f"{KEYBOARD_SCRIPT}</body>"))
    focused_id, plot_state = observations_in_browser(Path("driven.html"))
    forecasts = run.forecasts.query(
        "model == 'ar' and horizon_min == 60 and subject.str.contains('p1')"
    )
    row = forecasts[forecasts["origin"] == "2024-03-17 12:00"].iloc[0]
    meal = table.query("id.str.contains('p1') and time == '2024-03-17 13:00:00'").iloc[0]
    assert focused_id == "explorer-plot"
    assert plot_state == {
        "readout": f"13:00: {row.observed:.0f} mg/dL; forecast {row.forecast:.0f} "
        f"({row.q050:.0f} to {row.q950:.0f}); "
        f"meal of {meal.carbs:.0f} g; bolus of {meal.bolus:.1f} U",
        "day": "Day 4",
        "person": "p1</script><b>",
        "readings": 96,
        "lines": 1,
    }
    assert "2024" not in re.search(r'(?s)id="explorer-data">(.*?)</script>', page)[1]


def test_the_page_states_that_people_were_sampled_and_can_omit_the_traces(cli, monkeypatch):
    run_small()
    monkeypatch.setattr(explorer, "_MAX_PEOPLE", 2)
    cli("report", "out")
    assert "the plot includes 2 of 4 people" in Path("out/report/index.html").read_text()
    cli("report", "out", "--no-explorer")
    cli("report", "out")  # a later report must not restore the traces
    assert "<script" not in Path("out/report/index.html").read_text()
