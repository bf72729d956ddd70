"""The base of every config section, and the field types that several of them share."""

from typing import Annotated, Any, cast

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from glucli.errors import suggest
from glucli.units import MGDL_PER_MMOL, Unit, unit_named_in

MAX_MINUTES = 366 * 1440


class Settings(BaseModel):
    """An immutable config section, in which an unknown key or a wrong type is an error."""

    model_config = ConfigDict(
        extra="forbid",
        strict=True,
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        """Reject an unknown key, as `extra="forbid"` does, and suggest the closest valid one."""
        for key in values if isinstance(values, dict) else ():
            if key not in cls.model_fields:
                raise problem_at(key, f"there is no such key. {suggest(key, cls.model_fields)}")
        return values


def problem_at(key: str, problem: str) -> ValidationError:
    """Return an error with which the validator of a whole section can point to one key."""
    error = {"type": "value_error", "loc": (key,), "input": key, "ctx": {"error": problem}}
    return ValidationError.from_exception_data("settings", cast(Any, [error]))


def short_for(key: str, section: Any) -> BeforeValidator:
    """Let a section be written as the value of its main key alone."""
    return BeforeValidator(
        lambda value: {key: value} if isinstance(value, str) else value,
        json_schema_input_type=section | str,
    )


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _as_text(value: Any) -> Any:
    if type(value) is float:
        raise ValueError(f"this was read as the number {value}. Put it in quotes.")
    return str(value) if type(value) is int else value


def _ascending(pair: list[float]) -> list[float]:
    if pair[0] > pair[1]:
        raise ValueError("the lower limit must come first. Swap the two values.")
    return pair


def _in_mgdl(value: float) -> float:
    if value < 20:
        raise ValueError(f"{value:g} looks like mmol/L. Give mg/dL: {value * MGDL_PER_MMOL:.0f}.")
    return value


def _spelled_unit(value: Any) -> Any:
    return unit_named_in(value) or value if isinstance(value, str) else value


def one_or_many(item: Any) -> BeforeValidator:
    """Let a list of one be written without its brackets."""
    return BeforeValidator(_listed, json_schema_input_type=item | list[item])


Name = Annotated[
    str, BeforeValidator(_as_text, json_schema_input_type=str | int), Field(min_length=1)
]
Names = Annotated[list[Name], one_or_many(Name)]
Count = Annotated[int, Field(ge=1)]
Minutes = Annotated[int, Field(ge=1, le=MAX_MINUTES)]
Share = Annotated[float, Field(gt=0, lt=1)]
Range = Annotated[list[float], Field(min_length=2, max_length=2), AfterValidator(_ascending)]
Mgdl = Annotated[float, AfterValidator(_in_mgdl)]
UnitName = Annotated[Unit, BeforeValidator(_spelled_unit)]
