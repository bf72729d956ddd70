"""Tables of point accuracy, rankings and significance tests between models."""

from collections.abc import Callable
from functools import partial
from math import isnan

import numpy as np
import pandas as pd

from glucli.analysis.comparison import Comparison, people_who_differ
from glucli.analysis.forecasts import POINT_METRICS, PointMetric
from glucli.analysis.ranking import Standing, holm_adjusted, standings
from glucli.analysis.scores import errors
from glucli.report import wording
from glucli.report.columns import AFTER_EARLIER_COLUMNS, Column, estimate_columns, tabulate
from glucli.report.paper_tables import paper_of, published_title
from glucli.report.sweeps import origins_note, sweep_cell, sweep_name
from glucli.report.table import COMPARATOR, HORIZON, MODEL, Table, show
from glucli.report.tables.spread import spread_columns, spread_note, with_sd
from glucli.report.tables.terms import (
    ExtraColumn,
    metric_heading,
    reduction_definition,
    reduction_heading,
    spell_out,
)
from glucli.report.view import NotApplicableError, View
from glucli.units import HIGH_MGDL, LOW_MGDL

# For each glucose range of `errors.by_range`: the prefix of its saved columns, and its heading.
_RANGES = {
    "hypo": ("low", "Below range"),
    "eu": ("target", "In range"),
    "hyper": ("high", "Above range"),
}
_PUBLISHED_MAPE_HORIZON_MIN = 15


def _standings(view: View, horizon: int) -> list[Standing]:
    return standings(view.forecasts, view.question(horizon), view.scored, view.baseline)


def _horizon_of(standing: Standing) -> int:
    return standing.against_baseline.question.horizon_min


def _score_columns(view: View, all_spreads: bool = False) -> list[Column[Standing]]:
    """Return the columns of every metric. Readers see the spread of the main one, or of all."""

    def metric_columns(metric: PointMetric) -> list[Column[Standing]]:
        def spread(standing: Standing) -> errors.Spread:
            return view.spread(standing.model, _horizon_of(standing), metric.name)

        digits = view.metric_digits(metric.name)
        is_detailed = metric == view.metric or (all_spreads and metric.name in errors.METRICS)
        mean: Column[Standing] = Column(
            metric.name,
            metric.label,
            lambda standing: standing.errors[metric.name] / view.metric_scale(metric.name),
            text=lambda standing: with_sd(spread(standing), digits),
            saved_last=metric.name not in errors.METRICS,
        )
        heading = metric.label if is_detailed else None
        return [mean, *spread_columns(view, metric.name, heading, spread, digits)]

    return [
        Column("model", MODEL, lambda standing: view.label(standing.model)),
        Column("horizon_min", HORIZON, _horizon_of),
        Column("people", "People", lambda standing: standing.against_baseline.people),
        Column("origins", "Origins", lambda standing: standing.origins),
        *(column for metric in POINT_METRICS.values() for column in metric_columns(metric)),
        *estimate_columns(
            "skill",
            reduction_heading(view),
            lambda standing: standing.against_baseline.gain,
            lambda standing: wording.gain(standing.against_baseline),
        ),
    ]


def _score_note(view: View, rows: list[Standing], tests_note: str = "") -> str:
    labels_by_unit: dict[str, list[str]] = {}
    for name, metric in POINT_METRICS.items():
        labels_by_unit.setdefault(view.metric_unit(name), []).append(metric.label)
    units = "; ".join(
        f"{wording.listed(labels)} in {unit}" for unit, labels in labels_by_unit.items()
    )
    standing = next((row for row in rows if not isnan(row.against_baseline.gain.p)), rows[0])
    comparison = view.with_seeds(standing.against_baseline)
    sentences = [
        view.averaging_note(),
        spread_note(view),
        f"Units: {units}.",
        reduction_definition(view),
        wording.interval_note(comparison, "Its 95% CI is computed"),
        tests_note,
        *(metric.explanation for metric in POINT_METRICS.values() if metric != view.metric),
        spell_out("CI", "PH", *(metric.label for metric in POINT_METRICS.values())),
    ]
    return " ".join(filter(None, sentences))


def accuracy(view: View) -> Table:
    """Every point metric for each model and prediction horizon, averaged over people."""
    rows = [standing for horizon in view.horizons for standing in _standings(view, horizon)]
    extra_metrics = ExtraColumn.all_of(view)
    columns = _score_columns(view, all_spreads=True)
    columns += [column for metric in extra_metrics for column in _extra_columns(view, metric)]
    explanations = [metric.explanation for metric in extra_metrics]
    if extra_metrics and view.over_path:
        labels = wording.listed([metric.label for metric in extra_metrics])
        explanations.append(
            f"Unlike the other metrics, {labels} used only the step at the horizon."
        )
    note = _score_note(view, rows, " ".join(explanations))
    return tabulate("Forecast accuracy", rows, columns, note, has_glucose=True)


