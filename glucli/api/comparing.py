"""`glucli compare`, which chooses models to suit the data and runs them on each cohort."""

import math
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from glucli.api.reading import Data, read_data
from glucli.api.running import as_flags, execute, read_config
from glucli.config.yaml_source import YamlSource
from glucli.data.events import EventTimeline
from glucli.data.grid import to_series
from glucli.data.recording import Cohort, Recording
from glucli.datasets.catalogue import NAMED_SETS
from glucli.datasets.criteria import names_matching
from glucli.datasets.selection import dataset_at
from glucli.errors import InputError
from glucli.experiment.execution.progress import error_console, speaker
from glucli.experiment.prepare import usual_step
from glucli.metrics.significance import FEWEST_PEOPLE
from glucli.reading.options import ReadOptions
from glucli.report.text.families import FAMILIES
from glucli.report.writers.figure_process import drawing_process
from glucli.report.writers.index import joint_table, remove_joint_files, write_index
from glucli.report.writers.pages import require_glucli_page
from glucli.report.writers.writing import PAGE, Summary
from glucli.runs.folder import RunFolder
from glucli.runs.spill import FEWEST_READINGS
from glucli.units import MINUTES_PER_DAY, Unit, shown_unit
from glucli.utils.paths import RESULTS, as_text, file_name

_TrainOnEntry = tuple[dict[str, Any], Cohort]
"""An entry of `evaluation.train_on`, and the cohort that it describes."""
DEFAULT_OUT = RESULTS / "compare"
_HORIZONS_MIN = (30, 60, 120)
_STRIDE_MIN = 15
_MOST_ORIGINS = 60_000
# The total days of readings from which each model is tried. On the learning curve, this is where
# mlp overtakes ridge and gbm reaches the pretrained model. Ridge is cheap enough to try early.
_DAYS_FOR = {"ridge": 5, "mlp": 90, "gbm": 90}
# An internal validation trains on two thirds of the people, and its fits need 20 events.
_EVENTS_FOR_LOGISTIC = 30
_MAX_GAP_MIN = 30
_FEWEST_HOURS = 12
_PRETRAINED_STEPS_MIN = (5, 15)
_ID_KEYS = ("subjects", "exclude")
_CONDITION_KEYS = ("where", "exclude_where")


