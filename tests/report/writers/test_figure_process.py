from pathlib import Path

import pytest

from glucli.report.writers import figure_process, writing
from tests.builders import run_small


@pytest.fixture
def two_cores(cli, monkeypatch):
    monkeypatch.setattr(figure_process, "has_spare_core", lambda: True)


def figures(folder):
    return {path.name: path.read_bytes() for path in Path(folder, "report/figures").glob("*.png")}


def test_figures_drawn_aside_are_those_drawn_here(cli, two_cores, monkeypatch):
    run = run_small(report={"figures": ["volatility"]})
    here = writing.write_report(run.folder, "mmol/L")
    expected = figures("out")
    monkeypatch.setattr(writing, "build_figures", lambda *_: pytest.fail("drawn here"))
    status, _, err = cli("report", "out", "--unit", "mmol/L")
    assert status == 0 and figures("out") == expected and len(expected) == 6
    assert "volatility is left out" in here.left_out[-1] and here.left_out[-1] in err


def test_the_figures_are_drawn_here_if_the_other_process_dies(cli, two_cores, monkeypatch):
    run_small()
    monkeypatch.setenv("PYTHONHOME", "nowhere")
    assert cli("report", "out")[0] == 0 and len(figures("out")) == 6


def test_a_damaged_run_gets_its_usual_error(cli, two_cores):
    run_small()
    Path("out/series.parquet").write_text("damaged")
    status, _, err = cli("report", "out")
    assert status != 0 and "series.parquet: this is missing or damaged" in err


def test_an_error_here_leaves_no_temporary_file_of_the_other_process(monkeypatch, tmp_path):
    monkeypatch.setattr(figure_process, "has_spare_core", lambda: True)
    folder, scratch = run_small().folder, tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    with pytest.raises(KeyboardInterrupt), figure_process.drawing_aside() as drawer:
        drawer.begin(folder, None)
        assert drawer.finish() and any(scratch.iterdir())
        drawer.begin(folder, None)
        raise KeyboardInterrupt
    assert not any(scratch.iterdir())
