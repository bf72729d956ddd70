"""The published results of the reproduced papers, as transcribed in configs/published."""

from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from glucli.config.report import Metric, Reduction
from glucli.config.validation_errors import validate
from glucli.config.yaml_source import YamlSource
from glucli.report.table import Table
from glucli.report.view import NotApplicableError, View
from glucli.settings import Settings
from glucli.utils.paths import CONFIGS

PUBLISHED = CONFIGS / "published"
COHORTS_FILE = "control_cohorts.csv"
COHORT_COLUMNS = [
    "paper", "test", "data", "cohort", "result", "obtained", "low", "high", "profile_share",
]  # fmt: skip


class PrintedTable(Settings):
    """A table as a paper prints it."""

    place: str
    """Where the paper has the table, such as "Table 4"."""
    note: str = ""
    keys: int = 1
    """The number of leading columns that identify a row."""
    columns: list[str]
    rows: list[list[str | int | float | None]]
    shown_as: Literal["stored", "mean_sd", "in_brackets", "by_error", "by_person"] = "stored"
    """The paper's layout of these numbers, which glucli's table of the same results follows."""
    decimals: int = 6
    """The largest number of decimal places to show."""
    headings: list[str] = []  # noqa: RUF012 (pydantic copies defaults)
    """The headings that readers see in place of `columns`."""
    dataset: str | None = None
    """The named data set on which the table was measured, if that is public."""

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.rows, columns=self.columns).set_index(self.columns[: self.keys])


class PaperRun(Settings):
    """A run that a paper's claims are checked against. Settings are written as for --set."""

    config: str | None = None
    set: list[str] = []  # noqa: RUF012 (pydantic copies defaults)
    reduced: list[str] = []  # noqa: RUF012


class SimulatedRun(Settings):
    """A small run on simulated data, which takes the place of all of a paper's `runs`."""

    config: str
    set: list[str]
    given: dict[str, Any] = {}  # noqa: RUF012 (pydantic copies defaults)
    """Values that replace a claim's own, such as the name of a meal that these data lack."""


class ControlTest(Settings):
    """A check that is applied to a control's cohorts, as it is to the data of a claim."""

    id: str
    about: str
    """The effect that the test looks for."""
    check: str
    given: dict[str, Any]
    controls: list[str] = []  # noqa: RUF012 (pydantic copies defaults)
    """The ids of the claims that rely on this test. A * matches any text."""
    negative: bool = True
    """Whether the effect is absent from the negative control. If not, the test is not run there."""
    variations: dict[str, dict[str, float]] = {}  # noqa: RUF012
    """Further simulations by name, each with the parameters that differ from the positive one."""
    drift: float = 1
    unit: str = "error reduction (%)"
    """The unit of the value that the test estimates."""
    cannot_decide: str = ""
    """Why the test cannot decide a claim, if the rule for passing does not give the reason."""
    max_people: float = float("inf")
    """A run with more people has more power, so its page does not rely on this control."""


class Control(Settings):
    """A bundled config that is run on simulated data from a paper's model, and from a null one.

    Models that none of the `tests` names are left out of the run.
    """

    config: str
    set: list[str] = []  # noqa: RUF012 (pydantic copies defaults)
    reduced: list[str] | None = None
    """Settings that shorten the run. Without them, it is made only with the full runs."""
    positive: str
    """The named data set that follows the paper's model."""
    negative: str
    cohorts: int
    """The number of cohorts of each kind over which power is measured."""
    tests: list[ControlTest]


class Exclusion(Settings):
    """Variants that do not meet the conditions of the paper's claim, and so cannot decide it."""

    claims: list[str]
    because: str
    datasets: list[str] = []  # noqa: RUF012 (pydantic copies defaults)
    """The named data sets on which, for the same reason, a run's page gives no verdict."""


class Contest(Settings):
    """A paper's claim that `model` has a lower error than each comparator in `rivals`."""

    model: str
    rivals: list[str]
    gain_pct: float | None = None
    """The relative error reduction in percent, if the paper states one."""
    horizons: list[int] = []  # noqa: RUF012 (pydantic copies defaults)
    """The horizons in minutes that the claim is about. A run is judged at the first that it has."""
    metric: Metric | None = None
    errors: Reduction | None = None
    origins: Literal["all", "meals", "episodes", "high risk"] = "all"
    """The forecast origins that the claim is about."""
    controls: list[str] = []  # noqa: RUF012
    """The ids of the control tests that make this comparison on simulated data."""


class Point(Settings):
    """One statement of a paper. Each entry of `claims` tests one variant of it."""

    says: str
    tested_by: list[str]
    """The ids of the entries of `claims` that test the statement. A * matches any text."""


class Paper(Settings):
    """One file of configs/published: a paper's tables and claims, and how they are tested."""

    number: int
    cite: str
    title: str
    claimed: str
    """The paper's main claim, in one sentence."""
    found: str = ""
    """The result of the reproduction, in one sentence."""
    contests: list[Contest] = []  # noqa: RUF012 (pydantic copies defaults)
    """Comparisons that test the main claim. A run uses the first for which it has the models."""
    facts: list[dict[str, Any]] = []  # noqa: RUF012
    """Further statements for the page, each a `kind` of `report.text.claim` with its arguments."""
    real_data: str = ""
    """The advice on using real data that a run on simulated data prints."""
    test: str = ""
    """How `verify` tests the paper, in a few sentences."""
    remarks: str = ""
    """Remarks that the verdicts on the paper's statements do not convey."""
    points: list[Point] = []  # noqa: RUF012
    citation: str = ""
    data: str = ""
    """A description of the data on which the published results were measured."""
    dataset: str | None = None
    """The name of those data in glucli, if they are a named data set."""
    brought_by_users: bool = False
    """Whether users obtain the authors' data themselves and give them by path."""
    tables: dict[str, PrintedTable]
    runs: dict[str, PaperRun]
    simulated: SimulatedRun | None = None
    controls: dict[str, Control] = {}  # noqa: RUF012
    outside_conditions: list[Exclusion] = []  # noqa: RUF012
    claims: list[dict[str, Any]]


