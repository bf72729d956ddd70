"""What happens where Python is too old, a package is missing or nothing is compiled yet."""

import io
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from rich.console import Console

from glucli.experiment.execution import progress
from glucli.numerics import jit
from glucli.utils.paths import PACKAGE
from tests.builders import write_config

# It answers the version check, makes an environment by copying itself, and logs any other call.
FAKE_PYTHON = """#!/bin/sh
case "$1 $2" in
  -V*) echo Python {version};;
  -c*) exec {python} -S -c "import sys; sys.version_info = ({major_and_minor}); $2";;
  "-m venv") rm -rf .venv; mkdir -p .venv/bin; cp "$0" .venv/bin/python; exit {venv_status};;
  *) echo "{version} $2" >>calls;;
esac
"""


def make_environment(version, venv_status=0):
    """Run the step that `make demo` starts with, with a Python that claims to be `version`."""
    if not shutil.which("make"):
        pytest.skip("needs make")
    python = Path("python")
    python.write_text(
        FAKE_PYTHON.format(
            version=version,
            major_and_minor=version.replace(".", ", "),
            python=sys.executable,
            venv_status=venv_status,
        )
    )
    python.chmod(0o755)
    command = ["make", "-f", PACKAGE.parent / "Makefile", "PYTHON=./python", "PINS=", ".venv/.core"]
    return subprocess.run(command, capture_output=True, text=True)


def test_make_refuses_an_old_python_and_replaces_an_environment_made_with_one():
    refused = make_environment("3.9")
    assert refused.returncode and "3.11 or later, but ./python is Python 3.9." in refused.stderr
    assert not Path(".venv").exists()
    Path(".venv/bin").mkdir(parents=True)
    shutil.copy("python", ".venv/bin")
    Path(".venv/.core").touch()
    assert [make_environment(version).returncode for version in ("3.11", "3.15")] == [0, 0]
    assert Path("calls").read_text() == "3.11 pip\n"


def test_make_keeps_no_half_made_environment():
    assert make_environment("3.11", venv_status=1).returncode and not Path(".venv").exists()


@pytest.mark.parametrize(
    "model",
    [
        {"family": "arima", "search": "pmdarima"},
        {"family": "arimax", "unit_root_test": "kpss"},
        {"family": "sarima", "order": [1, 0, 0], "search": "pmdarima"},
        {"family": "arima", "tune": {"unit_root_test": ["adf", "pp"]}},
    ],
)
def test_a_config_that_needs_a_missing_pmdarima_stops_before_any_work(cli, monkeypatch, model):
    monkeypatch.setitem(sys.modules, "pmdarima", None)
    status, _, err = cli("run", write_config(models=[model, "ar"]))
    assert status == 2 and f"{model['family']} needs pmdarima. Use `search: stepwise`" in err
    assert not Path("results").exists()


def test_only_the_models_that_use_a_missing_package_are_named(cli, monkeypatch):
    for package in ("pmdarima", "torch"):
        monkeypatch.setitem(sys.modules, package, None)
    unused = {"order": [1, 0, 0], "search": "pmdarima", "unit_root_test": "kpss"}
    models = ["lstm", "sarima", {"family": "arima", **unused}]
    models.append({"family": "arimax", "search": "pmdarima"})
    _, _, err = cli("run", write_config(models=models))
    assert "lstm needs PyTorch" in err and "arimax needs pmdarima" in err
    assert err.endswith("--without lstm,arimax\n")


@pytest.mark.parametrize(
    ("cache", "promise"), [(Path(), "Later runs reuse them"), (None, "Every run does so")]
)
def test_the_note_on_compiling_promises_reuse_only_with_a_cache(monkeypatch, cache, promise):
    monkeypatch.setattr(progress, "cache_folder", lambda: cache)
    Path(progress.COMPILING).touch()
    with progress.WorkProgress([], Path(), Console(file=(printed := io.StringIO()))):
        pass
    assert promise in printed.getvalue()


def test_compiling_another_packages_function_is_not_announced():
    jit._register_compile_listener()
    calls = []
    with jit.when_compiling(lambda: calls.append("compiling")):
        assert numba.njit(lambda: 1)() == 1
    assert calls == []
