"""From a config to the series that it evaluates."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import gcd
from pathlib import Path

import numpy as np

from glucli.config.experiment import Config, Experiment, on_step
from glucli.config.schemes import Given, GlucoBench
from glucli.data.grid import to_series
from glucli.data.recording import Cohort, count_people, count_reasons
from glucli.data.series import Series
from glucli.data.shared_readings import any_among, fingerprints
from glucli.datasets.catalogue import NAMED_SETS
from glucli.datasets.selection import add_groups, load_cohort
from glucli.errors import MissingExtraError, SettingError, some
from glucli.experiment.external_forecasts.alignment import Aligned, align, rows_of
from glucli.models.base import Model
from glucli.models.saved.pretrained import saved_parts, shipped
from glucli.models.third_party.external import External
from glucli.preprocessing import segments
from glucli.preprocessing.periods import cut_periods, lengthened
from glucli.reading.containers.sources import one_source
from glucli.reading.forecast_table import read_forecasts
from glucli.runs import spill
from glucli.utils.memory import return_freed_memory

Scratch = Callable[[], Path]
"""Gives the path for a file that lasts as long as the run."""


@dataclass
class Prepared:
    experiment: Experiment
    """With the horizons that these data allow."""
    cohort: Cohort
    step_min: int
    series: list[Series]
    periods_left_out: dict[str, int] = field(default_factory=dict)
    segments_dropped: int | None = None
    offered: dict[str, Aligned] = field(default_factory=dict)
    seen: dict[str, int] = field(default_factory=dict)
    """For a model that was trained before the run, how many of these people it was trained on."""

    def with_lead_in(self, config: Config, minutes: int) -> tuple[list[Series], Config]:
        """The same periods with that much more before each, and the config that they answer to."""
        assert config.periods
        section, steps = config.preprocessing, minutes // self.step_min
        longer = [
            lengthened(period, self.cohort.recordings, steps, section.max_gap_min)
            for period in self.series
        ]
        lead_in = {"lead_in_min": config.periods.lead_in_min + minutes}
        section = section.model_copy(update={"periods": config.periods.model_copy(update=lead_in)})
        return longer, config.model_copy(update={"preprocessing": section})


def require_packages(config: Config) -> None:
    lacking = {model.name: own for model in config.models if (own := model.missing_extra)}
    if lacking:
        package, extra = next(iter(lacking.values()))
        raise MissingExtraError(
            f"{', '.join(lacking)} {'needs' if len(lacking) == 1 else 'need'} {package}. Install "
            f'the `{extra}` extra (in a clone: pip install ".[{extra}]"), or run without '
            f"{'it' if len(lacking) == 1 else 'them'}.",
            list(lacking),
        )


def read_cohort(experiment: Experiment) -> Cohort:
    config, source = experiment.config, experiment.source
    frame = experiment.frames.get(config.dataset.path or "")
    cohort = load_cohort(config.dataset, config.seed, source.folder, frame)
    if source.guessed_encoding:
        cohort.warnings.append("The config was read as Western European. Save it as UTF-8.")
    return cohort


def prepare(
    experiment: Experiment, cohort: Cohort | None = None, scratch: Scratch | None = None
) -> Prepared:
    """`cohort` saves reading the data again. With `scratch`, a large one is kept on disk."""
    cohort = cohort or read_cohort(experiment)
    horizons = [h for variant in experiment.variants.values() for h in variant.horizons]
    step = experiment.config.preprocessing.step_min or _common_step(cohort, gcd(*horizons))
    asked, experiment = experiment.config.horizons, on_step(experiment, step)
    if (used := experiment.config.horizons) != asked:
        cohort.warnings.append(
            f"With a reading every {step} minutes, the horizons are {', '.join(map(str, used))} "
            f"minutes in place of {', '.join(map(str, asked))}."
        )
    for variant in experiment.variants.values():
        variant.check_step(step)
    config = experiment.config
    add_groups(cohort, config.dataset, config.report.by, experiment.source.folder)
    keep_on_step(cohort, step)
    prepared = _cut(experiment, cohort, step, scratch)
    for place, model in enumerate(experiment.config.models):
        try:
            check_model(
                model,
                prepared.series,
                max(max(one.horizons) for one in experiment.variants.values()) // step,
            )
        except ValueError as error:
            raise SettingError(f"models.{place}", f"'{model.name}' {error}") from None
        if count := people_seen(model, cohort, experiment.config.dataset.name):
            prepared.seen[model.name] = count
    _align_external(prepared)
    return prepared


def keep_on_step(cohort: Cohort, step: int) -> None:
    """A one-minute sensor fits any grid. A 15-minute one cannot fill a 5-minute grid."""
    recordings = [item for item in cohort.recordings if step % item.step_min == 0]
    if not recordings:
        found = cohort.recordings[0].step_min
        problem = f"the data come every {found} minutes. Use {found} or a multiple of it."
        raise SettingError("preprocessing.step_min", problem)
    if left_out := [item.name for item in cohort.recordings if step % item.step_min]:
        cohort.warnings.append(
            f"Left out, as unfit for a {step}-minute step: {', '.join(left_out)}."
        )
    if thinned := sum(item.step_min < step for item in recordings):
        cohort.warnings.append(f"Recordings thinned to a reading every {step} minutes: {thinned}.")
    cohort.recordings = recordings


def _cut(experiment: Experiment, cohort: Cohort, step: int, scratch: Scratch | None) -> Prepared:
    config, recordings = experiment.config, cohort.recordings
    gap, scheme = config.preprocessing.max_gap_min, config.evaluation
    if wanted := [one.periods for one in experiment.variants.values() if one.periods]:
        # Cut once, with the longest lead-in, so that every value of a sweep has the same meals.
        longest = max(wanted, key=lambda periods: periods.lead_in_min)
        periods, rejected = cut_periods(recordings, longest, step, gap, config.seed)
        prepared = Prepared(experiment, cohort, step, periods, dict(rejected.most_common()))
        _require_periods(prepared)
        return prepared
    if isinstance(scheme, GlucoBench):
        if step != segments.STEP_MIN:
            raise SettingError("evaluation.scheme", "glucobench needs readings every 5 minutes.")
        kept, dropped = segments.cut_segments(recordings, scheme.gap_min, scheme.segment_readings)
        if not kept:
            raise SettingError("evaluation.segment_readings", "no segment has so many. Lower it.")
        cohort.name += ", interpolated"
        return Prepared(experiment, cohort, step, kept, segments_dropped=dropped)
    everyone = (to_series(item, step, gap) for item in recordings)
    if scratch is None or sum(map(len, recordings)) < spill.FEWEST_READINGS:
        return Prepared(experiment, cohort, step, list(everyone))
    return_freed_memory()
    (path := scratch()).unlink(missing_ok=True)  # an earlier run's series may still map it
    with path.open("w+b") as file:
        return Prepared(experiment, cohort, step, spill.spilled(everyone, file, path))


def check_model(model: Model, everyone: list[Series], steps: int) -> None:
    if model.needs_insulin and not any(np.any(series.insulin) for series in everyone):
        raise ValueError("needs insulin, and the data have none. Take it out.")
    for part in saved_parts(model):
        if lacking := [name for name in part.inputs if name not in everyone[0].inputs]:
            raise ValueError(f"was fitted with {some(lacking)}. Add that to dataset.inputs.")
    model.check_data(everyone[0].step_min, steps)


def people_seen(model: Model, cohort: Cohort, named: str | None) -> int:
    """By their readings, so under any name, path or dates."""
    if not (parts := saved_parts(model)):
        return 0
    known = np.unique(np.concatenate([part.seen for part in parts]))
    seen = {item.subject for item in cohort.recordings if any_among(fingerprints(item), known)}
    # A named set is known whole, also where too little of it is selected to tell.
    trained = {data.name for part in parts for data in part.trained_on}
    same = NAMED_SETS.get(named or "")
    if same and {same.name, same.same_people} & trained and all(p is shipped() for p in parts):
        return len(cohort.subjects)
    return len(seen)


def _align_external(prepared: Prepared) -> None:
    experiment, tables = prepared.experiment, dict(prepared.experiment.tables)
    for model in experiment.config.models:
        if isinstance(model, External):
            if model.path not in tables:
                source = one_source(experiment.source.folder / Path(model.path).expanduser())
                tables[model.path] = read_forecasts(source, experiment.config.dataset)
            rows = rows_of(tables[model.path], model, model.path)
            aligned = align(rows, model, prepared.cohort, prepared.series, model.path)
            prepared.offered[model.name] = aligned
            prepared.cohort.warnings += aligned.warnings
    if prepared.offered and isinstance(experiment.config.evaluation, Given):
        _keep_those_forecast(prepared)


def _keep_those_forecast(prepared: Prepared) -> None:
    """So that the page and its methods count only the people who were scored."""
    offers = [aligned.offers for aligned in prepared.offered.values()]
    scored = {s.subject for s in prepared.series if all(s.recording in own for own in offers)}
    if scored and (others := [name for name in prepared.cohort.subjects if name not in scored]):
        prepared.series = [series for series in prepared.series if series.subject in scored]
        prepared.cohort.warnings.append(f"Left out, for want of forecasts: {some(others)}.")


def usual_step(cohort: Cohort) -> int:
    """The usual step that keeps the most people, and of those the finest."""
    steps = [item.step_min for item in cohort.recordings]

    def kept(step: int) -> int:
        return len({item.subject for item in cohort.recordings if step % item.step_min == 0})

    # Hourly data would cost everyone else most of their readings, so they serve only on their own.
    candidates = [step for step in (5, 15, 10, 30) if kept(step)] or [
        max(set(steps), key=steps.count)
    ]
    return max(candidates, key=kept)


def _common_step(cohort: Cohort, horizon: int) -> int:
    """The coarsest sampling step that suits the horizons, or else the finest, for the error."""
    steps = {item.step_min for item in cohort.recordings}
    return max((step for step in steps if horizon % step == 0), default=min(steps))


def _require_periods(prepared: Prepared) -> None:
    if len({period.subject for period in prepared.series}) >= 2:
        return
    if not prepared.periods_left_out and not prepared.series:
        raise SettingError(
            "evaluation.scheme",
            "leave_one_out cuts periods at meals, and the data have none. Add a carbs column, "
            "or use a config for continuous data, such as arma_sliding.",
        )
    people = len(prepared.cohort.subjects)
    owners = "all of them one person's" if prepared.series else "so there is nothing to forecast"
    reasons = count_reasons(prepared.periods_left_out)
    raise SettingError(
        "preprocessing.periods",
        "leave_one_out forecasts each person's meals from other people's, so it needs meals from "
        f"two people. The data have {count_people(people, False)}, and {len(prepared.series)} "
        f"meals qualify, {owners} (left out: {reasons}). "
        + ("Add people" if people == 1 else "Loosen these settings")
        + ", or use `glucli compare`, which needs neither meals nor a second person.",
    )
