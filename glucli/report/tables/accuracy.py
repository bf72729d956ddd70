"""Point accuracy, rankings and tests between models."""

import numpy as np
import pandas as pd

from glucli.analysis.comparison import Comparison, people_who_differ
from glucli.analysis.forecasts import POINT_METRICS, PointMetric
from glucli.analysis.ranking import Standing, holm_adjusted, standings
from glucli.analysis.scores import errors
from glucli.report import wording
from glucli.report.columns import Column, estimate_columns, tabulate
from glucli.report.paper_tables import paper_of, published_title
from glucli.report.sweeps import origins_note, sweep_cell, sweep_name
from glucli.report.table import Table, show
from glucli.report.view import NotApplicableError, View
from glucli.units import HIGH_MGDL, LOW_MGDL


def _standings(view: View, horizon: int) -> list[Standing]:
    return standings(view.forecasts, view.question(horizon), view.scored, view.baseline)


def _score_columns(view: View) -> list[Column[Standing]]:
    def metric_column(metric: PointMetric) -> Column[Standing]:
        return Column(
            metric.name,
            metric.label,
            lambda standing: standing.errors[metric.name] / view.metric_scale(metric.name),
            digits=view.metric_digits(metric.name),
            saved_last=metric.name not in errors.METRICS,
        )

    return [
        Column("model", "Model", lambda standing: view.label(standing.model)),
        Column(
            "horizon_min",
            "Horizon (min)",
            lambda standing: standing.against_baseline.question.horizon_min,
        ),
        Column("people", "People", lambda standing: standing.against_baseline.people),
        Column("origins", "Origins", lambda standing: standing.origins),
        *map(metric_column, POINT_METRICS.values()),
        *estimate_columns(
            "skill",
            "Skill (%)",
            lambda standing: standing.against_baseline.gain,
            lambda standing: wording.gain(standing.against_baseline),
        ),
    ]


def _score_note(view: View, standing: Standing, tests_note: str = "") -> str:
    labels_by_unit: dict[str, list[str]] = {}
    for name, metric in POINT_METRICS.items():
        labels_by_unit.setdefault(view.metric_unit(name), []).append(metric.label)
    units = "; ".join(
        f"{wording.listed(labels)} in {unit}" for unit, labels in labels_by_unit.items()
    )
    basis = wording.interval_basis(standing.against_baseline)
    skill = (
        f"Skill is the percentage by which the {view.metric_name} is {view.metric.better} than "
        f"that of persistence, with a 95% interval over {basis}."
    )
    explanations = [
        metric.explanation for metric in POINT_METRICS.values() if metric != view.metric
    ]
    return " ".join(filter(None, [view.reduction(), f"{units}.", skill, tests_note, *explanations]))


def accuracy(view: View) -> Table:
    """Every point metric for each model and horizon, averaged over people."""
    rows = [standing for horizon in view.horizons for standing in _standings(view, horizon)]
    note = _score_note(view, rows[0])
    return tabulate("Accuracy", rows, _score_columns(view), note, has_glucose=True)


def overview(view: View) -> Table:
    """The main error alone, a column per horizon: what `glucli run` prints."""
    if view.sweep_key:
        return sweep(view)
    means = view.mean_errors()
    cells = means[view.settings.metric].unstack().loc[view.scored].map(show)
    cells.loc["origins"] = means["origins"][view.baseline].map(show)
    frame = cells.rename(index=view.name, columns="{} min".format).reset_index()
    title = f"{view.metric_name} ({view.metric_unit()}), {view.study.data.name}"
    return Table(title, frame, view.reduction())


def leaderboard(view: View) -> Table:
    """Errors, skill, the test against the leader, and the time to fit."""
    view = view.with_item(models=view.causal)
    rows: list[Standing] = []
    adjusted_p: dict[Comparison, float] = {}
    for horizon in view.horizons:
        best_first = sorted(
            _standings(view, horizon),
            key=lambda standing: view.metric.sign * standing.errors[view.metric.name],
        )
        tests = [standing.against_leader for standing in best_first]
        adjusted_p |= zip(tests, holm_adjusted(tests), strict=True)
        rows += best_first

    def p_against_leader(standing: Standing) -> float:
        test = standing.against_leader
        return np.nan if test.model == test.rival else test.gain.p

    columns = [
        *_score_columns(view),
        Column("dm_p", "p", p_against_leader, is_p=True),
        Column("in_mcs", "Level with leader", lambda standing: standing.in_confidence_set),
        Column(
            "fit_time_s",
            "Fit time (s)",
            lambda standing: view.fits(standing.model)["seconds"].sum(),
            digits=1,
        ),
        Column("holm_p", None, lambda standing: adjusted_p[standing.against_leader]),
    ]
    tests_note = (
        "p tests each model against the leader, and a model is level with the leader unless it is "
        "clearly worse (p < 0.05). Each test stands alone; the CSV adds Holm's adjustment. Fit "
        "time is processor time over all fits, calibration included."
    )
    note = _score_note(view, rows[0], tests_note)
    return tabulate("Leaderboard", rows, columns, note, has_glucose=True)


