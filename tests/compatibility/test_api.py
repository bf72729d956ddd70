"""Nothing that a release offered may disappear."""

import inspect
import re
from functools import reduce
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest
from glucli.paths import PACKAGE

from glucli.models.registry import model_class

PAGE = (PACKAGE.parent / "docs/reference/api.md").read_text("utf-8")
HERE = Path(__file__).parent
NEEDS_TORCH = r"\.neural\.|quantile_net\.training|seeded_torch"


def released():
    return (HERE / "released_api.txt").read_text().splitlines()


@pytest.mark.parametrize("entry", released())
def test_each_name_exists_with_its_arguments(entry):
    module, name, arguments = re.fullmatch(r"(.*):([\w.]+)(?:\((.*)\))?", entry).groups()
    *owners, last = name.split(".")
    owner = reduce(getattr, owners, import_module(module))
    assert hasattr(owner, last) or last in owner.__dataclass_fields__
    if arguments:
        actual = [
            name for name in inspect.signature(getattr(owner, last)).parameters if name != "self"
        ]
        assert actual[: len(arguments.split(", "))] == arguments.split(", ")


def test_every_module_of_a_release_still_imports_with_its_names():
    for module, *names in map(str.split, (HERE / "released_modules.txt").read_text().splitlines()):
        if module.endswith("chronos.forecaster") and not find_spec("chronos"):
            continue
        if find_spec("torch") or not re.search(NEEDS_TORCH, module):
            imported = import_module(module)
            assert [name for name in names if not hasattr(imported, name)] == [], module


def test_an_old_path_is_the_same_module_under_either_form_of_import():
    import glucli.data.files.text
    import glucli.experiment.saved
    from glucli.data.readers import second_look
    from glucli.models.quantile_net import inputs

    from glucli.numerics import lstar

    assert glucli.data.files.text is import_module("glucli.reading.containers.text")
    assert glucli.experiment.saved is import_module("glucli.runs.saved")
    assert second_look is import_module("glucli.reading.plain.doubtful_roles")
    assert inputs is import_module("glucli.models.pooled.quantile_net.inputs")
    assert lstar is import_module("glucli.numerics.regimes.lstar")


@pytest.mark.parametrize("name", ["data.nothing", "data.readers.nothing", "models.papers.nothing"])
def test_a_path_that_never_was_does_not_import(name):
    with pytest.raises(ModuleNotFoundError):
        import_module(f"glucli.{name}")


def test_a_reader_written_for_the_former_log_still_reads():
    from glucli.data.files.sources import read_file
    from glucli.data.named.tables import first_table
    from glucli.data.options import ReadOptions
    from glucli.data.own_files import assemble
    from glucli.data.readers.log import Log, any_filled

    from glucli.data.recording import Cohort

    Path("a.csv").write_text("t,g,u\n2024-03-14 08:00,100,2\n2024-03-14 08:05,110,\n")
    sheet = first_table(read_file(Path("a.csv")))
    log = Log(sheet.source, "mine", ReadOptions(), ["p"], alone=True)
    log.private = False
    log.date(sheet.at(0), any_filled(sheet.at(1)))
    log.take_glucose(sheet.at(1), unit="mg/dL")
    log.take("bolus", sheet.at(2))
    [recording] = assemble([log], Cohort([])).recordings
    assert (recording.glucose.tolist(), recording.bolus.total) == ([100, 110], 2)
    assert (log.alone, log.private, log.table.private) == (True, False, False)


def test_a_config_may_name_a_model_by_its_old_path():
    assert model_class("glucli.models.ridge:Ridge") is model_class("ridge")


def test_the_examples_on_the_page_run(capsys):
    names = {}
    for code in re.findall(r"(?s)```python\n(.*?)```", PAGE):
        exec(code.replace("settings=settings", "settings=settings, jobs=1"), names)
    assert "ar was significantly better than persistence" in capsys.readouterr().out
    assert names["means"].shape == (20,)


@pytest.mark.parametrize("entry", [entry for entry in released() if re.search(r"\(\w", entry)])
def test_each_documented_function_and_class_describes_its_parameters(entry):
    module, name = entry.partition("(")[0].split(":")
    documented = reduce(getattr, name.split("."), import_module(module))
    _, _, described = inspect.getdoc(documented).partition("Parameters\n----------")
    parameters = [name for name in inspect.signature(documented).parameters if name != "self"]
    assert [name for name in parameters if not re.search(rf"\b{name}\b", described)] == []
