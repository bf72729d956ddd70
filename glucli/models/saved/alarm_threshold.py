"""The alarm threshold that a model file can carry to other people."""

from typing import Annotated

from pydantic import Field

from glucli.data.events import CONSENSUS, EventDefinition
from glucli.settings import Minutes, Settings
from glucli.units import MGDL_PER, Unit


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

    @property
    def is_probability(self) -> bool:
        return self.threshold <= 1

    def describe(self, unit: Unit = "mg/dL") -> str:
        """Return a phrase such as "a forecast below 80 mg/dL within 60 minutes"."""

        def level(mgdl: float) -> str:
            return f"{mgdl / MGDL_PER[unit]:.{0 if unit == 'mg/dL' else 1}f} {unit}"

        risk = f"a forecast below {level(self.threshold)}"
        if self.is_probability:
            risk = f"a probability of {self.threshold:g} or more for an event"
        phrase = f"{risk} within {self.risk_horizon_min} minutes"
        if self.event == CONSENSUS:
            return phrase
        event = self.event
        return f"{phrase} (to warn of {event.duration_min} minutes below {level(event.below_mgdl)})"
