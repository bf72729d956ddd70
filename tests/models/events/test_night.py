import numpy as np
import pandas as pd

from glucli.data.grid import to_series
from glucli.models.events.night import evenings
from glucli.models.saved.pretrained import shipped
from tests.builders import with_lows


def test_an_evening_is_described_by_its_past_alone():
    series = to_series(with_lows(2, days=7, missing=0.05), 5, 30)
    whole = evenings(series)
    assert whole["low"].nunique() == 2
    for step in whole.index[::17]:
        known = evenings(series[: step + 1]).drop(columns="low").loc[step]
        pd.testing.assert_series_equal(known, whole.drop(columns="low").loc[step])


def test_chances_are_the_same_without_the_future_and_in_any_batch():
    series = to_series(with_lows(3, days=5, missing=0.2), 5, 30)
    warner, origins = shipped().for_everyone(5).warner, np.flatnonzero(series.measured)[100::97]
    alone = [warner.chances(series[: origin + 1], np.array([origin]))[0] for origin in origins]
    np.testing.assert_allclose(warner.chances(series, origins), alone, rtol=1e-6)
