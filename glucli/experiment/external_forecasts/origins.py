"""Restricts the origins to those of the external forecasts, so that all models are comparable."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from glucli.experiment.external_forecasts.alignment import Aligned, Offer
from glucli.numerics.jit import Floats, Ints
from glucli.schemes.plan import Fold, Target

NOT_OFFERED = "not forecast by every external model"
Offered = Mapping[str, Aligned]
"""The aligned forecasts of each external model, by its label."""


def narrowed(whole: Fold, offered: Offered, ahead: Ints, lost: Counter[str]) -> Fold:
    """Return a fold with only the origins and steps that every external model has forecast."""
    targets = []
    for target in whole.targets:
        scored = np.ones((len(target.origins), ahead.max()), bool)
        scored = scored if target.scored is None else target.scored
        for aligned in offered.values():
            offer = aligned.offers.get(target.series.recording)
            arrays = offered_arrays(offer, target, ahead.max())
            if aligned.chances_only and "chances" in arrays:  # other models keep all their steps
                scored = scored & np.isfinite(arrays["chances"]).any(axis=(1, 2)).reshape(-1, 1)
            else:
                scored = scored & ~np.isnan(arrays["mean"])
        has_scored_step = scored[:, ahead - 1].sum(axis=1) > 0
        lost[NOT_OFFERED] += int((~has_scored_step).sum())
        targets.append(replace(target, scored=scored).part(has_scored_step))
    return replace(whole, targets=targets)


def offered_arrays(offer: Offer | None, target: Target, steps: int) -> dict[str, Floats]:
    """Return the mean, quantiles and probabilities at a target's origins, with NaN if absent."""
    if offer is None:
        return {"mean": np.full((len(target.origins), steps), np.nan)}
    rows = offer.rows_at(target.series.times[target.origins])

    def taken(values: Floats) -> Floats:
        padding = [(0, 1), (0, max(steps - values.shape[1], 0)), (0, 0)][: values.ndim]
        return np.pad(values, padding, constant_values=np.nan)[rows, :steps]

    arrays = {"mean": offer.mean, "quantiles": offer.quantiles, "chances": offer.chances}
    return {name: taken(values) for name, values in arrays.items() if values is not None}


def offered_at(offer: Offer | None, target: Target, steps: int) -> tuple[Floats, Floats | None]:
    arrays = offered_arrays(offer, target, steps)
    return arrays["mean"], arrays.get("quantiles")
