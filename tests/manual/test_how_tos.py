"""The how-tos' commands run as they are printed, on a little data."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

import glucli
from glucli.utils.paths import PACKAGE
from tests.builders import write_with_lows
from tests.shared import shared

SHORTER = {"learning_curve": "learning_curve --set evaluation.sweep.values=[1,2]"}


def abridged_data():
    """Five people each, for a few days, so that the how-tos run in seconds."""
    teens, uom, extra = (shared(f"data/{name}") for name in ("teens", "t1d-uom", "t1d-uom-extra"))
    Path("data-home/teens").mkdir(parents=True)
    Path("data-home/teens/population.csv").symlink_to(teens / "population.csv")
    table = pd.read_csv(teens / "Abbott.csv", dtype=str)
    table.groupby(table.columns[0]).head(500).to_csv("data-home/teens/Abbott.csv", index=False)
    for folder in ("data-home/t1d-uom/Glucose Data", "t1d-uom-extra"):
        Path(folder).mkdir(parents=True)
    for person in (2301, 2307, 2308):
        name = f"Glucose Data/UoMGlucose{person}.csv"
        lines = (uom / name).read_bytes().splitlines(keepends=True)
        Path("data-home/t1d-uom", name).write_bytes(b"".join(lines[:1] + lines[3000:4200]))
        Path(f"t1d-uom-extra/UoMActivity{person}.csv").symlink_to(
            extra / f"UoMActivity{person}.csv"
        )
    Path("t1d-uom-extra/T1D-UOM-metadata.csv").symlink_to(extra / "T1D-UOM-metadata.csv")


def follow(name, cli):
    page = (PACKAGE.parent / "docs" / "how-to" / f"{name}.md").read_text("utf-8")
    script = "".join(re.findall(r"(?s)```sh\n(.*?)```", page)).replace("\\\n", "")
    for path, text in re.findall(typed := r"(?s)cat > (\S+) <<'END'\n(.*?)END\n", script):
        Path(path).write_text(text)
    for line in re.sub(typed, "", script).splitlines():
        program, *arguments = shlex.split(
            " ".join(SHORTER.get(word, word) for word in line.split())
        )
        status, _, err = cli(*arguments, *["--jobs", 1] * (arguments[0] in ("run", "compare")))
        assert (program, status) == ("glucli", 0), err
    for path in re.findall(r"`(results/[\w/.-]+)`", page):
        assert Path(path).exists(), path


@pytest.fixture
def exports():
    Path("exports").mkdir()
    write_with_lows("exports/study.csv", people=3, days=6, step=15, swing=0.5)


@pytest.mark.parametrize("name", ["subgroups", "wearables", "tuning"])
def test_those_on_public_data(name, cli, unrendered):
    abridged_data()
    follow(name, cli)


@pytest.mark.parametrize("name", ["own-files", "warn-of-lows"])
def test_those_on_own_files(name, cli, exports, unrendered):
    follow(name, cli)


def test_the_pytorch_model_learns(cli, exports, unrendered):
    pytest.importorskip("torch", reason="needs the deep extra")
    page = (PACKAGE.parent / "docs/how-to/pytorch-model.md").read_text("utf-8")
    Path("gru.py").write_text(re.search(r"(?s)```python\n(.*?)```", page)[1])
    follow("pytorch-model", cli)
    skills = glucli.load_run("results/gru").tables["leaderboard"].query("model == 'gru'")
    assert len(skills) == 2 and (skills["skill_pct"] > 0).all()
