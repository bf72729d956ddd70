"""Recomputes the values that a paper derives from its own tables, using glucli's functions.

Printed values are rounded, so a derived value agrees if it follows from any inputs that round to
the printed ones. In the checks, `table` is a key of the paper's `tables`, `only` selects one cell
by name, and `skip` leaves cells out.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from glucli.metrics import diagnostics, errors
from glucli.published.claims import Result
from glucli.report.paper_tables import Paper

Rounded = tuple[float, int]
"""A printed value and its number of decimals."""


@dataclass(frozen=True)
class Cell:
    """A derived value as the paper prints it and as we compute it."""

    name: str
    printed: float
    computed: float
    agrees: bool


def _rounding_range(value: float, decimals: int) -> tuple[float, float]:
    half_unit = 0.5 * 10**-decimals
    return value - half_unit, value + half_unit


def _recompute(
    name: str, printed: float, decimals: int, formula: Callable[..., float], *inputs: Rounded
) -> Cell:
    """Check `printed` against the range that `formula` takes as its inputs' rounding varies."""
    corners = product(*(_rounding_range(*rounded) for rounded in inputs))
    extremes = [formula(*corner) for corner in corners]
    tolerance = 0.5 * 10**-decimals + 1e-9
    agrees = min(extremes) - tolerance <= printed <= max(extremes) + tolerance
    return Cell(name, printed, formula(*(value for value, _ in inputs)), agrees)


def _summarise(cells: Iterable[Cell], only: str = "", skip: Sequence[str] = ()) -> Result:
    """Report the two values of a single cell, or how many of several cells agree."""
    if only:
        checked = [cell for cell in cells if cell.name == only]
    else:
        checked = [cell for cell in cells if cell.name not in skip]
    if len(checked) == 1:
        [cell] = checked
        detail = f"The paper prints {cell.printed:g}, and we compute {cell.computed:.6g}."
        return Result(float(cell.printed), float(cell.computed), bool(cell.agrees), detail)
    mismatches = [cell for cell in checked if not cell.agrees]
    n_agreeing = len(checked) - len(mismatches)
    detail = f"{n_agreeing} of {len(checked)} values agree."
    for cell in mismatches:
        detail += (
            f" For {cell.name}, the paper prints {cell.printed:g}, and we compute "
            f"{cell.computed:.6g}."
        )
    return Result(len(checked), n_agreeing, bool(checked) and not mismatches, detail)


def _seven_digits(value: float) -> Rounded:
    """Pair a value printed to seven significant digits with its decimals, which are at most six."""
    return value, min(6, 6 - int(np.log10(abs(value))))


def t_and_p(paper: Paper, table: str, n: int, only: str = "", skip: Sequence[str] = ()) -> Result:
    """Check the t statistic and p value of each coefficient fitted to `n` readings."""
    coefficients = paper.tables[table].frame()
    degrees_of_freedom = n - len(coefficients)

    def t_statistic(estimate: float, standard_error: float) -> float:
        return diagnostics.coefficient_test(estimate, standard_error, degrees_of_freedom)[0]

    def p_value(t: float) -> float:
        return diagnostics.coefficient_test(t, 1, degrees_of_freedom)[1]

    cells = []
    for name, (estimate, standard_error, t, p) in coefficients.iterrows():
        inputs = _seven_digits(estimate), _seven_digits(standard_error)
        cells.append(_recompute(f"{name} t", *_seven_digits(t), t_statistic, *inputs))
        cells.append(_recompute(f"{name} p", p, 4, p_value, _seven_digits(t)))
    return _summarise(cells, only, skip)


def ljung_box(paper: Paper, table: str, arma_terms: int) -> Result:
    """Check that each Ljung-Box p value follows from its Q statistic."""

    def p_value(lag: int, q: float) -> float:
        return diagnostics.ljung_box_p(q, lag, arma_terms)

    return _summarise(
        _recompute(f"lag {lag}", p, 3, partial(p_value, lag), (q, 3))
        for lag, (q, p) in paper.tables[table].frame().iterrows()
    )


def difference_rows(paper: Paper, table: str, rows: Sequence[Sequence[str]]) -> Result:
    """Check rows of unsigned relative differences between two models' errors.

    Each entry of `rows` names the row of differences, the model and the comparator.
    """
    frame = paper.tables[table].frame()
    return _summarise(
        _recompute(
            f"{difference} {metric} {horizon}",
            frame.at[(difference, metric), horizon],
            decimals,
            lambda error, comparator_error: abs(errors.reduction(error, comparator_error)),
            (frame.at[(model, metric), horizon], decimals),
            (frame.at[(comparator, metric), horizon], decimals),
        )
        for (difference, model, comparator), horizon in product(rows, frame.columns)
        for metric, decimals in (("MAPE", 2), ("RMSE", 4))
    )


