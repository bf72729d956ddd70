"""Reference values for the shipped model's event probabilities, on which the findings rest.

They guard against change, and do not show that the probabilities are right. If they move for a
good reason, run `make pretrain`, which measures the findings again, and then update them.
"""

import numpy as np
import pandas as pd
import pytest

import glucli

FALLING, RISING = (130, 85), (170, 230)


def readings_that_end_with(last_hour, step_min):
    """Return three days of readings up to 22:00, whose last hour runs between two values."""
    minutes = np.arange(-3 * 1440, 1, step_min)
    elapsed = minutes - minutes[0]
    glucose = 130 + 45 * np.sin(elapsed / 70) + 20 * np.sin(elapsed / 230)
    glucose[minutes >= -180] = np.interp(
        minutes[minutes >= -180], [-180, -60, 0], [*glucose[minutes == -180], *last_hour]
    )
    times = pd.Timestamp("2024-03-17 22:00") + pd.to_timedelta(minutes, "min")
    return pd.DataFrame({"id": "a", "time": times, "gl": glucose.round()})


@pytest.mark.filterwarnings("ignore:a. readings appear to have been smoothed")
@pytest.mark.parametrize(
    ("step_min", "last_hour", "low", "high", "low_tonight"),
    [
        (5, FALLING, [0.2585, 0.3310], [0.0000, 0.0002], 0.1443),
        (5, RISING, [0.0002, 0.0016], [0.2412, 0.3469], 0.1250),
        (15, FALLING, [0.1759, 0.3570], [0.0000, 0.0001], 0.1463),
        (15, RISING, [0.0001, 0.0008], [0.2491, 0.3205], 0.1261),
    ],
)
def test_the_event_probabilities_have_not_changed(step_min, last_hour, low, high, low_tonight):
    forecast = glucli.forecast(readings_that_end_with(last_hour, step_min))
    rows = forecast.set_index("horizon_min").loc[[30, 60]]
    assert rows["chance_low_within"].tolist() == pytest.approx(low, abs=2e-4)
    assert rows["chance_high_within"].tolist() == pytest.approx(high, abs=2e-4)
    assert rows["chance_low_tonight"].iloc[0] == pytest.approx(low_tonight, abs=2e-4)
