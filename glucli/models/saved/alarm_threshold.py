"""The alarm threshold that a model file can carry to other people."""

from typing import Annotated

from pydantic import Field

from glucli.data.events import EventDefinition
from glucli.settings import Minutes, Settings


class AlarmThreshold(Settings):
    threshold: Annotated[float, Field(gt=0)]
    """A predicted probability if it is at most 1, and otherwise a glucose forecast in mg/dL."""
    horizon_min: Minutes
    """The time for which an alarm lasts."""
    risk_horizon_min: Minutes
    """The horizon of the probability or of the forecasts to which the threshold applies."""
    event: EventDefinition
    false_alarms_per_day: float | None = None
    """The rate in validation on the training data, or None if the user gave the threshold."""
