"""Tests of drawing the figures in a second process."""

from pathlib import Path

import pytest

from glucli.report.writers import figure_process, writing
from tests.builders import run_small


@pytest.fixture
def two_cores(cli, monkeypatch):
    monkeypatch.setattr(figure_process, "has_spare_core", lambda: True)


def figure_files(folder):
    return {path.name: path.read_bytes() for path in Path(folder, "report/figures").glob("*.png")}


def test_the_drawing_process_gives_the_same_figures_as_the_main_process(
    cli, two_cores, monkeypatch
):
    run = run_small(report={"figures": ["volatility"]})
    summary = writing.write_report(run.folder, "mmol/L")
    expected = figure_files("out")
    monkeypatch.setattr(
        writing, "build_figures", lambda *_: pytest.fail("drawn in the main process")
    )
    status, _, err = cli("report", "out", "--unit", "mmol/L")
    assert status == 0 and figure_files("out") == expected and len(expected) == 6
    assert "volatility is left out" in summary.left_out[-1] and summary.left_out[-1] in err


def test_the_main_process_draws_the_figures_if_the_drawing_process_dies(
    cli, two_cores, monkeypatch
):
    run_small()
    monkeypatch.setenv("PYTHONHOME", "nowhere")
    assert cli("report", "out")[0] == 0 and len(figure_files("out")) == 6


def test_a_damaged_run_gives_the_same_error_with_a_drawing_process(cli, two_cores):
    run_small()
    Path("out/series.parquet").write_text("damaged")
    status, _, err = cli("report", "out")
    assert status != 0 and "series.parquet: this is missing or damaged" in err


def test_an_interrupt_removes_the_temporary_files_of_the_drawing_process(monkeypatch, tmp_path):
    monkeypatch.setattr(figure_process, "has_spare_core", lambda: True)
    folder, scratch = run_small().folder, tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    with pytest.raises(KeyboardInterrupt), figure_process.drawing_process() as drawer:
        drawer.begin(folder, None)
        assert drawer.finish() and any(scratch.iterdir())
        drawer.begin(folder, None)
        raise KeyboardInterrupt
    assert not any(scratch.iterdir())
