"""`glucli compare`: chooses models to suit the data, and runs them on each cohort."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import pandas as pd

from glucli.api.reading import Data, read_data
from glucli.api.running import as_flags, execute, read_config
from glucli.data.recording import Cohort
from glucli.datasets.catalogue import NAMED_SETS
from glucli.datasets.selection import dataset_at
from glucli.errors import InputError
from glucli.experiment.execution.progress import error_console, speaker
from glucli.experiment.prepare import usual_step
from glucli.metrics.significance import FEWEST_PEOPLE
from glucli.report.text.families import FAMILIES
from glucli.report.writers.figure_process import drawing_aside
from glucli.report.writers.index import joint_table, remove_joint_files, write_index
from glucli.report.writers.pages import require_ours
from glucli.report.writers.writing import PAGE, Summary
from glucli.runs.folder import RunFolder
from glucli.runs.spill import FEWEST_READINGS
from glucli.units import MINUTES_PER_DAY, Unit, shown_unit
from glucli.utils.paths import RESULTS, as_text, file_name

DEFAULT_OUT = RESULTS / "compare"
_HORIZONS_MIN, _STRIDE_MIN, _MOST_ORIGINS = (30, 60, 120), 15, 60_000
# Days of readings, over everyone. On the learning curve, mlp then passes ridge, and gbm reaches
# pretrained. Ridge costs nothing to try.
_DAYS_FOR = {"ridge": 5, "mlp": 90, "gbm": 90}
_FEWEST_HOURS = 12
_PRETRAINED_STEPS = (5, 15)


def compare(
    *data: Data | Mapping[str, Data],
    out: str | Path | None = None,
    jobs: int | None = None,
    show_in: Unit | None = None,
    quiet: bool = False,
    by: str | Sequence[str] = (),
    explorer: bool = True,
    scheduler: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """As `glucli compare`. Returns a row for each cohort and model, the best first.

    A mapping gives each cohort its name.
    """
    folder = Path(out or DEFAULT_OUT)
    report = {"by": [by] if isinstance(by, str) else list(by), "explorer": explorer}
    unit = shown_unit(show_in)
    return joint_table(
        compare_cohorts(data, folder, jobs, unit, options, quiet, report, scheduler)
    ).frame


def compare_cohorts(
    given: Sequence[Data | Mapping[str, Data]],
    out: Path,
    jobs: int | None,
    unit: Unit | None,
    options: Mapping[str, Any],
    quiet: bool = False,
    report: Mapping[str, Any] | None = None,
    scheduler: str | None = None,
) -> list[Summary]:
    """With one cohort, `out` is its run folder. With several, each has one inside it."""
    data: list[tuple[str, Data]] = []
    for entry in given:
        data += entry.items() if isinstance(entry, Mapping) else [("", entry)]
    if not data:
        raise InputError("There is nothing to compare on. Give a file, a folder or a named set.")
    target, several = RunFolder(out), len(data) > 1
    target.check_ours()
    require_ours(out / PAGE, "Give another --out.")
    for _, one in data:
        if isinstance(one, str | Path) and one not in NAMED_SETS:
            dataset_at(one)  # so that a mistyped last path costs no waiting
    summaries, taken = [], set[str]()
    for number, (label, one) in enumerate(data, 1):
        own = {} if several and isinstance(one, str) and one in NAMED_SETS else options
        cohort = read_data(one, own)
        name = str(label) or _name(one, cohort, number if several else None)
        clashes = several and file_name(name).casefold() in {*taken, "report", "tables", PAGE}
        cohort.name = f"{name} ({number})" if clashes else name
        taken.add(file_name(cohort.name).casefold())
        config = config_for(cohort, unit)
        config["report"] |= report or {}
        experiment = read_config(config, one, as_flags({**own, "label": cohort.name}, "dataset."))
        if several:
            target.private.mkdir(parents=True, exist_ok=True)
        folder = out / file_name(cohort.name) if several else out
        # The light models are done before a worker could start.
        workers = jobs or (None if "gbm" in config["models"] else 1)
        # A second process reads the run too, which a large cohort has no memory for.
        small = sum(map(len, cohort.recordings)) < FEWEST_READINGS
        with drawing_aside() if small and jobs != 1 else nullcontext() as drawer:
            how: dict[str, Any] = {"with_page": True, "cohort": cohort, "drawer": drawer}
            summaries.append(execute(experiment, folder, workers, scheduler, quiet, **how))
    if not several:
        remove_joint_files(out / PAGE)
    else:
        if aside := target.clear():
            speaker(error_console(quiet))(f"The earlier run of one cohort is now in {aside}")
        write_index(out / PAGE, summaries, joint_table(summaries))
    return summaries


def _name(data: Data, cohort: Cohort, number: int | None) -> str:
    """That of the set, folder or file, unless it may be a person's. `number` is among several."""
    name = cohort.name if number is None else f"cohort {number}"
    if isinstance(data, str) and data in NAMED_SETS:
        name = data
    elif isinstance(data, str | Path) and not cohort.pseudonyms:
        path = Path(data).expanduser().resolve()
        name = as_text(path.name if path.is_dir() else path.name.partition(".")[0]) or name
    return name


def config_for(cohort: Cohort, unit: Unit | None) -> dict[str, Any]:
    step = usual_step(cohort)
    days = sum(len(item) * item.step_min for item in cohort.recordings) / MINUTES_PER_DAY
    longest = max(len(item) * item.step_min for item in cohort.recordings) / 60
    if longest < _FEWEST_HOURS:
        raise InputError(
            f"The longest recording has {longest:.1f} hours of readings, and comparing models "
            f"needs {_FEWEST_HOURS}. Export more, or try `glucli forecast`, which needs two."
        )
    models: list[Any] = ["pretrained"] * (step in _PRETRAINED_STEPS) + ["ar"]
    models += [name for name, needed in _DAYS_FOR.items() if days >= needed]
    names = {}
    for name in cohort.recordings[0].inputs:
        family = "gbm" if "gbm" in models else "ridge"
        models += [family] * (family not in models)
        models.append(
            {"family": family, "label": f"{family}_without_{name}", "without_inputs": [name]}
        )
        names[models[-1]["label"]] = f"{FAMILIES[family].name} without {name}"
    # With one or two people, an interval is over their days of forecasts, and needs three.
    share = 0.2 if len(cohort.subjects) >= FEWEST_PEOPLE else 0.3
    least = step * -(-_STRIDE_MIN // step)
    stride = least * int(1 + share * days * MINUTES_PER_DAY / least // _MOST_ORIGINS)
    while stride > 60 and MINUTES_PER_DAY % stride == 0:  # or origins would fall at the same hours
        stride += least
    tables = ["leaderboard", "intervals", "by_range", *["low_warnings"] * (stride == least)]
    horizons = [horizon for horizon in _HORIZONS_MIN if horizon % step == 0] or [step]
    return {
        "name": "compare",
        "preprocessing": {"step_min": step, "max_gap_min": max(30, step)},
        "models": [*models, "persistence"],
        "evaluation": {
            "scheme": "holdout",
            "test_share": share,
            "stride_min": stride,
            "conformal": True,
        },
        "horizons": horizons,
        "report": {
            "title": "Which model forecasts glucose best?",
            **({"unit": unit} if unit else {}),
            "names": names,
            "horizon": 60 if 60 in horizons else horizons[-1],
            "tables": tables,
        },
    }
