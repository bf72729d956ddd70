"""The page over several runs: their findings, and one table of them all."""

import hashlib
import json
import os
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from glucli.analysis.comparison import Verdict
from glucli.errors import DISCLAIMER
from glucli.report import wording
from glucli.report.table import Table, show
from glucli.report.text.finding import leading_views
from glucli.report.view import View
from glucli.report.writers import formats
from glucli.report.writers.pages import is_ours, render, require_ours
from glucli.report.writers.writing import Summary
from glucli.runs.folder import RunFolder
from glucli.units import MGDL_PER
from glucli.utils.outputs import JOINT_TABLE, is_own
from glucli.utils.paths import RESULTS, write_atomically

_JOINT, _EXTENSIONS = (
    "joint",
    {"csv": formats.to_csv, "md": formats.to_markdown, "tex": formats.to_latex},
)


def cohort_names(summaries: Sequence[Summary]) -> list[str]:
    """By their data where that tells them apart, or else by their folders."""
    choices = (
        [summary.run.manifest["data"]["name"] for summary in summaries],
        [summary.run.folder.resolve().name for summary in summaries],
        [f"{s.run.folder.resolve().name} ({number})" for number, s in enumerate(summaries, 1)],
    )
    names = next((own for own in choices if len(set(own)) == len(own)), choices[-1])
    return [
        f"{name} (simulated)"
        if s.run.manifest["data"]["simulated"] and "simulated" not in name
        else name
        for name, s in zip(names, summaries, strict=True)
    ]


def joint_table(summaries: Sequence[Summary]) -> Table:
    """Each run's models at the horizon of its finding, in the first run's unit."""
    unit, rows, gains = summaries[0].view.unit, [], []
    for cohort, summary in zip(cohort_names(summaries), summaries, strict=True):
        for view in leading_views(summary.view):
            means = view.mean_errors().xs(view.horizon, level="horizon_min")
            for model in sorted(view.ranked(view.scored), key=view.stands_apart):
                own, found = means.loc[model], view.compare(model, view.baseline)
                errors = own[["rmse", "mae"]] * view.scale / MGDL_PER[unit]
                rows.append(
                    {"cohort": cohort, "model": view.label(model), "people": found.people}
                    | {"horizon_min": view.horizon, "origins": int(own["origins"]), **errors}
                    | {"mape": own["mape"], "skill_pct": found.gain.value}
                    | {"skill_low": found.gain.low, "skill_high": found.gain.high}
                    | {
                        "scored": f"{view.metric_name} {wording.describe(view.question())}",
                        "unit": unit,
                    }
                )
                gains.append(
                    (view.name(model), "–" if model == view.baseline else wording.gain(found))
                )
    frame, digits = pd.DataFrame(rows), summaries[0].view.digits
    layout = pd.DataFrame(
        {
            "Cohort": frame["cohort"].mask(frame["cohort"].duplicated(), ""),
            "Model": [name for name, _ in gains],
            "People": frame["people"].map(show),
            "RMSE": [show(value, digits) for value in frame["rmse"]],
            "MAE": [show(value, digits) for value in frame["mae"]],
            "Skill (%)": [gain for _, gain in gains],
        }
    )
    questions = frame[["cohort", "scored"]].drop_duplicates()
    if questions["scored"].nunique() == 1:
        scored = questions["scored"].iloc[0]
    else:
        scored = "; ".join(f"{text} ({cohort})" for cohort, text in questions.to_numpy())
        layout.insert(2, "Horizon (min)", frame["horizon_min"].map(show))
        if questions["cohort"].duplicated().any():
            layout["Origins"] = frame["scored"].str.split().str[-1].replace("origins", "all")
    note = (
        f"In {unit}, averaged over people. Skill is the gain over persistence in {scored}, with "
        "its 95% interval: over people, or with fewer than three over their days. Cohorts differ "
        "in how hard they are, so compare skill between them, not error."
    )
    return Table("All cohorts", frame, note, layout=layout, name=_JOINT)


