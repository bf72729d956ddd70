"""The few sentences that a report opens with."""

from __future__ import annotations

import numpy as np

from glucli.data.recording import count_people
from glucli.metrics.significance import Estimate
from glucli.report.table import show
from glucli.report.view import View

_MOST_PAIRS = 4


def finding(view: View) -> list[str]:
    view = view.variants()[-1]
    horizon, data = view.horizon, view.run.manifest["data"]
    errors = view.by_person(horizon)
    best = view.leader()
    people = count_people(len(errors), data["simulated"])
    digits = 1 if view.settings.metric == "mape" else view.digits
    value = f"{show(errors[best].mean(), digits)} {view.metric_unit()}".replace(" %", "%")
    where = (
        f" and {view.sweep_key} at {view.variant}" if view.sweep_key not in ("", "horizons") else ""
    )
    opening = (
        f"{'Up to' if view.over_path else 'At'} {horizon} minutes ahead, on {people} "
        f"({data['name']}){where}, {best} has the lowest {view.metric_name}: {value}"
    )
    if best == view.baseline:
        sentences = [f"{opening}. No model beats it."]
    else:
        sentences = [
            f"{opening}, {_margin(view.skill(best, view.baseline, horizon), view.baseline)}."
        ]
    for model, rival in view.pairs[:_MOST_PAIRS] if view.settings.compare else []:
        if (model, rival) != (best, view.baseline):
            margin = _margin(view.skill(model, rival, horizon), view.label(rival))
            sentences.append(f"The {view.metric_name} of {view.label(model)} is {margin}.")
    return sentences


def _margin(skill: Estimate, rival: str) -> str:
    if not np.isfinite(skill.value):
        return f"not comparable with {rival}, which makes no error"
    sign = 1 if skill.value >= 0 else -1
    text = f"{abs(skill.value):.1f}% {'below' if sign > 0 else 'above'} that of {rival}"
    if np.isnan(skill.low):
        return f"{text} (too few people for an interval)"
    low, high = sorted([sign * skill.low, sign * skill.high])
    return (
        f"{text} (95% interval {low:z.1f} to {high:z.1f}{': not a clear difference' * (low <= 0)})"
    )
