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


def json_records(source: Source, text: bytes) -> list[Record]:
    """The objects of an array, of an array under a key, or of a dump with one on each line."""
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
    if len(values) == 1 and isinstance(values[0], dict):
        values = [value for value in values[0].values() if isinstance(value, list)] or values
    items = (item for value in values for item in (value if isinstance(value, list) else [value]))
    return [_folded(item) for item in items if isinstance(item, dict)]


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
        value = value.get(part) if isinstance(value, dict) else None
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
