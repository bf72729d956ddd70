"""The options with which a user supplies what a file does not state."""

from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from glucli.data.recording import Treatment
from glucli.settings import Name, Settings, UnitName
from glucli.units import MINUTES_PER_DAY

DateOrder = Literal["day-first", "month-first", "year-first"]
Role = Literal[
    "subject", "study", "time", "date", "glucose", "carbs", "bolus", "basal", "long_acting"
]
Delay = Annotated[int, Field(ge=0, le=MINUTES_PER_DAY, strict=False)]  # a flag gives text


class ReadOptions(Settings):
    unit: UnitName | None = None
    """The unit of any glucose column that does not state its unit."""
    date_order: DateOrder | None = None
    """The order of day, month and year in an ambiguous date such as 03/04/2024."""
    columns: dict[Role, Name] = {}  # noqa: RUF012 (pydantic copies defaults)
    """The column to use for each role, as NAME or NAME:UNIT. `none` leaves the role unused."""
    timezone: str | None = None
    """The IANA time zone of the device's clock, such as Europe/London."""
    encoding: str | None = None
    """The text encoding of files that are neither Unicode nor Western European."""
    low_high: Literal["limits", "drop"] = "limits"
    """Whether readings given as Low or High are set to 40 and 400 mg/dL, or are dropped."""
    people: Literal["files", "folders", "one"] = "files"
    """Without a subject column, whether one person is a file, a folder or all of the data."""
    skip_unreadable: bool = False
    """Whether to skip and list the unreadable files in a folder or archive, instead of stopping."""
    delay_min: dict[Treatment, Delay] = {}  # noqa: RUF012
    """The minutes from a timestamp until its value was known, as {basal: 60} for hourly totals."""

    @field_validator("timezone")
    @classmethod
    def _check_timezone(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError(
                "this is not a known time zone. Use a name such as Europe/London."
            ) from None

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(
                "this is not a known text encoding. Use a name such as cp1250."
            ) from None
        return name


def remedy(key: str, value: str) -> str:
    """Return the text that shows how to set a reading option, both as a flag and in a config."""
    flag = {"columns": "--column", "delay_min": "--delay"}.get(key, f"--{key.replace('_', '-')}")
    return f"{flag} {value} (in a config: dataset.{key})"
