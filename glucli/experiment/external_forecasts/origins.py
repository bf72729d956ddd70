"""Origins that external forecasts dictate, so that all models are scored alike."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from glucli.experiment.external_forecasts.alignment import Aligned, Offer
from glucli.numerics.jit import Floats, Ints
from glucli.schemes.plan import Fold, Target

NOT_OFFERED = "not forecast by every external model"
Offered = Mapping[str, Aligned]
"""By the label of each external model."""


def narrowed(whole: Fold, offered: Offered, ahead: Ints, lost: Counter[str]) -> Fold:
    """With only the origins and steps that every external model has."""
    targets = []
    for target in whole.targets:
        scored = np.ones((len(target.origins), ahead.max()), bool)
        scored = scored if target.scored is None else target.scored
        for aligned in offered.values():
            offer = aligned.offers.get(target.series.recording)
            given = offered_arrays(offer, target, ahead.max())
            if aligned.chances_only and "chances" in given:  # which leaves the others their paths
                scored = scored & np.isfinite(given["chances"]).any(axis=(1, 2)).reshape(-1, 1)
            else:
                scored = scored & ~np.isnan(given["mean"])
        kept = scored[:, ahead - 1].sum(axis=1) > 0
        lost[NOT_OFFERED] += int((~kept).sum())
        targets.append(replace(target, scored=scored).part(kept))
    return replace(whole, targets=targets)


def offered_arrays(offer: Offer | None, target: Target, steps: int) -> dict[str, Floats]:
    """The mean, and any quantiles and chances, from the target's origins. NaN is none."""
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
