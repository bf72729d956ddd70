"""JSON and XML, parsed so that they can neither fetch nor expand anything."""

import dataclasses
import io
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from glucli.data import limits
from glucli.reading.containers.column import Column
from glucli.reading.containers.sources import Source

Record = dict[str, Any]
_DEEPEST = 4
_TREATMENTS = "(bolus|basal|insulin|carbs)(e?s)?$"
_AMOUNTS = ("value", "amount", "units", "dose", "rate", "grams")


def json_records(source: Source, text: bytes) -> list[Record]:
    """The objects of an array, of arrays under keys, or of a dump with one on each line."""
    source.require_document_size()
    content, decoder, values = text.decode(), json.JSONDecoder(), []
    blank = re.compile(r"\s*")
    position = len(content) - len(content.lstrip())
    try:
        while position < len(content):
            value, position = decoder.raw_decode(content, position)
            values.append(value)
            position = next(blank.finditer(content, position)).end()
    except json.JSONDecodeError as error:
        raise source.error(
            f"this is not valid JSON ({error.msg}). The file may be cut short: export it again.",
            error.lineno,
        ) from None
    except (RecursionError, ValueError):
        raise source.error(
            "the JSON is nested too deeply or has an endless number. Export it again."
        ) from None
    if len(values) == 1 and isinstance(values[0], dict) and not _is_wrapped(values[0]):
        values = _arrays_in(values[0]) or values
    items = (item for value in values for item in (value if isinstance(value, list) else [value]))
    return [_unwrapped(_folded(item)) for item in items if isinstance(item, dict)]


def _arrays_in(document: Record, depth: int = 0) -> list[Any]:
    arrays = [_titled(own, name) for name, own in document.items() if isinstance(own, list)]
    inner = [value for value in document.values() if isinstance(value, dict) and depth < _DEEPEST]
    return arrays + [array for own in inner for array in _arrays_in(own, depth + 1)]


def _titled(array: list[Any], title: str) -> list[Any]:
    """Under `boluses`, a `value` is a bolus. Only the title says so, and arrays are then joined."""
    if kind := re.match(_TREATMENTS, title.lower()):
        for item in array:
            if isinstance(item, dict) and not {"type", kind[1]} & set(item):
                amounts = [name for name in _AMOUNTS if isinstance(item.get(name), int | float)]
                if amounts:
                    item[kind[1]] = item.pop(amounts[0])
    return array


def _is_wrapped(document: Record) -> bool:
    """A single FHIR resource, whose arrays are its own fields."""
    return document.get("resourceType") not in (None, "Bundle")


def _unwrapped(record: Record) -> Record:
    """FHIR and Open mHealth put each record in an envelope."""
    inner = record.get("resource") or (record.get("body") if "header" in record else None)
    return _folded(inner) if isinstance(inner, dict) else record


def leaves(record: Record, depth: int = 0) -> list[str]:
    """The names of its values, with dots where they lie in nested objects."""
    names = []
    for name, value in record.items():
        nested = isinstance(value, dict) and depth < _DEEPEST and "$" not in "".join(value)
        names += [f"{name}.{leaf}" for leaf in leaves(value, depth + 1)] if nested else [name]
    return names


def _folded(record: Record) -> Record:
    return {name.strip().lower(): value for name, value in record.items()}


def field(source: Source, records: Iterable[Record], *names: str) -> Column:
    """A column of the first of `names` that each record has. Dots lead into nested objects."""

    def value_of(record: Record) -> object:
        values = (_nested(record, name) for name in names)
        return next((value for value in values if value not in (None, "")), None)

    return Column.of(source, names[0], map(value_of, records))


@dataclass(frozen=True)
class Fields:
    """A document's records as columns. It notes which were asked for, as a `Sheet` does."""

    source: Source
    records: list[Record]
    used: set[str] = dataclasses.field(default_factory=set)

    def __call__(self, *names: str) -> Column:
        self.used.update(name.partition(".")[0].lower() for name in names)
        return field(self.source, self.records, *names)

    def unused(self) -> list[Column]:
        names = dict.fromkeys(name for record in self.records for name in record)
        wanted = [name for name in names if name not in self.used][: limits.COLUMNS]
        return [_top_level(self.source, self.records, name) for name in wanted]


def _top_level(source: Source, records: list[Record], name: str) -> Column:
    values = (record[name] for record in records if name in record)
    return Column.of(
        source, name, ("(nested)" if isinstance(v, dict | list) else v for v in values)
    )


def _nested(value: Any, name: str) -> object:
    for part in [name] if name in value else name.lower().split("."):
        if isinstance(value, str) and value.startswith("{"):  # an object flattened to text
            try:
                value = json.loads(value)
            except (ValueError, RecursionError):
                return None
        if isinstance(value, list) and value:
            value = value[0]
        if not isinstance(value, dict):
            return None
        value = value[part] if part in value else _folded(value).get(part)
    while isinstance(value, dict) and len(value) == 1:  # a database wrapper such as $date
        [value] = value.values()
    return "(nested)" if isinstance(value, dict | list) else value


def xml_root(source: Source, text: bytes) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    source.require_document_size()
    # The text is UTF-8 by now, whatever its declaration says.
    text = re.sub(rb"^\s*<\?xml[^>]*\?>", b"", text)
    depth = 0
    try:
        events = ElementTree.iterparse(io.BytesIO(text), ("start", "end"))
        for event, element in events:
            depth += 1 if event == "start" else -1
            element.tag = element.tag.rpartition("}")[2].lower()
            if depth > limits.XML_DEPTH:
                raise source.error(f"the XML is nested over {depth - 1} deep. Export it again.")
    except DefusedXmlException:
        raise source.error("the XML declares entities. Remove its DOCTYPE.") from None
    except ParseError as error:
        raise source.error(
            "this is not valid XML. The file may be cut short: copy it again.", error.position[0]
        ) from None
    root: Element = events.root
    return root
