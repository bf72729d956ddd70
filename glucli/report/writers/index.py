"""The index page of several runs, with each run's finding and a table that combines them."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from glucli.analysis.comparison import Comparison, Verdict
from glucli.analysis.forecasts import POINT_METRICS
from glucli.errors import DISCLAIMER
from glucli.report import wording
from glucli.report.table import Table, show
from glucli.report.tables.between_runs import BETWEEN_RUNS, between_runs
from glucli.report.text.finding import leading_views
from glucli.report.view import View
from glucli.report.writers import formats
from glucli.report.writers.pages import is_ours, render, require_glucli_page
from glucli.report.writers.writing import Summary
from glucli.runs.folder import RunFolder
from glucli.units import MGDL_PER, Unit
from glucli.utils.outputs import JOINT_TABLE, was_written_by_glucli
from glucli.utils.paths import RESULTS, link_to, relative_path, write_atomically
from glucli.utils.replacing import remove_together

_JOINT = "joint"
_FORMATTERS = {"csv": formats.to_csv, "md": formats.to_markdown, "tex": formats.to_latex}
_ORIGIN_LABELS = {
    "all": "All",
    "lows": "Before hypoglycaemia",
    "highs": "Before hyperglycaemia",
    "episodes": "Before episodes",
}


def cohort_names(summaries: Sequence[Summary]) -> list[str]:
    """Name each run by its data set if those names are distinct, and otherwise by its folder."""
    data_records = [summary.run.manifest["data"] for summary in summaries]
    names = [record["name"] for record in data_records]
    if len(set(names)) < len(names):
        names = [summary.run.folder.resolve().name for summary in summaries]
    if len(set(names)) < len(names):
        names = [f"{name} ({number})" for number, name in enumerate(names, 1)]
    return [
        f"{name} (simulated)" if record["simulated"] and "simulated" not in name else name
        for name, record in zip(names, data_records, strict=True)
    ]


def joint_table(summaries: Sequence[Summary]) -> Table:
    """Tabulate each run's models at its main horizon, in the glucose unit of the first run."""
    unit, digits = summaries[0].view.unit, summaries[0].view.digits
    rows, model_names, reductions, origin_labels = [], [], [], []
    metric_names = {}
    for cohort, summary in zip(cohort_names(summaries), summaries, strict=True):
        for view in leading_views(summary.view):
            metric_names[view.metric_name] = view.metric.full_name
            mean_errors = view.mean_errors().xs(view.horizon, level="horizon_min")
            for model in sorted(view.ranked(view.scored), key=view.is_unranked):
                errors, comparison = mean_errors.loc[model], view.compare(model, view.baseline)
                rows.append({"cohort": cohort} | _joint_row(view, model, errors, comparison, unit))
                model_names.append(view.name(model))
                reductions.append("–" if model == view.baseline else wording.gain(comparison))
                origin_labels.append(_ORIGIN_LABELS[view.origins])
    frame = pd.DataFrame(rows)
    ranking_metric = next(iter(metric_names)) if len(metric_names) == 1 else "Error"
    noun = _noun(summaries)
    # A run's own metric is shown too.
    shown_metrics = dict.fromkeys(["rmse", "mae", *(run.view.metric.name for run in summaries)])
    layout = pd.DataFrame(
        {
            noun.capitalize(): frame["cohort"].mask(frame["cohort"].duplicated(), ""),
            "Model": model_names,
            "People": frame["people"].map(show),
            **{
                POINT_METRICS[name].label: [show(error, digits) for error in frame[name]]
                for name in shown_metrics
            },
            f"{ranking_metric} reduction (%)": reductions,
        }
    )
    questions = frame[["cohort", "scored"]].drop_duplicates()
    if questions["scored"].nunique() == 1:
        scored = questions["scored"].iloc[0]
    else:
        scored = "; ".join(f"{question} ({cohort})" for cohort, question in questions.to_numpy())
        layout.insert(2, "Horizon (min)", frame["horizon_min"].map(show))
        if questions["cohort"].duplicated().any():
            layout["Origins"] = origin_labels
    note = (
        f"Root mean squared error (RMSE) and mean absolute error (MAE) are in {unit}, averaged "
        "over people. The reduction is relative to persistence (the last reading carried forward), "
        f"in {scored}. Its 95% confidence interval is over people, or over days if there are fewer "
        "than three people."
    )
    if noun == "cohort":
        note += " Cohorts differ in difficulty, so compare their reductions, not their errors."
    else:
        note += (
            " Each run is scored here from its own forecast origins. A run is tested against the "
            "first only if they share some."
        )
    for label, full_name in metric_names.items():
        if label not in ("RMSE", "MAE"):
            note += f" {label} is the {full_name.partition(' (')[0]}."
    # `utils.outputs` recognises the files of this table by its title.
    return Table(f"All {noun}s", frame, note, layout=layout, name=_JOINT)


