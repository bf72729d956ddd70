"""Nothing that a release offered may disappear."""

import inspect
import re
from functools import reduce
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

from glucli.aliases import MOVED
from glucli.paths import PACKAGE

PAGE = (PACKAGE.parent / "docs" / "api.md").read_text("utf-8")
HERE = Path(__file__).parent


def documented():
    for module, names in re.findall(r"(?m)^\| `(glucli[\w.]*)` \| (.*?) \|", PAGE):
        yield from (f"{module}:{name}" for name in re.findall("`(.*?)`", names))


def released():
    return (HERE / "released_api.txt").read_text().splitlines()


@pytest.mark.parametrize("entry", sorted({*documented(), *released()}))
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


def test_the_page_and_the_record_of_releases_have_the_same_names():
    """Add a new name to both. Take none from either."""
    page, record = (
        {entry.partition("(")[0] for entry in own} for own in (documented(), released())
    )
    assert page == record


def test_every_module_path_of_a_release_still_imports():
    for name in (HERE / "released_modules.txt").read_text().split():
        if find_spec("torch") or not re.search(r"\.neural\.|quantile_net\.training", name):
            assert import_module(name).__name__ == MOVED.get(name, name)


def test_an_old_path_is_the_same_module_under_either_form_of_import():
    import glucli.experiment.saved

    from glucli.numerics import lstar
    from glucli.numerics.regimes import lstar as moved

    assert lstar is moved and glucli.experiment.saved.Run is glucli.runs.saved.Run


def test_the_examples_on_the_page_run(capsys):
    names = {}
    for code in re.findall(r"(?s)```python\n(.*?)```", PAGE):
        exec(code.replace("settings=settings", "settings=settings, jobs=1"), names)
    assert "ar against persistence: clearly better" in capsys.readouterr().out
    assert names["means"].shape == (20,)
