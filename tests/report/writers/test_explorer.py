"""The explorer, in a real browser, driven by its keys."""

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

DRIVER = """<script>
const part = (name) => document.getElementById("explorer-" + name), seen = [];
const press = (key) => part("plot").dispatchEvent(new KeyboardEvent("keydown", {key}));
const look = () => seen.push({
  readout: part("readout").textContent,
  day: part("day").value,
  person: part("person").value,
  readings: part("plot").querySelectorAll(".reading").length,
  lines: part("plot").querySelectorAll(".forecast").length,
});
part("plot").focus();
seen.push(document.activeElement.id);
part("person").selectedIndex = 1;
part("person").dispatchEvent(new Event("change"));
press("PageDown");
for (let step = 0; step < 52; step++) press("ArrowRight");
look();
document.body.innerHTML = '<pre id="seen"></pre>';
document.getElementById("seen").textContent = JSON.stringify(seen);
</script>"""


def in_browser(path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        (pytest.fail if os.environ.get("GLUCLI_REQUIRE_SHARED") else pytest.skip)("needs chromium")
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={Path.cwd() / 'p'}"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [browser, *flags, "--dump-dom", path.resolve().as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    return json.loads(unescape(re.search(r'<pre id="seen">(\[.*?)</pre>', shown)[1]))


def test_a_day_is_drawn_and_read_out_from_the_keyboard(cli):
    table = pd.read_csv(write_people(days=4))
    table["id"] = table["id"].replace("p1", "p1</script><b>")
    table.to_csv("people.csv", index=False)
    run = run_small(evaluation={"scheme": "holdout", "test_share": 0.5})
    assert cli("report", "out")[0] == 0
    page = Path("out/report/index.html").read_text()
    Path("driven.html").write_text(page.replace("</body>", f"{DRIVER}</body>"))
    focused, seen = in_browser(Path("driven.html"))
    own = run.forecasts.query("model == 'ar' and horizon_min == 60 and subject.str.contains('p1')")
    row = own[own["origin"] == "2024-03-17 12:00"].iloc[0]
    meal = table.query("id.str.contains('p1') and time == '2024-03-17 13:00:00'").iloc[0]
    assert focused == "explorer-plot"
    assert seen == {
        "readout": f"13:00: {row.observed:.0f} mg/dL; forecast {row.forecast:.0f} "
        f"({row.q050:.0f} to {row.q950:.0f}); "
        f"meal of {meal.carbs:.0f} g; bolus of {meal.bolus:.1f} U",
        "day": "Day 4",
        "person": "p1</script><b>",
        "readings": 96,
        "lines": 1,
    }
    assert "2024" not in re.search(r'(?s)id="explorer-data">(.*?)</script>', page)[1]


def test_it_says_when_it_is_capped_and_can_be_left_out(cli, monkeypatch):
    run_small()
    monkeypatch.setattr(explorer, "_MOST_PEOPLE", 2)
    cli("report", "out")
    assert "it has 2 of 4 people" in Path("out/report/index.html").read_text()
    cli("report", "out", "--no-explorer")
    cli("report", "out")  # which must not bring the traces back
    assert "<script" not in Path("out/report/index.html").read_text()
