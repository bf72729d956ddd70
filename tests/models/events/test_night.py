import numpy as np
import pandas as pd

from glucli.data.grid import to_series
from glucli.models.events.night import evenings
from glucli.models.saved.pretrained import shipped
from tests.builders import with_lows


def test_evening_features_use_no_future_data():
    series = to_series(with_lows(2, days=7, missing=0.05), 5, 30)
    from_full_series = evenings(series)
    assert from_full_series["low"].nunique() == 2
    for step in from_full_series.index[::17]:
        from_past_only = evenings(series[: step + 1]).drop(columns="low").loc[step]
        pd.testing.assert_series_equal(
            from_past_only, from_full_series.drop(columns="low").loc[step]
        )


def test_event_probabilities_use_no_future_data_and_do_not_depend_on_the_batch():
    series = to_series(with_lows(3, days=5, missing=0.2), 5, 30)
    classifier, origins = (
        shipped().population_fit(5).warner,
        np.flatnonzero(series.measured)[100::97],
    )
    one_at_a_time = [
        classifier.chances(series[: origin + 1], np.array([origin]))[0] for origin in origins
    ]
    np.testing.assert_allclose(classifier.chances(series, origins), one_at_a_time, rtol=1e-6)
