import os

import pytest

from tests.shared import shared

for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")


@pytest.fixture(autouse=True)
def no_downloads(monkeypatch, tmp_path):
    """Hide the user's data from every test, and block downloads except from this machine."""
    import pooch

    retrieve = pooch.retrieve

    def only_loopback(url, *args, **options):
        if not url.startswith("http://127.0.0.1:"):
            raise ConnectionError
        return retrieve(url, *args, **options)

    monkeypatch.setattr(pooch, "retrieve", only_loopback)
    monkeypatch.setenv("GLUCLI_DATA", str(tmp_path / "data-home"))
    monkeypatch.delenv("COLUMNS", raising=False)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def real_data(monkeypatch):
    monkeypatch.setenv("GLUCLI_DATA", str(shared("data")))


@pytest.fixture
def unrendered(monkeypatch):
    """Build figures without rendering them to files, which takes most of a report's time."""
    blank = {"png": b"", "pdf": b""}, b""
    monkeypatch.setattr("glucli.report.figures.saving.render", lambda *_: blank)


@pytest.fixture
def low_resolution(monkeypatch):
    """Render every figure to its files, but with few pixels."""
    monkeypatch.setattr("glucli.report.figures.saving._DPI", 50)


class Printed(str):
    """Terminal output in which `in` finds a phrase regardless of line breaks."""

    def __contains__(self, phrase):
        return " ".join(phrase.split()) in " ".join(self.split())


@pytest.fixture
def cli(monkeypatch, capsys):
    """Return a function that runs glucli in this process and gives (status, stdout, stderr)."""
    from glucli.cli.main import main

    # Tests already fill the cores, and a second process would import everything again.
    monkeypatch.setattr("glucli.report.writers.figure_process.has_spare_core", lambda: False)

    def call(*arguments):
        monkeypatch.setattr("sys.argv", ["glucli", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        return stop.value.code or 0, Printed(out), Printed(err)

    return call