def _extra_columns(view: View, metric: ExtraColumn) -> list[Column[Standing]]:
    def spread(standing: Standing) -> errors.Spread:
        return metric.spread(standing.model, _horizon_of(standing))

    mean: Column[Standing] = Column(
        metric.name,
        metric.label,
        lambda standing: spread(standing).mean.value,
        text=lambda standing: with_sd(spread(standing), metric.digits),
        saved_last=AFTER_EARLIER_COLUMNS,
    )
    return [mean, *spread_columns(view, metric.name, None, spread, metric.digits)]


def overview(view: View) -> Table:
    """The main metric with a column for each prediction horizon, as `glucli run` prints it."""
    if view.sweep_key:
        return sweep(view)
    means = view.mean_errors()
    cells = means[view.settings.metric].unstack().loc[view.scored].map(show)
    cells.loc["Forecast origins"] = means["origins"][view.baseline].map(show)
    frame = cells.rename(index=view.name, columns="{} min".format).reset_index()
    title = f"{metric_heading(view)} by prediction horizon, {view.study.data.name}"
    return Table(title, frame, f"{view.averaging_note()} {spell_out(view.metric.label)}")


def leaderboard(view: View) -> Table:
    """The models ranked at each horizon, with a test against the best model and the fit time."""
    view = view.with_item(models=view.ranked_models)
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

    def p_against_best(standing: Standing) -> float:
        test = standing.against_leader
        return np.nan if test.model == test.rival else test.gain.p

    columns = [
        *_score_columns(view),
        Column("dm_p", "p against best", p_against_best, is_p=True),
        Column("in_mcs", "Not significantly worse than best", lambda row: row.in_confidence_set),
        Column(
            "fit_time_s",
            "Fit time (s)",
            lambda standing: view.fits(standing.model)["seconds"].sum(),
            digits=1,
        ),
        Column("holm_p", None, lambda standing: adjusted_p[standing.against_leader]),
    ]
    tests_note = (
        "Each model is tested against the best model at the 5% level. The p values are not "
        "adjusted for multiple comparisons; the CSV file adds Holm-adjusted ones. Fit time is the "
        "processor time of all fits, including calibration."
    )
    note = _score_note(view, rows, tests_note)
    return tabulate("Leaderboard", rows, columns, note, has_glucose=True)


def comparison_columns(
    view: View, comparator_heading: str | None = COMPARATOR
) -> list[Column[Comparison]]:
    return [
        Column("model", MODEL, lambda comparison: view.label(comparison.model)),
        Column("rival", comparator_heading, lambda comparison: view.label(comparison.rival)),
        Column("horizon_min", HORIZON, lambda comparison: comparison.question.horizon_min),
        Column("people", "People", lambda comparison: comparison.people),
        *estimate_columns(
            "gain", reduction_heading(view), lambda comparison: comparison.gain, wording.gain
        ),
        Column("dm_p", "p", lambda comparison: comparison.gain.p, is_p=True),
    ]


VERDICT: Column[Comparison] = Column(
    "verdict",
    "Result",
    lambda comparison: str(comparison.verdict),
    text=lambda comparison: comparison.verdict.phrase,
)


def comparison_row(view: View, found: Comparison) -> dict[str, object]:
    """Return the saved values of a comparison. Only code written for earlier releases uses this."""
    return {column.name: column.value(found) for column in comparison_columns(view) if column.name}


def comparison_layout(frame: pd.DataFrame, found: list[Comparison]) -> pd.DataFrame:
    """Return rows of `comparison_row` as text. Only code written for earlier releases uses this."""
    shown = frame.drop(columns=["gain_low", "gain_high"]).rename(columns={"dm_p": "p"})
    return Table("", shown.assign(gain_pct=[*map(wording.gain, found)])).text()


def comparison_note(
    view: View, found: Comparison, details: str = "", comparator: str = "the comparator"
) -> str:
    """Return the note of a table of comparisons such as `found`, with any further `details`."""
    basis = wording.interval_basis(view.with_seeds(found))
    sentences = [
        view.averaging_note(),
        reduction_definition(view, comparator),
        f"Its 95% CI, p and the result come from one test over {basis}.",
        details,
        spell_out("CI", "PH", view.metric.label),
    ]
    return " ".join(filter(None, sentences))


