"""Usage errors, which depend on the versions of typer and click."""

import pytest


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run"], "Missing argument"),
        (["data", "inspect"], "Missing argument"),
        (["run", "sarima_loo", "--jobs", "many"], "Invalid value"),
        (["run", "sarima_loo", "--job"], "No such option"),
    ],
)
def test_a_usage_error_is_explained_without_a_traceback(cli, arguments, message):
    status, _, err = cli(*arguments)
    assert status == 2 and message in err
