"""The commands in the tutorial and the how-to guides run as printed, on small data sets."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

import glucli
from glucli.utils.paths import CONFIGS, PACKAGE
from tests.builders import write_with_lows
from tests.shared import shared

HOW_TOS = PACKAGE.parent / "docs" / "how-to"
HEREDOC = r"(?s)cat > (\S+) <<'END'\n(.*?)END\n"
FASTER_ARGUMENTS = {"learning_curve": "learning_curve --set evaluation.sweep.values=[1,2]"}


def write_abridged_data():
    """Copy a few days of teens and T1D-UOM, so that the guides run in seconds."""
    teens, uom = shared("data/teens"), shared("data/t1d-uom")
    activity = shared("data/t1d-uom-extra")
    Path("data-home/teens").mkdir(parents=True)
    Path("data-home/teens/population.csv").symlink_to(teens / "population.csv")
    readings = pd.read_csv(teens / "Abbott.csv", dtype=str)
    readings.groupby(readings.columns[0]).head(500).to_csv(
        "data-home/teens/Abbott.csv", index=False
    )
    for folder in ("data-home/t1d-uom/Glucose Data", "t1d-uom-extra"):
        Path(folder).mkdir(parents=True)
    for person in (2301, 2307, 2308):
        glucose_file = f"Glucose Data/UoMGlucose{person}.csv"
        lines = (uom / glucose_file).read_bytes().splitlines(keepends=True)
        Path("data-home/t1d-uom", glucose_file).write_bytes(b"".join(lines[:1] + lines[3000:4200]))
        Path(f"t1d-uom-extra/UoMActivity{person}.csv").symlink_to(
            activity / f"UoMActivity{person}.csv"
        )
    Path("t1d-uom-extra/T1D-UOM-metadata.csv").symlink_to(activity / "T1D-UOM-metadata.csv")


def follow_guide(guide, cli):
    """Run a guide's shell commands, and check that every result file that it names exists."""
    page = (HOW_TOS / f"{guide}.md").read_text("utf-8")
    script = "".join(re.findall(r"(?s)```sh\n(.*?)```", page)).replace("\\\n", "")
    for path, config_text in re.findall(HEREDOC, script):
        Path(path).write_text(config_text)
    for line in re.sub(HEREDOC, "", script).splitlines():
        command = " ".join(FASTER_ARGUMENTS.get(word, word) for word in line.split())
        command, _, output_path = command.partition(" > ")
        program, *arguments = shlex.split(command, comments=True)
        if arguments[0] in ("run", "compare", "score"):
            arguments += ["--jobs", "1"]
        status, stdout, stderr = cli(*arguments)
        assert (program, status) == ("glucli", 0), stderr
        if output_path:
            Path(output_path).write_text(stdout)
    for path in re.findall(r"`(results/[\w/.-]+)`", page):
        assert Path(path).exists(), path


@pytest.fixture
def exports():
    Path("exports").mkdir()
    write_with_lows("exports/study.csv", people=3, days=6, step=15, swing=0.5)


def test_the_tutorials_commands_run(cli, unrendered):
    follow_guide("../tutorial", cli)


@pytest.mark.parametrize("guide", ["subgroups", "wearables", "tuning"])
def test_the_guides_that_use_public_data_run(guide, cli, unrendered):
    write_abridged_data()
    follow_guide(guide, cli)


@pytest.mark.parametrize("guide", ["own-files", "warn-of-lows"])
def test_the_guides_that_use_the_readers_files_run(guide, cli, exports, unrendered):
    follow_guide(guide, cli)


def test_the_pytorch_example_beats_persistence(cli, exports, unrendered):
    pytest.importorskip("torch", reason="needs the deep extra")
    page = (HOW_TOS / "pytorch-model.md").read_text("utf-8")
    Path("gru.py").write_text(re.search(r"(?s)```python\n(.*?)```", page)[1])
    assert Path("gru.py").read_text() == (CONFIGS / "gru.py").read_text()
    follow_guide("pytorch-model", cli)
    gru_scores = glucli.load_run("results/gru").tables["leaderboard"].query("model == 'gru'")
    assert len(gru_scores) == 2 and (gru_scores["skill_pct"] > 0).all()


def test_the_whole_study_is_the_bundled_config_and_init_copies_its_plugin(cli):
    page = (HOW_TOS / "whole-study.md").read_text("utf-8")
    assert cli("init", "whole_study")[0] == 0
    assert Path("whole_study.yaml").read_text().endswith(re.search(HEREDOC, page)[2])
    assert Path("gru.py").read_text() == (CONFIGS / "gru.py").read_text()


def test_the_alarm_study_is_the_bundled_config_and_has_its_figures():
    page = (HOW_TOS / "alarm-study.md").read_text("utf-8")
    assert (CONFIGS / "alarms.yaml").read_text().endswith(re.search(HEREDOC, page)[2])
    assert all((HOW_TOS / name).exists() for name in re.findall(r"\]\((\S+\.png)\)", page))