def reduction(
    paper: Paper, table: str, rows: Sequence[str | list[str]], column: str, published: float
) -> Result:
    """Check a relative error reduction. `rows` names the model's row and then the comparator's."""
    printed_errors = paper.tables[table].frame()[column]
    row_keys = [tuple(row) if isinstance(row, list) else row for row in rows]
    inputs = [(printed_errors[key], 2) for key in row_keys]
    return _summarise([_recompute("", published, 2, errors.reduction, *inputs)])


def relative_errors(
    paper: Paper, table: str, only: str = "", skip: Sequence[str] = (), sign: int = 1
) -> Result:
    """Check each model's error relative to GARCH (RE) against the two printed RMSEs."""
    frame = paper.tables[table].frame()
    printed_relative_errors = frame.xs("RE", level="Error")
    cells = (
        _recompute(
            f"{person} {episode} {model}",
            printed_relative_errors.at[(person, episode), model],
            0,
            lambda error, garch_error: sign * errors.relative_error(error, garch_error),
            (rmse[model], 2),
            (rmse["GARCH"], 2),
        )
        for (person, episode), rmse in frame.xs("RMSE", level="Error").iterrows()
        for model in frame.columns.drop("GARCH")
    )
    return _summarise(cells, only, skip)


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
    """Check the minimum or maximum (`which`) of one metric (`error`) over the patients.

    `into` is the kind of episode, "low" or "high", and `without` is a patient to leave out.
    """
    by_patient = paper.tables[table].frame().xs((into, error), level=("Into", "Error"))[columns]
    printed_errors = by_patient[by_patient.index != without].to_numpy(float)
    extreme = float(printed_errors.max() if which == "max" else printed_errors.min())
    return _summarise([Cell("", published, extreme, extreme == published)])


def people_where_garch_loses(paper: Paper, table: str, published: int) -> Result:
    """Check the number of people for whom some other model has a lower RMSE than GARCH."""
    rmse = paper.tables[table].frame().xs("RMSE", level="Error")
    n_people = rmse[rmse.min(axis=1) < rmse["GARCH"]].index.get_level_values("Patient").nunique()
    return _summarise([Cell("", published, n_people, n_people == published)])


def means_of_cases(paper: Paper, rows: list[str], published: dict[str, dict[str, float]]) -> Result:
    """Check the means of `rows`. `published` maps a table and a column to the printed mean."""
    return _summarise(
        _recompute(
            f"{table} {column}",
            printed_mean,
            2,
            lambda *case_errors: float(np.mean(case_errors)),
            *((error, 2) for error in paper.tables[table].frame().loc[rows, column]),
        )
        for table, printed_means in published.items()
        for column, printed_mean in printed_means.items()
    )


def mae_within_rmse(paper: Paper, tables: Sequence[str]) -> Result:
    """Check that no MAE exceeds its RMSE, which is impossible for any set of errors."""
    n_pairs, violations = 0, []
    for table in tables:
        frame, place = paper.tables[table].frame(), paper.tables[table].place
        models = [column.removesuffix(" RMSE") for column in frame if column.endswith(" RMSE")]
        for case, model in product(frame.index, models):
            mae, rmse = frame.at[case, f"{model} MAE"], frame.at[case, f"{model} RMSE"]
            n_pairs += 1
            if mae > rmse:
                violations.append(f"{place}, {model}, {case} ({mae:g} > {rmse:g})")
    detail = f"MAE exceeds RMSE in {len(violations)} of {n_pairs} cells"
    detail += f": {'; '.join(violations)}." if violations else "."
    return Result(n_pairs, n_pairs - len(violations), not violations, detail)


def expected_mae(paper: Paper, table: str, published: float) -> Result:
    """Check an MAE against sqrt(2·variance/π), its value for Gaussian residuals.

    The two may differ by a factor of two, which allows for heavy tails.
    """
    variance = paper.tables[table].frame().at["sigma2", "Value"]
    expected = float(np.sqrt(2 * variance / np.pi))
    detail = f"The paper prints {published:g}. Its residual variance implies about {expected:.2f}."
    return Result(published, expected, expected / 2 < published < expected * 2, detail)