def compare(
    *data: Data | Mapping[str, Data],
    out: str | Path | None = None,
    jobs: int | None = None,
    show_in: Unit | None = None,
    quiet: bool = False,
    by: str | Sequence[str] = (),
    explorer: bool = True,
    scheduler: str | None = None,
    train_on: str | Path | Sequence[str | Path] = (),
    alarms: Mapping[str, Any] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Compare forecasting models on one or more cohorts and write a report, like `glucli compare`.

    The models are chosen to suit the amount of data, and are tested on a chronological holdout.

    Parameters
    ----------
    *data : str, Path, DataFrame or mapping
        Named data sets, paths or tables, each of which is a cohort. A mapping gives each of its
        cohorts a name.
    out : str or Path, optional
        The folder for the runs and the report. The default is results/compare.
    jobs : int, optional
        The number of processes. The default is one per core, or one if all the models are fast.
    show_in : {"mg/dL", "mmol/L"}, optional
        The unit of the errors. By default the returned table is in mg/dL, and the report is in
        the unit of the files.
    quiet : bool, default False
        Whether to hide progress and notes.
    by : str or sequence of str, optional
        The participant characteristics, such as sex, by which to report subgroups.
    explorer : bool, default True
        Whether the report includes day-by-day traces.
    scheduler : str, optional
        The address of a Dask scheduler to run on.
    train_on : str, Path or sequence of them, optional
        Named data sets or paths on which to train the population models, for an external
        validation. The same last part of each recording is tested as without it.
    alarms : mapping, optional
        The config's `report.alarms` section, such as {"threshold": 0.3} or
        {"false_alarms_per_day": 1}.
    **options
        Keys of a config's `dataset` section, such as `participants` or `inputs`. People are chosen
        with `subjects` and `exclude`, which take ids or patterns, and with `where` and
        `exclude_where`, which take conditions such as "age>=18".

    Returns
    -------
    DataFrame
        One row per cohort and model, with each cohort's best model first. `rmse`, `mae` and `mape`
        are the errors at `horizon_min`. `skill_pct` is the relative error reduction (%) against
        persistence, and `skill_low` and `skill_high` bound its 95% confidence interval.

    Examples
    --------
    >>> import glucli
    >>> errors = glucli.compare(
    ...     "simulated-free-living", subjects=["sim01"], first_days=2, jobs=1, quiet=True
    ... )
    >>> sorted(errors["model"])
    ['ar', 'persistence', 'pretrained']
    """
    folder = Path(out or DEFAULT_OUT)
    report = {"by": [by] if isinstance(by, str) else list(by), "explorer": explorer}
    report |= {"alarms": dict(alarms)} if alarms else {}
    unit = shown_unit(show_in)
    train_on = [train_on] if isinstance(train_on, str | Path) else train_on
    summaries = compare_cohorts(
        data, folder, jobs, unit, options, quiet, report, scheduler, train_on
    )
    return joint_table(summaries).frame


def compare_cohorts(
    given: Sequence[Data | Mapping[str, Data]],
    out: Path,
    jobs: int | None,
    unit: Unit | None,
    options: Mapping[str, Any],
    quiet: bool = False,
    report: Mapping[str, Any] | None = None,
    scheduler: str | None = None,
    train_on: Sequence[str | Path] = (),
) -> list[Summary]:
    """Compare models on each cohort. One cohort is saved in `out`, and several in subfolders."""
    labelled_data = _with_labels(given)
    out_folder = RunFolder(out)
    out_folder.require_run_folder()
    require_glucli_page(out / PAGE, "Give another --out.")
    for _, data in labelled_data:
        if isinstance(data, str | Path) and data not in NAMED_SETS:
            dataset_at(data)  # rejects a mistyped path before any cohort is run
    development = [_development_data(data, options) for data in train_on]
    has_several = len(labelled_data) > 1
    used_file_names = {"report", "tables", PAGE}
    summaries = []
    options_by_cohort = _options_by_cohort([data for _, data in labelled_data], options)
    for number, (label, data) in enumerate(labelled_data, 1):
        cohort_options = options_by_cohort[number - 1]
        cohort = read_data(data, cohort_options)
        if options.get("subjects") and not cohort_options["subjects"]:
            cohort.warnings.append("None of the chosen ids is in this cohort, so none was applied.")
        name = str(label) or _cohort_name(data, cohort, number if has_several else None)
        name_is_used = has_several and file_name(name).casefold() in used_file_names
        cohort.name = f"{name} ({number})" if name_is_used else name
        used_file_names.add(file_name(cohort.name).casefold())
        config = config_for(cohort, unit, development, "alarms" in (report or {}))
        config["report"] |= report or {}
        flags = as_flags({**cohort_options, "label": cohort.name}, "dataset.")
        experiment = read_config(config, data, flags)
        if has_several:
            out_folder.private.mkdir(parents=True, exist_ok=True)
        folder = out / file_name(cohort.name) if has_several else out
        # Without gbm, the models finish in less time than a worker takes to start.
        workers = jobs or (None if "gbm" in config["models"] else 1)
        # The figure process loads the run too, which takes too much memory for a large cohort.
        is_small = sum(map(len, cohort.recordings)) < FEWEST_READINGS
        with drawing_process() if is_small and jobs != 1 else nullcontext() as drawer:
            execution: dict[str, Any] = {"with_page": True, "cohort": cohort, "drawer": drawer}
            summaries.append(execute(experiment, folder, workers, scheduler, quiet, **execution))
    if has_several:
        if moved_to := out_folder.clear():
            speaker(error_console(quiet))(f"The earlier single-cohort run is now in {moved_to}")
        write_index(out / PAGE, summaries, joint_table(summaries))
    else:
        remove_joint_files(out / PAGE)
    return summaries


def _development_data(data: str | Path, options: Mapping[str, Any]) -> _TrainOnEntry:
    """Read a cohort to train on. The reading options apply to it, but no choice of people does."""
    keys = [] if _is_named_set(data) else ["inputs", "delay_min", *ReadOptions.model_fields]
    reading = {key: value for key, value in options.items() if key.partition(".")[0] in keys}
    section = YamlSource("--train-on", dataset_at(data))
    for key, value in reading.items():
        section = section.with_value(key, value, key)
    cohort = read_data(data, reading)
    return section.values | {"label": _cohort_name(data, cohort, None)}, cohort


def _with_labels(arguments: Sequence[Data | Mapping[str, Data]]) -> list[tuple[str, Data]]:
    """Pair each cohort's data with its label, which is empty unless a mapping gives one."""
    labelled_data: list[tuple[str, Data]] = []
    for argument in arguments:
        labelled_data += argument.items() if isinstance(argument, Mapping) else [("", argument)]
    if not labelled_data:
        raise InputError("No data were given. Give a file, a folder or a named data set.")
    return labelled_data


def _options_by_cohort(cohorts: list[Data], options: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return each cohort's options. An id or a pattern applies to the cohorts that have it.

    Among several cohorts, the named data sets take only the options that choose people.
    """
    if len(cohorts) == 1:
        return [dict(options)]
    shared = {key: value for key, value in options.items() if key not in _ID_KEYS}
    conditions = {key: value for key, value in shared.items() if key in _CONDITION_KEYS}
    options_by_cohort = [dict(conditions if _is_named_set(data) else shared) for data in cohorts]
    ids = {key: list(map(str, np.ravel(options[key]))) for key in _ID_KEYS if options.get(key)}
    if not ids:
        return options_by_cohort
    unknown_names = {name for names in ids.values() for name in names}
    for data, cohort_options in zip(cohorts, options_by_cohort, strict=True):
        reading = {
            key: value for key, value in cohort_options.items() if key not in _CONDITION_KEYS
        }
        recordings = read_data(data, reading).recordings
        known_names = {name for part in recordings for name in (part.subject, part.name)}
        for key, names in ids.items():
            cohort_options[key] = [name for name in names if names_matching(name, known_names)]
            unknown_names -= set(cohort_options[key])
    if unknown_names:
        raise InputError(f"'{min(unknown_names)}' is in none of the cohorts. Check its spelling.")
    return options_by_cohort


def _is_named_set(data: Data) -> bool:
    return isinstance(data, str) and data in NAMED_SETS


def _cohort_name(data: Data, cohort: Cohort, number: int | None) -> str:
    """Name a cohort after its data set, folder or file, unless that name may identify a person.

    `number` is the cohort's position, if there are several.
    """
    if _is_named_set(data):
        return str(data)
    anonymous_name = cohort.name if number is None else f"cohort {number}"
    if isinstance(data, str | Path) and not cohort.pseudonyms:
        path = Path(data).expanduser().resolve()
        stem = path.name if path.is_dir() else path.name.partition(".")[0]
        return as_text(stem) or anonymous_name
    return anonymous_name


def config_for(
    cohort: Cohort,
    unit: Unit | None,
    development: Sequence[_TrainOnEntry] = (),
    needs_alarms: bool = False,
) -> dict[str, Any]:
    """Return a config whose models, sampling step and stride suit the cohort."""
    training_cohorts = [training for _, training in development] or [cohort]
    step_min = math.lcm(usual_step(cohort), *map(usual_step, training_cohorts))
    durations_min = [len(recording) * recording.step_min for recording in cohort.recordings]
    total_days, longest_hours = sum(durations_min) / MINUTES_PER_DAY, max(durations_min) / 60
    if longest_hours < _FEWEST_HOURS:
        raise InputError(
            f"The longest recording has {longest_hours:.1f} hours of readings, but comparing "
            f"models needs at least {_FEWEST_HOURS}. Export more data, or try `glucli forecast`, "
            "which needs two hours."
        )
    training = [part for cohort in training_cohorts for part in cohort.recordings]
    training_days = sum(len(part) * part.step_min for part in training) / MINUTES_PER_DAY
    models, display_names = _choose_models(cohort, step_min, training_days)
    scheme: dict[str, Any] = {"scheme": "holdout"}
    if development:
        models += [] if "ridge" in models else ["ridge"]
        # As under holdout, a personalised model is fitted once.
        scheme = {"scheme": "cross_cohort", "internal_folds": 3, "refit_every": _MOST_ORIGINS}
        scheme["train_on"] = [section for section, _ in development]
    # With one or two people, confidence intervals resample test days, and need three of them.
    test_share = 0.2 if len(cohort.subjects) >= FEWEST_PEOPLE else 0.3
    training_share = 1 if development else 1 - test_share
    if 30 % step_min == 0 and _has_enough_lows(training, training_share, step_min):
        models.append("logistic")
    finest_stride_min = step_min * math.ceil(_STRIDE_MIN / step_min)
    stride_min = _choose_stride(finest_stride_min, test_share * total_days * MINUTES_PER_DAY)
    if needs_alarms:
        finest_stride_min = stride_min = max(_STRIDE_MIN - _STRIDE_MIN % step_min, step_min)
    tables: list[Any] = ["leaderboard", "intervals", "by_range"]
    if stride_min == finest_stride_min:
        tables.append(
            {"kind": "low_warnings", "on_page": False}
        )  # It has another event definition.
    horizons = [horizon for horizon in _HORIZONS_MIN if horizon % step_min == 0] or [step_min]
    return {
        "name": "compare",
        "preprocessing": {"step_min": step_min, "max_gap_min": max(_MAX_GAP_MIN, step_min)},
        "models": [*models, "persistence"],
        "evaluation": {
            **scheme,
            "test_share": test_share,
            "stride_min": stride_min,
            "conformal": True,
        },
        "horizons": horizons,
        "report": {
            "title": "Comparison of glucose forecasting models",
            **({"unit": unit} if unit else {}),
            "names": display_names,
            "horizon": 60 if 60 in horizons else horizons[-1],
            "tables": tables,
            # This has every model forecast the development cohort, where thresholds are chosen.
            **({"alarms": {}} if development and stride_min <= _STRIDE_MIN else {}),
        },
    }


def _choose_models(
    cohort: Cohort, step_min: int, total_days: float
) -> tuple[list[Any], dict[str, str]]:
    """Return the models, with one ablation per exogenous input, and the names of the ablations."""
    models: list[Any] = ["pretrained", "ar"] if step_min in _PRETRAINED_STEPS_MIN else ["ar"]
    models += [family for family, days_needed in _DAYS_FOR.items() if total_days >= days_needed]
    family = "gbm" if "gbm" in models else "ridge"
    display_names = {}
    for input_name in cohort.recordings[0].inputs:
        if family not in models:
            models.append(family)
        label = f"{family}_without_{input_name}"
        models.append({"family": family, "label": label, "without_inputs": [input_name]})
        display_names[label] = f"{FAMILIES[family].name} without {input_name}"
    return models, display_names


def _has_enough_lows(recordings: Sequence[Recording], share: float, step_min: int) -> bool:
    """Return whether the first `share` of the recordings has enough events for `logistic`."""
    n_events = 0
    for recording in recordings:
        training = recording[: math.ceil(share * len(recording))]
        n_events += EventTimeline.of(to_series(training, step_min, _MAX_GAP_MIN), "low").onset.sum()
        if n_events >= _EVENTS_FOR_LOGISTIC:
            return True
    return False


def _choose_stride(finest_stride_min: int, test_minutes: float) -> int:
    """Return a multiple of the finest stride that gives at most `_MOST_ORIGINS` origins."""
    stride_min = finest_stride_min * int(1 + test_minutes / finest_stride_min // _MOST_ORIGINS)
    # A long stride that divides the day would put the origins at the same few hours every day.
    while stride_min > 60 and MINUTES_PER_DAY % stride_min == 0:
        stride_min += finest_stride_min
    return stride_min
