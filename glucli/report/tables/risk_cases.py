"""Tables after Frandes et al. (2017): errors by risk case, and the effect of data leakage.

A risk case combines a person's risk of hypoglycaemia or hyperglycaemia with the time of day.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from glucli.analysis.descriptions import cohort
from glucli.analysis.descriptions.cohort import CASES
from glucli.analysis.scores.errors import rmse_against
from glucli.report.columns import Column, tabulate
from glucli.report.paper_tables import paper_of
from glucli.report.table import HORIZON, MODEL, Table, mean_and_sd, show
from glucli.report.tables.terms import in_clinical_terms, spell_out
from glucli.report.view import LOOK_AHEAD, NotApplicableError, View

_ERROR_COLUMNS = ["rmse", "rmse_sd", "mae", "mae_sd"]
_PUBLISHED_TABLE_BY_HORIZON = {30: "table3", 60: "table4"}


def by_case(view: View) -> Table:
    """RMSE and MAE in each case of Frandes et al. (2017), by glycaemic risk and time of day."""
    errors = cohort.errors_by_case(view.study, view.question(), view.scored)
    errors = view.in_unit(errors, *_ERROR_COLUMNS)

    def cells(case_errors: pd.DataFrame, metric: str) -> list[str]:
        pairs = case_errors[[metric, f"{metric}_sd"]].to_numpy()
        return [mean_and_sd(mean, sd, view.digits) for mean, sd in pairs]

    saved_rows, shown_rows = [], []
    for case_index, case in enumerate(CASES):
        if case_index not in errors.index:
            continue
        case_errors = errors.loc[case_index].loc[view.scored]
        counts = case_errors[["people", "origins"]].iloc[0].tolist()
        saved_rows += [
            [case, view.label(model), *counts, *case_errors.loc[model, _ERROR_COLUMNS]]
            for model in view.scored
        ]
        shown_rows.append([in_clinical_terms(case), "RMSE", *counts, *cells(case_errors, "rmse")])
        shown_rows.append(["", "MAE", "", "", *cells(case_errors, "mae")])
    frame = pd.DataFrame(
        saved_rows, columns=["case", "model", "people", "origins", *_ERROR_COLUMNS]
    )
    headings = ["Case", "Error", "People", "Origins", *map(view.label, view.scored)]
    note = (
        f"Values are the mean (SD) over people, in {view.unit}, at a prediction horizon of "
        f"{view.horizon} minutes. Each forecast origin belongs to its person's case at that time "
        "of day, and a high risk of hypoglycaemia takes precedence."
        f"{_empty_cases_note(errors.index.get_level_values('case'))} "
        f"{spell_out('MAE', 'RMSE', 'SD')}"
    )
    title = f"Error by risk case at {view.horizon} minutes"
    layout = pd.DataFrame(shown_rows, columns=headings)
    return Table(title, frame, note, layout=layout, has_glucose=True)


def _empty_cases_note(case_indices: Iterable[int]) -> str:
    present = set(case_indices)
    empty = [case.replace(",", "") for index, case in enumerate(CASES) if index not in present]
    if not empty:
        return ""
    return (
        f" Nobody in these data falls into these cases: {in_clinical_terms('; '.join(empty))}. "
        "They need a low blood glucose index (LBGI) above 5, or a high blood glucose index (HBGI) "
        "above 9, at that time of day."
    )


def cgega_by_case(view: View) -> Table:
    """Continuous glucose error grid analysis (CG-EGA) in each case of Frandes et al. (2017)."""
    frame = cohort.cgega_by_case(view.study, view.question(), view.scored)
    note = (
        "Values are the percentage of forecasts in zone A of the point error grid and, in "
        "brackets, the percentage that are accurate by both the point and the rate grid. They are "
        f"for a prediction horizon of {view.horizon} minutes, averaged over people."
        f"{_empty_cases_note(frame['case'])} {spell_out('CG-EGA')}"
    )
    frame = frame.assign(
        case=[CASES[index] for index in frame["case"]], model=frame["model"].map(view.label)
    )
    percentages = frame[["zone_A_pct", "accurate_pct"]].to_numpy()
    cells = frame.assign(
        case=[*map(in_clinical_terms, frame["case"])],
        cell=[f"{show(zone_a, 1)} ({show(accurate, 1)})" for zone_a, accurate in percentages],
    ).set_index(["case", "people", "origins", "model"])["cell"]
    layout = cells.unstack(sort=False).rename_axis(["Case", "People", "Origins"]).reset_index()
    return Table("CG-EGA by risk case", frame, note, layout=layout)


def look_ahead(view: View) -> Table:
    """Each model's RMSE beside those of its variants that use future data (data leakage)."""
    labels: dict[tuple[str, str], str] = {}  # by family and kind of look-ahead
    for model in view.study.models.values():
        if model.label in view.scored:
            labels.setdefault((model.family, model.look_ahead), model.label)
    if all(leakage == "none" for _, leakage in labels):
        raise NotApplicableError("no model has look_ahead")
    families = [family for family, leakage in labels if leakage == "none"]
    origins = view.mean_errors()["origins"][view.baseline]

    def rmse_column(
        name: str, heading: str, leakage: str, target: str = "observed"
    ) -> Column[tuple[str, int]]:
        def rmse(row: tuple[str, int]) -> float:
            family, horizon = row
            if (family, leakage) not in labels:
                return np.nan
            label = labels[family, leakage]
            return rmse_against(view.forecasts, view.question(horizon), label, target) / view.scale

        return Column(name, heading, rmse, view.digits)

    columns: list[Column[tuple[str, int]]] = [
        Column("model", MODEL, lambda row: row[0]),
        Column("horizon_min", HORIZON, lambda row: row[1]),
        Column("origins", "Origins", lambda row: origins[row[1]]),
        rmse_column("causal", "No leakage", "none"),
        rmse_column("denoised_look_ahead", f"Denoised {LOOK_AHEAD}", "denoised"),
        rmse_column(
            "denoised_target_look_ahead", f"Denoised target {LOOK_AHEAD}", "denoised", "denoised"
        ),
        rmse_column("one_step_look_ahead", f"One step {LOOK_AHEAD}", "one_step"),
        Column(
            "published",
            "Published",
            lambda row: _published_rmse(view, *row) / view.scale,
            view.digits,
        ),
    ]
    note = (
        f"Values are the RMSE at the horizon in {view.unit}, averaged over people. Variants marked "
        f"{LOOK_AHEAD} use data from after the forecast origin (data leakage). 'Denoised' denoises "
        "the history and the future together. 'Denoised target' scores that forecast against the "
        "denoised future. 'One step' is given the true readings at every step. 'Published' is the "
        f"mean of the paper's seven cases, on its own data. {spell_out('PH', 'RMSE')}"
    )
    rows = [(family, horizon) for horizon in view.horizons for family in families]
    return tabulate("Effect of data leakage on the error", rows, columns, note, has_glucose=True)


def _published_rmse(view: View, family: str, horizon: int) -> float:
    """Return the paper's RMSE in mg/dL, averaged over its cases, or NaN if it has none."""
    published_tables = paper_of(view).tables if view.settings.paper else {}
    printed = published_tables.get(_PUBLISHED_TABLE_BY_HORIZON.get(horizon, ""))
    column = f"{family.upper()} RMSE"
    return printed.frame()[column].mean() if printed and column in printed.columns else np.nan
