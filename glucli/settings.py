"""The base of every config section, and the field types that several of them share."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from glucli.units import Unit, unit_named_in

MAX_MINUTES = 366 * 1440


class Settings(BaseModel):
    """Strict and immutable: an unknown key or a wrong type is an error, never a guess."""

    model_config = ConfigDict(
        extra="forbid",
        strict=True,
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
    )


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _ascending(pair: list[float]) -> list[float]:
    if pair[0] > pair[1]:
        raise ValueError("the lower limit must come first. Swap the two values.")
    return pair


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
UnitName = Annotated[Unit, BeforeValidator(_spelled_unit)]