def _noun(summaries: Sequence[Summary]) -> str:
    """Return what tells the runs apart: their cohorts, or else only their configs."""
    fingerprints = {summary.run.manifest["data"]["fingerprint"] for summary in summaries}
    return "cohort" if len(fingerprints) == len(summaries) else "run"


def paired_table(summaries: Sequence[Summary]) -> Table | None:
    """Return the paired tests between runs, if any shares forecast origins with the first."""
    views = [summary.view for summary in summaries]
    return between_runs(dict(zip(cohort_names(summaries), views, strict=True)))


def _joint_row(
    view: View, model: str, errors: pd.Series, comparison: Comparison, unit: Unit
) -> dict[str, Any]:
    return {
        "model": view.label(model),
        "people": comparison.people,
        "horizon_min": view.horizon,
        "origins": int(errors["origins"]),
        **(errors[["rmse", "mae"]] * view.scale / MGDL_PER[unit]),
        "mape": errors["mape"],
        "skill_pct": comparison.gain.value,
        "skill_low": comparison.gain.low,
        "skill_high": comparison.gain.high,
        "scored": f"{view.metric_name} {wording.describe(view.question())}",
        "unit": unit,
        "grmse": errors["grmse"] * view.scale / MGDL_PER[unit],
    }


def joint_lines(summaries: Sequence[Summary]) -> list[str]:
    """Return two sentences on the best models across cohorts, followed by the disclaimer."""
    views, noun = [leading_views(summary.view)[0] for summary in summaries], _noun(summaries)

    def cohorts(count: int) -> str:
        if count < len(views):
            return f"{count or 'none'} of {len(views)} {noun}s"
        return f"both {noun}s" if count == 2 else f"all {count} {noun}s"

    metrics = {view.metric for view in views}
    criterion = "lowest error"
    if len(metrics) == 1:
        criterion = f"{views[0].metric.best} {views[0].metric_name}"
    wins = Counter(view.plain_name(view.best_model()) for view in views)
    (best_model, most_wins), *runners_up = wins.most_common()
    ranking = f"{best_model} had the {criterion} in {cohorts(most_wins)}"
    ranking += "".join(f", {model} in {count}" for model, count in runners_up)
    verdicts = [view.compare(view.best_model(), view.baseline).verdict for view in views]
    n_significant = verdicts.count(Verdict.BETTER)
    return [
        f"{ranking}.",
        f"The best model was {Verdict.BETTER.phrase} than persistence in {cohorts(n_significant)}.",
        DISCLAIMER,
    ]


