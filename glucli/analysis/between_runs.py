"""Brings the forecasts of two runs on the same data together, for paired tests between them."""

import numpy as np
import pandas as pd

from glucli.analysis.forecasts import Forecasts, NotApplicableError, Question

_KEYS = ["subject", "recording", "origin", "horizon_min"]
_COLUMNS = ["model", "repeat", *_KEYS, "regular", "episode", "observed", "forecast"]
FIRST, SECOND = "first run: ", "second run: "


def on_shared_origins(first: Forecasts, second: Forecasts, question: Question) -> Forecasts:
    """Return both runs' forecasts of the same readings. Labels begin with FIRST or SECOND."""
    first_targets, second_targets = (
        _rows(
            forecasts, question, [*_KEYS, "observed"], model=forecasts.models[0]
        ).drop_duplicates()
        for forecasts in (first, second)
    )
    targets = first_targets.merge(second_targets, on=_KEYS)
    # Two cohorts can have the same ids and dates, and then agree on a few readings by chance.
    agrees = np.isclose(targets["observed_x"], targets["observed_y"])
    if not len(targets) or agrees.mean() < 0.5:
        raise NotApplicableError("the runs share no forecast origin")
    frames = []
    for prefix, forecasts in ((FIRST, first), (SECOND, second)):
        fits = {"model": forecasts.models, "repeat": forecasts.repeats_of(*forecasts.models)}
        rows = _rows(forecasts, question, _COLUMNS, **fits).merge(targets.loc[agrees, _KEYS])
        frames.append(rows.assign(model=prefix + rows["model"].astype(str)))
    return Forecasts.of_rows(pd.concat(frames), shuffles=first.shuffles)


def _rows(
    forecasts: Forecasts, question: Question, columns: list[str], **equal: object
) -> pd.DataFrame:
    rows = forecasts.scored_rows(columns, question, **equal)
    return rows.astype({"subject": str, "recording": str})