def comparison_columns(view: View, rival_heading: str | None = "Rival") -> list[Column[Comparison]]:
    return [
        Column("model", "Model", lambda comparison: view.label(comparison.model)),
        Column("rival", rival_heading, lambda comparison: view.label(comparison.rival)),
        Column("horizon_min", "Horizon (min)", lambda comparison: comparison.question.horizon_min),
        Column("people", "People", lambda comparison: comparison.people),
        *estimate_columns("gain", "Gain (%)", lambda comparison: comparison.gain, wording.gain),
        Column("dm_p", "p", lambda comparison: comparison.gain.p, is_p=True),
    ]


VERDICT: Column[Comparison] = Column(
    "verdict", "Verdict", lambda comparison: str(comparison.verdict)
)


def comparison_row(view: View, found: Comparison) -> dict[str, object]:
    return {column.name: column.value(found) for column in comparison_columns(view) if column.name}


def comparison_layout(frame: pd.DataFrame, found: list[Comparison]) -> pd.DataFrame:
    """Return the text of a table that has the columns of `comparison_row` among others."""
    shown = frame.drop(columns=["gain_low", "gain_high"]).rename(columns={"dm_p": "p"})
    return Table("", shown.assign(gain_pct=[*map(wording.gain, found)])).text()


def comparison_note(view: View, found: Comparison) -> str:
    return (
        f"{view.reduction()} Gain is the percentage by which the {view.metric_name} is "
        f"{view.metric.better}. Its 95% interval, p and the "
        f"verdict come from one test over {wording.interval_basis(found)}."
    )


def comparison(view: View) -> Table:
    """The gain of one model over another, with its verdict, for each pair in `compare`."""
    rows = [view.compare(*pair, horizon) for horizon in view.horizons for pair in view.pairs]
    if not rows:
        raise NotApplicableError("there is only one model")
    counts = {row: people_who_differ(view.forecasts, row, view.study.stride_min) for row in rows}
    columns = [
        *comparison_columns(view),
        Column("better_in", "Better in", lambda row: counts[row][0]),
        Column("worse_in", "Worse in", lambda row: counts[row][1]),
        VERDICT,
    ]
    note = (
        f"{comparison_note(view, rows[0])} 'Better in' and 'Worse in' count the people for whom, "
        "taken singly, the difference is clear."
    )
    return tabulate("Model against model", rows, columns, note)


def by_range(view: View) -> Table:
    """Error and bias where the reading was low, in range and high."""
    found = errors.by_range(view.forecasts, view.question(), view.scored)
    frame = pd.DataFrame({"model": map(view.label, view.scored)})
    for name, label in (("hypo", "low"), ("eu", "target"), ("hyper", "high")):
        own = found.reindex([(name, model) for model in view.scored]).reset_index()
        frame[f"{label}_origins"] = own["origins"].fillna(0).astype(int)
        frame[[f"{label}_rmse", f"{label}_bias"]] = own[["rmse", "bias"]] / view.scale
    note = (
        f"At {view.horizon} minutes, by the reading at the horizon (in range is from "
        f"{view.limit(LOW_MGDL)} to {view.limit(HIGH_MGDL)}), averaged over people, in "
        f"{view.unit}. Bias is forecast minus reading. Read the ranges together: "
        "a model that always forecasts a low wins the low range."
    )
    digits = dict.fromkeys(frame.columns, view.digits)
    return Table("Error by glucose range", frame, note, digits, has_glucose=True)


def mape_beside_published(view: View) -> Table:
    """MAPE with a column for each model, as the Shanghai comparison prints it."""
    horizon, paper = view.horizon, paper_of(view)
    means = view.mean_errors().xs(horizon, level="horizon_min").loc[view.scored]
    table = paper.tables.get("table1")
    if table is None or table.keys > 1 or "MAPE" not in table.columns:
        raise NotApplicableError(f"{paper.cite} publishes no table of MAPE by model")
    printed = table.frame()["MAPE"].reindex(view.scored)
    if horizon != 15:
        printed[:] = np.nan
    frame = pd.DataFrame({"model": map(view.label, view.scored)})
    frame["mape_fraction"], frame["published"] = means["mape"].to_numpy() / 100, printed.to_numpy()
    layout = frame.set_index("model").T.map(lambda value: show(value, 3))
    layout.insert(0, "MAPE", ["glucli", published_title(view, paper)], allow_duplicates=True)
    note = (
        f"MAPE as a fraction, {horizon} minutes ahead. {view.reduction()} {means['count'].iloc[0]} "
        f"people, {means['origins'].iloc[0]:,} origins."
    )
    return Table("Test error beside the published one", frame, note, layout=layout)


def sweep(view: View) -> Table:
    """The error at each value of `evaluation.sweep`."""
    if not view.sweep_key:
        raise NotApplicableError("it needs evaluation.sweep")
    parts, cells = [], []
    for variant in view.variants():
        rows = _standings(variant, variant.horizon)
        parts.append(tabulate("", rows, _score_columns(variant), "").frame)
        parts[-1].insert(0, "sweep", variant.variant)
        errors_shown = zip(rows, parts[-1][view.metric.name], strict=True)
        cells.append(
            {view.sweep_key: variant.variant, "Origins": show(rows[0].origins)}
            | {
                sweep_name(view, row.model): sweep_cell(variant, row.model, error)
                for row, error in errors_shown
            }
        )
    frame, layout = pd.concat(parts), pd.DataFrame(cells)
    note = f"{view.metric_name} ({view.metric_unit()}). {view.reduction()} {origins_note(view)}"
    title = f"{view.metric_name} by {view.sweep_key}"
    return Table(title, frame, note.strip(), layout=layout, has_glucose=True)
