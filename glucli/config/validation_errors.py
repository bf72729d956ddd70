"""Turns pydantic's validation errors into messages with a line number and a remedy."""

import re
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from glucli.config.yaml_source import Key, YamlSource
from glucli.errors import InputError, SettingError, suggest

Section = TypeVar("Section", bound=BaseModel)
_MOST_SHOWN = 5
_EXPECTED = {
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "float_type": "a number",
    "string_type": "text",
    "bool_type": "true or false",
    "list_type": "a list in square brackets",
    "dict_type": "keys and values, such as {key: value}",
    "model_type": "keys and values, such as {key: value}",
    "model_attributes_type": "keys and values, such as {key: value}",
    "string_pattern_mismatch": 'a time of day such as "17:30"',
}


def validate(section: type[Section], source: YamlSource) -> Section:
    try:
        return section.model_validate(source.values, context={"folder": source.folder})
    except SettingError as error:
        raise locate(error, source) from None
    except ValidationError as error:
        by_key: dict[Key, list[ErrorDetails]] = {}
        for finding in error.errors():
            by_key.setdefault(_key_of(finding, source.values), []).append(finding)
        # Of the forms that a value may take, the one that matched deepest is the one meant.
        deepest = [key for key in by_key if not any(k[: len(key)] == key != k for k in by_key)]
        messages = [str(source.error(key, _explain(by_key[key]))) for key in deepest]
        raise InputError("\n".join(messages[:_MOST_SHOWN])) from None


def locate(error: SettingError, source: YamlSource) -> InputError:
    key = [int(part) if part.isdecimal() else part for part in error.key.split(".")]
    return source.error(key, error.problem)


def _key_of(finding: ErrorDetails, values: Any) -> Key:
    """Return an error's path in the file, without pydantic's names for union members."""
    key: list[str | int] = []
    for part in finding["loc"]:
        in_list = isinstance(values, list) and isinstance(part, int)
        if in_list or (isinstance(values, dict) and part in values):
            key.append(part)
            values = values[part]
    if finding["type"] == "missing":
        key.append(finding["loc"][-1])
    return (*key, "scheme") if finding["type"].startswith("union_tag") else tuple(key)


def _explain(findings: list[ErrorDetails]) -> str:
    first = findings[0]
    context, value = first.get("ctx", {}), first["input"]
    if first["type"] == "value_error":
        return str(context["error"])
    if first["type"] in ("missing", "union_tag_not_found"):
        return "this is required. Add it; `glucli init` writes an example."
    if first["type"] == "union_tag_invalid":
        choices = re.findall(r"'(.*?)'", context["expected_tags"])
        return f"there is no '{context['tag']}'. {suggest(context['tag'], choices)}"
    if first["type"] in ("too_short", "too_long"):
        bound = context.get("min_length") or context["max_length"]
        side = "at least" if first["type"] == "too_short" else "at most"
        return f"this has {context['actual_length']} values, and takes {side} {bound}."
    expectations = [
        _EXPECTED.get(finding["type"]) or re.sub(r"^\w+ should (be )?", "", finding["msg"])
        for finding in findings
    ]
    literals = [
        finding.get("ctx", {})["expected"]
        for finding in findings
        if finding["type"] == "literal_error"
    ]
    words = re.findall(r"'(.*?)'", " ".join(literals))
    hint = suggest(value, words) if words and isinstance(value, str) else ""
    shown = "an empty value" if value is None else repr(value)[:60]
    advice = f" {hint}" if hint.startswith("Did") else ""
    return f"{shown} is not valid. It must be {' or '.join(dict.fromkeys(expectations))}.{advice}"
