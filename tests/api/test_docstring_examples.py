"""The examples in the docstrings of the public API run, and print what they show."""

import doctest
import inspect

import pytest

import glucli
from glucli import analysis
from glucli.numerics.sarima import fit_sarima

ENTRY_POINTS = ["run", "compare", "fit", "forecast", "score", "read", "load_run", "make_report"]
API_FUNCTIONS = [
    getattr(glucli, name) for name in glucli.__all__ if inspect.isfunction(getattr(glucli, name))
]


def doctest_of(function):
    """Parse a function's examples. As in the doctest module, they see its module's globals."""
    namespace = dict(vars(inspect.getmodule(function)))
    docstring = inspect.getdoc(function)
    return doctest.DocTestParser().get_doctest(docstring, namespace, function.__name__, None, 0)


@pytest.mark.parametrize("name", ENTRY_POINTS)
def test_each_main_entry_point_has_an_example(name):
    assert doctest_of(getattr(glucli, name)).examples


@pytest.mark.usefixtures("unrendered")
@pytest.mark.parametrize(
    "function",
    [
        pytest.param(function, id=f"{function.__module__}.{function.__name__}")
        for function in [*API_FUNCTIONS, analysis.compare, fit_sarima]
        if doctest_of(function).examples
    ],
)
def test_a_docstring_example_prints_what_it_shows(function):
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    failure_report = []
    outcome = runner.run(doctest_of(function), out=failure_report.append)
    assert outcome.failed == 0, "".join(failure_report)
