"""What run.json says of a run."""

import platform
from datetime import UTC, datetime
from typing import Any

from glucli.datasets.selection import DATA_PATHS
from glucli.experiment.execution.failed_models import Failures
from glucli.experiment.prepare import Prepared
from glucli.experiment.protocols.plan import Plan
from glucli.models.base import Model
from glucli.runs.provenance import code_digest, library_versions
from glucli.runs.saved import FORMAT_VERSION
from glucli.utils.paths import without_home
from glucli.version import __version__

_WITHHELD = "(withheld: device exports are often named after the person)"


def make_manifest(prepared: Prepared, plans: dict[str, Plan], failures: Failures) -> dict[str, Any]:
    config = prepared.experiment.config
    cohort, resolved = prepared.cohort, _without_homes(config.model_dump(mode="json"))
    if cohort.pseudonyms:
        section = resolved["dataset"]
        section |= {key: _WITHHELD for key in DATA_PATHS if section[key] or key == "path"}
    # People see the unit of their own files, unless they have asked for one.
    shown_in = None if "unit" in config.report.model_fields_set else cohort.unit
    return {
        "format_version": FORMAT_VERSION,
        "glucli": __version__,
        "code": code_digest(),
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "config": resolved,
        "models": _without_homes([_model(model, prepared, failures) for model in config.models]),
        "data": {
            "name": cohort.name,
            "fingerprint": cohort.fingerprint(),
            "simulated": cohort.simulated,
            "credit": cohort.credit,
            "formats": cohort.formats,
            "step_min": prepared.step_min,
            "people": len({series.subject for series in prepared.series}),
            "series": len(prepared.series),
            "thinned": sum(item.step_min < prepared.step_min for item in cohort.recordings),
            "delay_min": dict(cohort.delay_min),
            "dropped": dict(cohort.dropped),
            "periods_left_out": prepared.periods_left_out,
            "segments_dropped": prepared.segments_dropped,
            "has_meals": any(series.meals.any() for series in prepared.series),
            "has_insulin": any(series.insulin.any() for series in prepared.series),
            "groups": cohort.groups,
            "shown_in": shown_in,
            "warnings": cohort.warnings,
        },
        "origins": {
            name: {"used": plan.origins, "lost": dict(plan.lost)} for name, plan in plans.items()
        },
        "libraries": {"python": platform.python_version(), **library_versions()},
    }


def _without_homes(settings: Any, key: str = "") -> Any:
    if isinstance(settings, dict):
        return {name: _without_homes(value, name) for name, value in settings.items()}
    if isinstance(settings, list):
        return [_without_homes(value, key) for value in settings]
    is_path = isinstance(settings, str) and key in (*DATA_PATHS, "file", "family")
    return without_home(settings) if is_path else settings


def _model(model: Model, prepared: Prepared, failures: Failures) -> dict[str, Any]:
    facts = {"label": model.name, "family": model.family, "look_ahead": model.looks_ahead}
    facts["people_seen"] = prepared.seen.get(model.name, 0)
    facts["crossed_quantiles"] = failures.most_flawed("crossed", model.name)
    facts["lacking_intervals"] = failures.most_flawed("lacking_intervals", model.name)
    if aligned := prepared.offered.get(model.name):
        facts |= {"look_ahead": aligned.looks_ahead, "unmatched_rows": aligned.unmatched}
        facts["chances_only"] = aligned.chances_only
    return facts