def write_index(path: Path, summaries: Sequence[Summary], joint: Table | None = None) -> None:
    """Write the index page, and any `joint` table beside it as CSV, Markdown and LaTeX."""
    require_glucli_page(path, "Choose another path with --index.")
    path.parent.mkdir(parents=True, exist_ok=True)
    remove_joint_files(path)
    shown = [summary.shown for summary in summaries]
    paired = paired_table(summaries) if joint else None
    written_extensions = []
    tables_shown = {
        table.name: table
        for table in (joint and joint_table(shown), paired and paired_table(shown))
        if table
    }
    for table, extension in product(filter(None, [joint, paired]), _FORMATTERS):
        if extension != "csv":
            table = tables_shown[table.name]
        table_path = _joint_path(path, table.name, extension)
        if not table_path.exists():
            write_atomically(table_path, _FORMATTERS[extension](table).encode())
            written_extensions.append(extension)
    names = cohort_names(summaries)
    entries = [_entry(path, summary, name) for summary, name in zip(summaries, names, strict=True)]
    page = render(
        "index.html",
        entries=entries,
        joint=joint and tables_shown[joint.name],
        paired=paired and tables_shown[paired.name],
        noun=_noun(summaries),
        lines=joint_lines(summaries)[:2] if joint else [],  # every page has the disclaimer
        written=" ".join(dict.fromkeys(written_extensions)),
    )
    write_atomically(path, page.encode())
    for summary in summaries:
        _record_index(summary.run.folder, path)


def refresh_indexes(summary: Summary, changed: bool) -> None:
    """Update a run's entry in every index page that lists it.

    If the run's results have `changed`, the combined tables are out of date and are removed.
    """
    folder = summary.run.folder
    default_indexes = [folder.resolve().parent / "index.html", RESULTS.resolve() / "index.html"]
    for index in filter(is_ours, dict.fromkeys([*_recorded_indexes(folder), *default_indexes])):
        page, marker = index.read_text("utf-8", "replace"), _entry_marker(index, folder)
        if old_entry := re.search(rf"(?s)<!--{marker}-->.*?<!--/{marker}-->\n?", page):
            entry = _entry(index, summary, cohort_names([summary])[0])
            page = page[: old_entry.start()] + entry + page[old_entry.end() :]
            if changed:
                remove_joint_files(index)
                page = re.sub(rf"(?s)<!--{_JOINT} .*?<!--/{_JOINT}-->", "", page)
            write_atomically(index, page.encode())
        elif changed and "<h1>Runs</h1>" in page and f'href="{_link(index, folder)}"' in page:
            # A page from an earlier release has no markers, so it cannot be updated.
            remove_together([index])


def remove_joint_files(index: Path) -> None:
    kinds = product([_JOINT, BETWEEN_RUNS], _FORMATTERS)
    paths = [_joint_path(index, name, extension) for name, extension in kinds]
    remove_together(path for path in paths if was_written_by_glucli(path, JOINT_TABLE))


def _joint_path(index: Path, name: str, extension: str) -> Path:
    return index.with_name(f"{index.stem}-{name}.{extension}")


def _link(index: Path, folder: Path) -> str:
    page = folder.resolve() / "report" / "index.html"
    return link_to(page, index.parent.resolve())


def _entry_marker(index: Path, folder: Path) -> str:
    """Return the text of the HTML comments that enclose a run's entry."""
    return hashlib.sha256(_link(index, folder).encode()).hexdigest()[:12]


def _entry(index: Path, summary: Summary, name: str) -> str:
    folder = summary.run.folder
    link = _link(index, folder) if (folder / "report" / "index.html").exists() else ""
    marker = _entry_marker(index, folder)
    return render("entry.html", summary=summary.shown, name=name, link=link, marker=marker)


def _recorded_indexes(folder: Path) -> list[Path]:
    """Return the index pages that are known to list the run in `folder`."""
    with suppress(OSError, ValueError, TypeError):
        relative_paths = json.loads((RunFolder(folder).private / "indexes.json").read_bytes())
        return [(folder / path).resolve() for path in relative_paths]
    return []


def _record_index(folder: Path, index: Path) -> None:
    indexes = dict.fromkeys([*_recorded_indexes(folder), index.resolve()])
    with suppress(OSError):
        relative_paths = [str(relative_path(path, folder.resolve())) for path in indexes]
        record = RunFolder(folder).private / "indexes.json"
        write_atomically(record, json.dumps(relative_paths).encode())