def comparison(view: View) -> Table:
    """The relative error reduction and its significance test for each pair in `report.compare`."""
    rows = [view.compare(*pair, horizon) for horizon in view.horizons for pair in view.pairs]
    if not rows:
        raise NotApplicableError("there is only one model")
    counts = {row: people_who_differ(view.forecasts, row, view.study.stride_min) for row in rows}
    columns = [
        *comparison_columns(view),
        Column("better_in", "People better", lambda row: counts[row][0]),
        Column("worse_in", "People worse", lambda row: counts[row][1]),
        VERDICT,
    ]
    seeds = ", with these seeds" if view.forecasts.repeats else ""
    details = (
        "'People better' and 'People worse' count those for whom the model is significantly "
        f"better or worse when each person is tested separately{seeds}."
    )
    note = comparison_note(view, rows[0], details)
    return tabulate("Pairwise comparisons of models", rows, columns, note)


def by_range(view: View) -> Table:
    """RMSE and bias for readings below, in and above the target range."""
    range_errors = errors.by_range(view.forecasts, view.question(), view.scored)

    def origins(glucose_range: str, model: str) -> int:
        return int(range_errors["origins"].get((glucose_range, model), 0))

    def error(name: str, glucose_range: str) -> Callable[[str], float]:
        return lambda model: range_errors[name].get((glucose_range, model), np.nan) / view.scale

    columns: list[Column[str]] = [Column("model", MODEL, view.label)]
    for glucose_range, (prefix, heading) in _RANGES.items():
        columns += [
            Column(f"{prefix}_origins", f"{heading}: origins", partial(origins, glucose_range)),
            Column(f"{prefix}_rmse", f"{heading}: RMSE", error("rmse", glucose_range), view.digits),
            Column(f"{prefix}_bias", f"{heading}: bias", error("bias", glucose_range), view.digits),
        ]
    note = (
        f"Errors are in {view.unit} at a prediction horizon of {view.horizon} minutes, averaged "
        "over people. Forecasts are grouped by the reading at the horizon, and the target range is "
        f"{view.limit(LOW_MGDL)} to {view.limit(HIGH_MGDL)}. Bias is forecast minus reading. Read "
        "the ranges together, because a model that always forecasts hypoglycaemia does best below "
        f"range. {spell_out('RMSE')}"
    )
    return tabulate(
        "Error by glucose range, averaged over people", view.scored, columns, note, has_glucose=True
    )


def mape_beside_published(view: View) -> Table:
    """Each model's MAPE beside the published one, in the layout of the Shanghai comparison."""
    horizon, paper = view.horizon, paper_of(view)
    means = view.mean_errors().xs(horizon, level="horizon_min").loc[view.scored]
    printed = paper.tables.get("table1")
    if printed is None or printed.keys > 1 or "MAPE" not in printed.columns:
        raise NotApplicableError(f"{paper.cite} publishes no table of MAPE by model")
    published_mape = printed.frame()["MAPE"].reindex(view.scored)
    if horizon != _PUBLISHED_MAPE_HORIZON_MIN:
        published_mape[:] = np.nan
    frame = pd.DataFrame(
        {
            "model": map(view.label, view.scored),
            "mape_fraction": means["mape"].to_numpy() / 100,
            "published": published_mape.to_numpy(),
        }
    )
    layout = frame.set_index("model").T.map(lambda mape: show(mape, 3))
    layout.insert(0, "MAPE", ["glucli", published_title(view, paper)], allow_duplicates=True)
    note = (
        "The mean absolute percentage error (MAPE) is given as a fraction, at a prediction horizon "
        f"of {horizon} minutes. {view.averaging_note()} The test set has {means['count'].iloc[0]} "
        f"people and {means['origins'].iloc[0]:,} forecast origins."
    )
    return Table("Test error beside the published error", frame, note, layout=layout)


def sweep(view: View) -> Table:
    """The main metric at each value of `evaluation.sweep`."""
    if not view.sweep_key:
        raise NotApplicableError("it needs evaluation.sweep")
    frames, shown_rows = [], []
    for variant in view.variants():
        rows = _standings(variant, variant.horizon)
        frame = tabulate("", rows, _score_columns(variant), "").frame
        frame.insert(0, "sweep", variant.variant)
        frames.append(frame)
        cells = {view.sweep_key: variant.variant_name, "Origins": show(rows[0].origins)}
        for standing, error in zip(rows, frame[view.metric.name], strict=True):
            cells[sweep_name(view, standing.model)] = sweep_cell(variant, standing.model, error)
        shown_rows.append(cells)
    sentences = [
        f"Values are the {metric_heading(view)}.",
        view.averaging_note(),
        origins_note(view),
        spell_out(view.metric.label),
    ]
    title, note = f"{view.metric.label} by {view.sweep_key}", " ".join(filter(None, sentences))
    return Table(title, pd.concat(frames), note, layout=pd.DataFrame(shown_rows), has_glucose=True)
