"""What a user can say about a file when the file does not say it."""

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
    """Unit of a glucose column that does not state one."""
    date_order: DateOrder | None = None
    """How to read a date such as 03/04/2024."""
    columns: dict[Role, Name] = {}  # noqa: RUF012 (pydantic copies defaults)
    """The header of a column that is not recognised, as NAME or NAME:UNIT. `none` ignores one."""
    timezone: str | None = None
    """IANA zone of the clock, such as Europe/London."""
    encoding: str | None = None
    """Text encoding, for a file that is neither Unicode nor Western European."""
    low_high: Literal["limits", "drop"] = "limits"
    """Keep the words Low and High as 40 and 400 mg/dL, or drop them."""
    people: Literal["files", "folders", "one"] = "files"
    """What makes one person where files hold no subject column."""
    skip_unreadable: bool = False
    """Go on without the files of a folder or archive that cannot be read, and list them."""
    delay_min: dict[Treatment, Delay] = {}  # noqa: RUF012
    """How long after its time stamp a value was known, such as {basal: 60} for hourly totals."""

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError("this is no time zone. Use a name such as Europe/London.") from None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError("this is no text encoding. Use a name such as cp1250.") from None
        return name


def remedy(key: str, value: str) -> str:
    """Both ways to give a reading option, for an error message."""
    flag = {"columns": "--column", "delay_min": "--delay"}.get(key, f"--{key.replace('_', '-')}")
    return f"{flag} {value} (in a config: dataset.{key})"
