"""A paper's table is shown in the paper's layout, with each number in its place."""

from types import SimpleNamespace

import pytest

from glucli.report import paper_tables
from glucli.report.paper_tables import PrintedTable

CASES = ["Case", "a RMSE", "a MAE", "b RMSE", "b MAE"]


def printed(monkeypatch, columns, rows, **options):
    tables = {
        "table": PrintedTable(place="Table 9", columns=columns, rows=rows, **options),
        "table_sd": PrintedTable(place="Table 9", columns=CASES, rows=[["night", 5, 6, 7, 8]]),
    }
    paper = SimpleNamespace(tables=tables, cite="The paper", data="ten people", dataset="hall")
    monkeypatch.setattr(paper_tables, "paper_of", lambda view: paper)
    run = SimpleNamespace(record={"config": {"dataset": {"name": "hall"}}})
    return paper_tables.printed_table(SimpleNamespace(run=run), "table")


@pytest.mark.parametrize(
    ("layout", "columns", "rows", "expected"),
    [
        (
            "stored",
            ["Lag", "Q", "p"],
            [[12, 1.25, 0.0], [24, 3.5, None]],
            {"Lag": ["12", "24"], "Q": ["1.25", "3.50"], "p": ["0.0000", ""]},
        ),
        (
            "mean_sd",
            ["Model", "AIC", "AIC SD"],
            [["a", 1.5, 0.25]],
            {"Model": ["a"], "AIC": ["1.5 (0.25)"]},
        ),
        (
            "in_brackets",
            ["Model", "Error", "30"],
            [["a", "MAPE", 1], ["a", "RMSE", 2], ["b", "MAPE", 3], ["b", "RMSE", 4]],
            {"Model": ["a", "b"], "30": ["1 (2)", "3 (4)"]},
        ),
        (
            "by_error",
            CASES,
            [["night", 1, 2, 3, 4]],
            {
                "Case": ["night", ""],
                "Error": ["RMSE", "MAE"],
                "a": ["1 (5)", "2 (6)"],
                "b": ["3 (7)", "4 (8)"],
            },
        ),
    ],
)
def test_each_layout_keeps_the_numbers_with_their_model(
    monkeypatch, layout, columns, rows, expected
):
    table = printed(monkeypatch, columns, rows, shown_as=layout)
    assert table.text().to_dict("list") == expected


@pytest.mark.parametrize(
    ("dataset", "data"), [(None, "the same data set"), ("other", "other data")]
)
def test_the_title_says_whether_the_table_is_from_the_runs_data(monkeypatch, dataset, data):
    table = printed(monkeypatch, ["a"], [[1]], dataset=dataset, headings=["Lag"], note="A note.")
    assert table.title == f"Published, on {data}: The paper, Table 9"
    assert table.note == "A note. The paper's data: ten people." and list(table.text()) == ["Lag"]
