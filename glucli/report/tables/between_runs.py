"""The paired tests between runs on the same data, for `glucli report A B`."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

from glucli.analysis.between_runs import FIRST, SECOND, on_shared_origins
from glucli.analysis.comparison import Comparison, compare, paired_by_repeat
from glucli.analysis.scores.errors import by_repeat, errors_at
from glucli.report import wording
from glucli.report.columns import Column, estimate_columns, tabulate
from glucli.report.table import COMPARATOR, MODEL, Table
from glucli.report.tables.accuracy import VERDICT
from glucli.report.tables.terms import metric_heading, reduction_definition, reduction_heading
from glucli.report.text.finding import leading_views
from glucli.report.view import NotApplicableError, View

BETWEEN_RUNS = "comparison"


@dataclass(frozen=True)
class _Row:
    run: str
    view: View
    model: str
    comparator: str
    comparison: Comparison
    origins: int
    errors: tuple[float, float]
    """The model's and the comparator's error on the shared origins, in mg/dL or percent."""


def between_runs(views: Mapping[str, View]) -> Table | None:
    """Test the models of each later run against the first run's. `views` are by the runs' names.

    Return None if no run shares a forecast origin with the first.
    """
    (first_name, first), *later = views.items()
    first = first.leading()
    rows: list[_Row] = []
    for name, view in later:
        for question_view in leading_views(first):
            with suppress(NotApplicableError):
                rows += _compare_runs(question_view, name, view.leading())
    if not rows:
        return None
    scale, digits, metric = first.metric_scale(), first.metric_digits(), first.metric
    columns: list[Column[_Row]] = [
        Column("run", None, lambda row: row.run),
        Column(
            "model",
            MODEL,
            lambda row: row.view.label(row.model),
            text=lambda row: f"{row.view.name(row.model)} ({row.run})",
        ),
        Column("rival_run", None, lambda row: first_name),
        Column(
            "rival",
            COMPARATOR,
            lambda row: first.label(row.comparator),
            text=lambda row: f"{first.name(row.comparator)} ({first_name})",
        ),
        Column("people", "People", lambda row: row.comparison.people),
        Column("origins", "Origins", lambda row: row.origins),
        Column("error", f"Model's {metric.label}", lambda row: row.errors[0] / scale, digits),
        Column(
            "rival_error", f"Comparator's {metric.label}", lambda row: row.errors[1] / scale, digits
        ),
        *estimate_columns(
            "gain",
            reduction_heading(first),
            lambda row: row.comparison.gain,
            lambda row: wording.gain(row.comparison),
        ),
        Column("p", "p", lambda row: row.comparison.gain.p, is_p=True),
        VERDICT.of_part(lambda row: row.comparison),
        Column(
            "scored",
            None,
            lambda row: f"{metric.label} {wording.describe(row.comparison.question)}",
        ),
        Column("unit", None, lambda row: first.metric_unit()),
    ]
    scopes = dict.fromkeys(wording.scope(row.comparison.question, False) for row in rows)
    basis = wording.interval_basis(
        max((row.comparison for row in rows), key=lambda test: test.repeats)
    )
    note = (
        f"Errors are the {metric_heading(first)} {', and then '.join(scopes)}, from the forecast "
        "origins that both runs have, averaged over people. A model is compared with the model of "
        f"the same label in {first_name}, or else with the most accurate one there. "
        f"{reduction_definition(first, 'the comparator')} Its 95% confidence interval, p and the "
        f"result come from one paired test over {basis}."
    )
    # `utils.outputs` recognises the files of this table by its title.
    table = tabulate("Paired comparison of runs", rows, columns, note)
    table.name = BETWEEN_RUNS
    return table


def _compare_runs(first: View, name: str, second: View) -> Iterator[_Row]:
    shared_horizons = sorted(set(first.horizons) & set(second.horizons))
    if not shared_horizons:
        return
    question = first.question(
        first.horizon if first.horizon in shared_horizons else shared_horizons[-1]
    )
    forecasts = on_shared_origins(first.forecasts, second.forecasts, question)
    errors = errors_at(forecasts, question)
    for model in second.models:
        if model == second.baseline:
            continue
        comparator = model if model in first.families else first.best_model()
        labels = SECOND + model, FIRST + comparator
        # Where the runs have different numbers of seeds, the test uses as many of each.
        paired = paired_by_repeat(*(by_repeat(forecasts, question, label) for label in labels))
        model_error, comparator_error = (float(table.mean()) for table in paired)
        n_origins = int(errors.loc[labels[1], "origins"].sum())
        comparison = compare(forecasts, *labels, question)
        yield _Row(
            name, second, model, comparator, comparison, n_origins, (model_error, comparator_error)
        )