def paper_files(folder: Path = PUBLISHED) -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def load_paper(path: Path) -> Paper:
    return _parsed(path, path.read_bytes())


@lru_cache(maxsize=16)
def _parsed(path: Path, content: bytes) -> Paper:
    """Parse a paper's file once. `content` is part of the cache key, so that edits are seen."""
    return validate(Paper, YamlSource.read(path))


def control_cohorts(folder: Path = PUBLISHED) -> pd.DataFrame:
    """Return the result of every control test on every cohort, as `make power` saved it."""
    path = folder / COHORTS_FILE
    return pd.read_csv(path) if path.exists() else pd.DataFrame(columns=COHORT_COLUMNS)


def paper_of(view: View) -> Paper:
    path = paper_files().get(view.settings.paper or "")
    if path is None:
        raise NotApplicableError("it needs report.paper")
    return load_paper(path)


def published_title(view: View, paper: Paper, dataset: str | None = None) -> str:
    """Return a label for published results that says whether they are from this run's data."""
    run_dataset = view.run.record["config"]["dataset"]["name"]
    if run_dataset is not None and run_dataset == (dataset or paper.dataset):
        return "Published, on the same data set"
    # Data that are given by path may or may not be the authors', and glucli cannot tell.
    if run_dataset is None and paper.brought_by_users and not dataset:
        return "Published, on the authors' own data"
    return "Published, on other data"


def printed_table(view: View, name: str) -> Table:
    """Return a table of the run's paper, in the paper's layout."""
    paper = paper_of(view)
    printed = paper.tables[name]
    cells = _as_text(printed)
    if "p" in cells:
        cells["p"] = cells["p"].replace("0.0", "0.0000")
    if printed.shown_as == "by_error":
        cells = _by_error(cells, _as_text(paper.tables[f"{name}_sd"]))
    elif printed.shown_as != "stored":
        cells = _LAYOUTS[printed.shown_as](cells)
    cells.columns = printed.headings or cells.columns
    title = f"{published_title(view, paper, printed.dataset)}: {paper.cite}, {printed.place}"
    note = f"{printed.note} The paper's data: {paper.data}." if paper.data else printed.note
    return Table(title, cells, note.strip(), layout=cells)


def _as_text(printed: PrintedTable) -> pd.DataFrame:
    """Format each column with a common number of decimals, since YAML drops trailing zeros."""

    def format_cell(cell: object, digits: int) -> str:
        if isinstance(cell, float):
            return f"{cell:.{digits}f}"
        return "" if cell is None else str(cell)

    def format_column(cells: pd.Series) -> list[str]:
        decimals = [len(str(cell).partition(".")[2]) for cell in cells if isinstance(cell, float)]
        upper_quartile = sorted(decimals, reverse=True)[len(decimals) // 4] if decimals else 0
        return [format_cell(cell, min(upper_quartile, printed.decimals)) for cell in cells]

    return pd.DataFrame(printed.rows, columns=printed.columns, dtype=object).apply(format_column)


def _mean_sd(cells: pd.DataFrame) -> pd.DataFrame:
    """Merge each pair of columns "X" and "X SD" into one of the form "mean (SD)"."""
    for name in [name for name in cells if f"{name} SD" in cells]:
        cells[name] += " (" + cells.pop(f"{name} SD") + ")"
    return cells


def _in_brackets(cells: pd.DataFrame) -> pd.DataFrame:
    """Put every second row in brackets after the row above it."""
    cells = cells.drop(columns="Error")
    upper_rows = cells[0::2].reset_index(drop=True)
    lower_rows = cells[1::2].reset_index(drop=True)
    return (upper_rows + " (" + lower_rows + ")").assign(Model=upper_rows["Model"])


def _by_error(means: pd.DataFrame, sds: pd.DataFrame) -> pd.DataFrame:
    """Reshape columns such as "LAR RMSE" into a column per model and a row per metric."""
    cells, rows = means + " (" + sds + ")", []
    for case, (_, row) in zip(means["Case"], cells.iterrows(), strict=True):
        for metric, case_cell in (("RMSE", case), ("MAE", "")):
            by_model = {
                name.split()[0]: cell for name, cell in row.items() if name.endswith(f" {metric}")
            }
            rows.append({"Case": case_cell, "Error": metric} | by_model)
    return pd.DataFrame(rows)


def _by_person(cells: pd.DataFrame) -> pd.DataFrame:
    """Put the minimum and the maximum in one row, and name each person only once."""
    is_min, is_max = cells["Error"] == "Min", cells["Error"] == "Max"
    person_columns, model_columns = cells.columns[:2], cells.columns[3:]
    cells.loc[is_min, model_columns] += ", " + cells.loc[is_max, model_columns].to_numpy()
    cells.loc[cells["Error"] != "RMSE", person_columns] = ""
    return cells[~is_max].replace({"Error": {"Min": "Min, max", "RE": "RE (%)"}})


_LAYOUTS = {"mean_sd": _mean_sd, "in_brackets": _in_brackets, "by_person": _by_person}
