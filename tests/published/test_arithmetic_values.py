"""The checks of a paper's arithmetic accept a right table, and name the cell of a wrong one."""

from types import SimpleNamespace

import pytest
from scipy import stats

from glucli.published import arithmetic
from glucli.report.paper_tables import PrintedTable
from tests.by_hand import near


def paper(columns, *rows, keys=1):
    table = PrintedTable(place="Table 9", keys=keys, columns=columns, rows=list(map(list, rows)))
    return SimpleNamespace(tables={"table": table})


def outcome(result):
    return result.published, result.obtained, result.holds


@pytest.mark.parametrize(
    ("t_error", "p_error", "wrong_cell"), [(0, 0, ""), (2e-5, 0, "ar1 t"), (0, 2e-4, "ar1 p")]
)
def test_t_and_p_are_checked_to_their_printed_digits(t_error, p_error, wrong_cell):
    p_values = [round(float(2 * stats.t.sf(t, 5)), 4) for t in (2, 1.5)]
    printed = paper(
        ["Parameter", "Value", "SE", "t", "p"],
        ("ar1", 0.5, 0.25, 2 + t_error, p_values[0] + p_error),
        ("ma1", -3, 2, -1.5, p_values[1]),
    )
    result = arithmetic.t_and_p(printed, "table", 7)
    assert outcome(result) == (4, 3 if wrong_cell else 4, not wrong_cell)
    assert (f"For {wrong_cell}, the paper prints" in result.detail) == bool(wrong_cell)
    assert arithmetic.t_and_p(printed, "table", 7, skip=[wrong_cell]).holds
    single = arithmetic.t_and_p(printed, "table", 7, only="ma1 t")
    assert outcome(single) == (-1.5, -1.5, True)
    assert single.detail == "The paper prints -1.5, and we compute -1.5."


def test_ljung_box_p_values_lose_a_degree_of_freedom_for_each_term():
    right, wrong = (round(float(stats.chi2.sf(20, freedom)), 3) for freedom in (10, 24))
    printed = paper(["Lag", "Q", "p"], (12, 20.0, right), (24, 20.0, wrong))
    result = arithmetic.ljung_box(printed, "table", 2)
    assert outcome(result) == (2, 1, False)
    assert result.detail == (
        f"1 of 2 values agree. For lag 24, the paper prints {wrong}, and we compute "
        f"{stats.chi2.sf(20, 22):.6g}."
    )


@pytest.mark.parametrize(
    ("mape", "rmse", "n_agreeing"), [(25.1, 20, 2), (25.3, 20, 1), (25, 20.01, 1)]
)
def test_a_difference_may_be_off_only_by_the_rounding_of_its_inputs(mape, rmse, n_agreeing):
    printed = paper(
        ["Model", "Error", "30"],
        *[("a", "MAPE", 3), ("a", "RMSE", 12), ("b", "MAPE", 4), ("b", "RMSE", 10)],
        *[("difference", "MAPE", mape), ("difference", "RMSE", rmse)],
        keys=2,
    )
    result = arithmetic.difference_rows(printed, "table", [("difference", "a", "b")])
    assert outcome(result) == (2, n_agreeing, n_agreeing == 2)


def test_an_mae_may_equal_its_rmse_but_not_exceed_it():
    columns = ["Case", "a MAE", "a RMSE", "b MAE", "b RMSE"]
    printed = paper(columns, ("night", 2, 2, 5, 4), ("day", 7, 6, 1, 3))
    result = arithmetic.mae_within_rmse(printed, ["table"])
    assert outcome(result) == (4, 2, False)
    assert result.detail == (
        "MAE exceeds RMSE in 2 of 4 cells: Table 9, b, night (5 > 4); Table 9, a, day (7 > 6)."
    )
    result = arithmetic.mae_within_rmse(paper(columns, ("night", 2, 2, 3, 4)), ["table"])
    assert (*outcome(result), result.detail) == (2, 2, True, "MAE exceeds RMSE in 0 of 2 cells.")


@pytest.mark.parametrize(
    ("published", "holds"), [(1.1, False), (1.3, True), (4.7, True), (4.9, False)]
)
def test_an_mae_must_be_within_a_factor_of_two_of_the_half_normal_mean(published, holds):
    result = arithmetic.expected_mae(paper(["Name", "Value"], ("sigma2", 9)), "table", published)
    assert outcome(result) == (published, near(stats.halfnorm.mean(scale=3)), holds)