def joint_lines(summaries: Sequence[Summary]) -> list[str]:
    views: list[View] = [summary.view for summary in summaries]
    leaders = Counter(view.plain_name(view.leader()) for view in views)
    found = [view.compare(view.leader(), view.baseline) for view in views]
    clear = sum(one.verdict is Verdict.BETTER for one in found)
    everywhere = "both cohorts" if len(views) == 2 else f"all {len(views)} cohorts"
    (first, most), *others = leaders.most_common()
    share = f"{most} of {len(views)} cohorts" if others else everywhere
    wins = f"{first} is the most accurate in {share}"
    wins += "".join(f", {name} in {count}" for name, count in others)
    where = everywhere if clear == len(views) else f"{clear or 'none'} of {len(views)}"
    return [
        f"{wins}.",
        f"The most accurate model is clearly better than persistence in {where}.",
        DISCLAIMER,
    ]


def write_index(path: Path, summaries: Sequence[Summary], joint: Table | None = None) -> None:
    """A joint table is also written beside the page, as CSV, Markdown and LaTeX."""
    require_ours(path, "Give another with --index.")
    path.parent.mkdir(parents=True, exist_ok=True)
    remove_joint_files(path)
    written = []
    for extension, to_text in _EXTENSIONS.items():
        if joint and not (file := path.with_name(f"{path.stem}-{_JOINT}.{extension}")).exists():
            write_atomically(file, to_text(joint).encode())
            written.append(extension)
    names = cohort_names(summaries)
    entries = [_entry(path, summary, name) for summary, name in zip(summaries, names, strict=True)]
    shown = joint and joint_table([summary.shown for summary in summaries])
    lines = joint_lines(summaries)[:2] if joint else []
    page = render(
        "index.html", entries=entries, joint=shown, lines=lines, written=" ".join(written)
    )
    write_atomically(path, page.encode())
    for summary in summaries:
        _remember(summary.run.folder, path)


def refresh_indexes(summary: Summary, changed: bool) -> None:
    """Bring a run's entry up to date wherever it is listed. If it `changed`, joint tables go."""
    folder = summary.run.folder
    usual = [folder.resolve().parent / "index.html", RESULTS.resolve() / "index.html"]
    for path in filter(is_ours, dict.fromkeys([*_listed_in(folder), *usual])):
        page, token = path.read_text("utf-8", "replace"), _token(path, folder)
        if found := re.search(rf"(?s)<!--{token}-->.*?<!--/{token}-->\n?", page):
            entry = _entry(path, summary, cohort_names([summary])[0])
            page = page[: found.start()] + entry + page[found.end() :]
            if changed:
                remove_joint_files(path)
                page = re.sub(rf"(?s)<!--{_JOINT} .*?<!--/{_JOINT}-->", "", page)
            write_atomically(path, page.encode())
        elif changed and "<h1>Runs</h1>" in page and f'href="{_link(path, folder)}"' in page:
            path.unlink()  # an earlier release's, which has no marks to edit by


def remove_joint_files(index: Path) -> None:
    for extension in _EXTENSIONS:
        if is_own(file := index.with_name(f"{index.stem}-{_JOINT}.{extension}"), JOINT_TABLE):
            file.unlink()


def _link(index: Path, folder: Path) -> str:
    page = folder.resolve() / "report" / "index.html"
    return quote(Path(os.path.relpath(page, index.parent.resolve())).as_posix())


def _token(index: Path, folder: Path) -> str:
    return hashlib.sha256(_link(index, folder).encode()).hexdigest()[:12]


def _entry(index: Path, summary: Summary, name: str) -> str:
    folder = summary.run.folder
    link = _link(index, folder) if (folder / "report" / "index.html").exists() else ""
    return render(
        "entry.html", summary=summary.shown, name=name, link=link, token=_token(index, folder)
    )


def _listed_in(folder: Path) -> list[Path]:
    with suppress(OSError, ValueError, TypeError):
        own = json.loads((RunFolder(folder).private / "indexes.json").read_bytes())
        return [(folder / name).resolve() for name in own]
    return []


def _remember(folder: Path, index: Path) -> None:
    paths = dict.fromkeys([*_listed_in(folder), index.resolve()])
    with suppress(OSError, ValueError):
        names = [os.path.relpath(path, folder.resolve()) for path in paths]
        write_atomically(RunFolder(folder).private / "indexes.json", json.dumps(names).encode())
