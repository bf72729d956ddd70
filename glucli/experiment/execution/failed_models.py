"""Which models failed in a run, and whether anything is left to report."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from textwrap import indent

import numpy as np

from glucli.config.experiment import Config
from glucli.errors import GlucliError
from glucli.experiment.execution.executors import read_outcome, read_records
from glucli.experiment.execution.forecast_unit import ForecastUnit
from glucli.experiment.execution.model_checks import failure_in
from glucli.experiment.execution.work import Job
from glucli.runs.folder import RunFolder


@dataclass
class Failures:
    first: dict[str, str] = field(default_factory=dict)
    """Each model's first error."""
    tracebacks: dict[str, str] = field(default_factory=dict)
    forecasting: set[tuple[str, str]] = field(default_factory=set)
    """The (model, sweep value) pairs that made at least one forecast."""
    flawed: Counter[tuple[str, str, str]] = field(default_factory=Counter)
    """The number of first-shuffle origins with flawed quantiles, by flaw, model and sweep value."""

    batch_faults: defaultdict[tuple[str, str], set[str]] = field(
        default_factory=lambda: defaultdict(set)
    )
    """What the check of `forecast_many` found, by model and value of the sweep."""

    def failed_everywhere(self, model: str, variant: str) -> bool:
        """Return whether a model failed at every origin of one value of the sweep."""
        return (model, variant) not in self.forecasting

    def warnings(self) -> Iterator[str]:
        for model, trace in self.tracebacks.items():
            yield f"The first failure of {model}:\n{indent(trace, '  ')}"

    def require_a_result(self, *configs: Config) -> None:
        models = [model for config in configs for model in config.models]
        requested = dict.fromkeys(model.name for model in models if model.family != "persistence")
        if requested and not any(model in requested for model, _ in self.forecasting):
            errors = "".join(f"\n{model}: {self.first[model]}" for model in requested)
            raise GlucliError(
                f"No model made a forecast, so nothing was scored or replaced.{errors}"
            )


def failures_of(jobs: Sequence[Job], folder: RunFolder) -> Failures:
    failures = Failures()
    for job in jobs:
        if not isinstance(job.unit, ForecastUnit):
            continue
        model, path = job.unit.group, folder.result_of(job.key)
        records = read_records(path)
        for flaw in () if job.repeat or job.seed_number else ("crossed", "lacking_intervals"):
            failures.flawed[flaw, model, job.variant] += sum(
                record.get(flaw, 0) for record in records
            )
        for record in records:
            failures.batch_faults[model, job.variant].update(record.get("batch_faults", ()))
        failed = [record for record in records if failure_in(record)]
        for record in failed:
            failures.first.setdefault(model, str(failure_in(record)))
            if "traceback" in record:
                failures.tracebacks.setdefault(model, record["traceback"])
        if not failed or not np.isnan(read_outcome(path).arrays["mean"]).all():
            failures.forecasting.add((model, job.variant))
    return failures
