"""Recomputes a paper's derived figures from its printed ones, with glucli's own functions.

A figure agrees if some values that round to the printed inputs give it.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from glucli.metrics import diagnostics, errors
from glucli.published.claims import Result
from glucli.report.paper_tables import Paper


@dataclass(frozen=True)
class Cell:
    name: str
    printed: float
    computed: float
    agrees: bool


def _cell(
    name: str,
    printed: float,
    decimals: int,
    function: Callable[..., float],
    *inputs: tuple[float, int],
) -> Cell:
    """Each input is a printed value and its number of decimals."""
    corners = product(*((value - 0.5 * 10**-n, value + 0.5 * 10**-n) for value, n in inputs))
    reach = [function(*corner) for corner in corners]
    slack = 0.5 * 10**-decimals + 1e-9
    computed = function(*(value for value, _ in inputs))
    return Cell(name, printed, computed, min(reach) - slack <= printed <= max(reach) + slack)


def _tally(cells: Iterable[Cell], only: str = "", skip: Sequence[str] = ()) -> Result:
    chosen = [c for c in cells if (c.name == only if only else c.name not in skip)]
    if len(chosen) == 1:
        [cell] = chosen
        detail = f"printed {cell.printed:g}, computed {cell.computed:.6g}"
        return Result(float(cell.printed), float(cell.computed), bool(cell.agrees), detail)
    wrong = [
        f"; {c.name}: printed {c.printed:g}, computed {c.computed:.6g}"
        for c in chosen
        if not c.agrees
    ]
    agreeing = len(chosen) - len(wrong)
    detail = f"{agreeing} of {len(chosen)} agree{''.join(wrong)}"
    return Result(len(chosen), agreeing, bool(chosen) and not wrong, detail)


def t_and_p(paper: Paper, table: str, n: int, only: str = "", skip: Sequence[str] = ()) -> Result:
    frame, cells = paper.tables[table].frame(), []
    freedom = n - len(frame)

    def seven_digits(value: float) -> tuple[float, int]:
        return value, min(6, 6 - int(np.log10(abs(value))))

    for name, (value, se, t, p) in frame.iterrows():
        cells += [
            _cell(
                f"{name} t",
                *seven_digits(t),
                lambda v, e: diagnostics.coefficient_test(v, e, freedom)[0],
                seven_digits(value),
                seven_digits(se),
            ),
            _cell(
                f"{name} p",
                p,
                4,
                lambda s: diagnostics.coefficient_test(s, 1, freedom)[1],
                seven_digits(t),
            ),
        ]
    return _tally(cells, only, skip)


def ljung_box(paper: Paper, table: str, arma_terms: int) -> Result:
    return _tally(
        _cell(
            f"lag {lag}", p, 3, lambda s, k=lag: diagnostics.ljung_box_p(s, k, arma_terms), (q, 3)
        )
        for lag, (q, p) in paper.tables[table].frame().iterrows()
    )


def difference_rows(paper: Paper, table: str, rows: Sequence[Sequence[str]]) -> Result:
    frame = paper.tables[table].frame()
    return _tally(
        _cell(
            f"{difference} {metric} {horizon}",
            frame.at[(difference, metric), horizon],
            decimals,
            lambda first, second: abs(errors.reduction(first, second)),
            *((frame.at[(name, metric), horizon], decimals) for name in (model, rival)),
        )
        for (difference, model, rival), horizon in product(rows, frame.columns)
        for metric, decimals in (("MAPE", 2), ("RMSE", 4))
    )


def reduction(
    paper: Paper, table: str, rows: Sequence[str | list[str]], column: str, published: float
) -> Result:
    frame = paper.tables[table].frame()[column]
    inputs = ((frame[tuple(row) if isinstance(row, list) else row], 2) for row in rows)
    return _tally([_cell("", published, 2, errors.reduction, *inputs)])


def relative_errors(
    paper: Paper, table: str, only: str = "", skip: Sequence[str] = (), sign: int = 1
) -> Result:
    frame = paper.tables[table].frame()
    rmse, printed = (frame.xs(name, level="Error") for name in ("RMSE", "RE"))
    cells = (
        _cell(
            f"{person} {into} {model}",
            printed.at[(person, into), model],
            0,
            lambda error, garch: sign * errors.relative_error(error, garch),
            (row[model], 2),
            (row["GARCH"], 2),
        )
        for (person, into), row in rmse.iterrows()
        for model in frame.columns[1:]
    )
    return _tally(cells, only, skip)


def extreme_of(
    paper: Paper,
    table: str,
    into: str,
    error: str,
    columns: list[str],
    which: str,
    published: float,
    without: int | None = None,
) -> Result:
    """The least or greatest figure of a kind, leaving out the patient `without`."""
    values = paper.tables[table].frame().xs((into, error), level=("Into", "Error"))[columns]
    values = values[values.index != without]
    found = float(values.to_numpy(float).max() if which == "max" else values.to_numpy(float).min())
    return _tally([Cell("", published, found, found == published)])


def people_where_garch_loses(paper: Paper, table: str, published: int) -> Result:
    rmse = paper.tables[table].frame().xs("RMSE", level="Error")
    losing = rmse[rmse.min(axis=1) < rmse["GARCH"]].index.get_level_values("Patient").nunique()
    return _tally([Cell("", published, losing, losing == published)])


def means_of_cases(paper: Paper, rows: list[str], published: dict[str, dict[str, float]]) -> Result:
    """`published` maps a table and a column to the printed mean of `rows`."""
    return _tally(
        _cell(
            f"{table} {column}",
            printed,
            2,
            lambda *values: float(np.mean(values)),
            *((value, 2) for value in paper.tables[table].frame().loc[rows, column]),
        )
        for table, columns in published.items()
        for column, printed in columns.items()
    )


def mae_within_rmse(paper: Paper, tables: Sequence[str]) -> Result:
    """No set of errors has a mean absolute value above its root mean square."""
    pairs = [
        (
            f"{paper.tables[table].place}, {column[:-5]}, {case}",
            row[f"{column[:-5]} MAE"],
            row[column],
        )
        for table in tables
        for case, row in paper.tables[table].frame().iterrows()
        for column in row.index
        if column.endswith(" RMSE")
    ]
    wrong = [f"{name} ({mae:g} > {rmse:g})" for name, mae, rmse in pairs if mae > rmse]
    detail = f"{len(wrong)} of {len(pairs)} cells have MAE above RMSE: {'; '.join(wrong)}"
    return Result(len(pairs), len(pairs) - len(wrong), not wrong, detail)


def expected_mae(paper: Paper, table: str, published: float) -> Result:
    """Gaussian residuals have an MAE of sqrt(2·variance/π). A factor of two covers heavy tails."""
    expected = float(np.sqrt(2 * paper.tables[table].frame().at["sigma2", "Value"] / np.pi))
    detail = f"printed {published:g}; the printed variance implies about {expected:.2f}"
    return Result(published, expected, expected / 2 < published < expected * 2, detail)
