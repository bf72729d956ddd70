"""Parses JSON and XML safely: a document can neither fetch resources nor expand entities."""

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
_MAX_DEPTH = 4
_TREATMENT_ARRAY_KEY = "(bolus|basal|insulin|carbs)(e?s)?$"
_AMOUNT_FIELDS = ("value", "amount", "units", "dose", "rate", "grams")


def json_records(source: Source, text: bytes) -> list[Record]:
    """Return the objects in a JSON file, with their top-level keys in lower case.

    The file may be an array, an object that holds arrays, or a dump with one object on each line.
    """
    source.require_document_size()
    nodes = _decode_json_sequence(source, text.decode())
    if len(nodes) == 1 and isinstance(nodes[0], dict) and not _is_single_fhir_resource(nodes[0]):
        nodes = _arrays_in(nodes[0]) or nodes
    arrays = (node if isinstance(node, list) else [node] for node in nodes)
    return [
        _without_envelope(_with_lower_case_keys(element))
        for array in arrays
        for element in array
        if isinstance(element, dict)
    ]


def _decode_json_sequence(source: Source, content: str) -> list[Any]:
    """Decode one or more JSON values that follow each other in the text."""
    decoder = json.JSONDecoder()
    whitespace = re.compile(r"\s*")
    nodes = []
    position = len(content) - len(content.lstrip())
    try:
        while position < len(content):
            node, position = decoder.raw_decode(content, position)
            nodes.append(node)
            position = next(whitespace.finditer(content, position)).end()
    except json.JSONDecodeError as error:
        raise source.error(
            f"this is not valid JSON ({error.msg}). The file may be cut short: export it again.",
            error.lineno,
        ) from None
    except (RecursionError, ValueError):
        raise source.error(
            "the JSON is nested too deeply or has a number with too many digits. Export it again."
        ) from None
    return nodes


def _arrays_in(document: Record, depth: int = 0) -> list[Any]:
    """Return the arrays under an object's keys, followed by those in its nested objects."""
    arrays = [
        _name_amounts_after_key(child, name)
        for name, child in document.items()
        if isinstance(child, list)
    ]
    for child in document.values():
        if isinstance(child, dict) and depth < _MAX_DEPTH:
            arrays += _arrays_in(child, depth + 1)
    return arrays


def _name_amounts_after_key(array: list[Any], array_key: str) -> list[Any]:
    """Rename a generic amount field in place: under the key `boluses`, `value` becomes `bolus`.

    Only the key says what the amounts are, and it is lost when the arrays are concatenated.
    """
    if match := re.match(_TREATMENT_ARRAY_KEY, array_key.lower()):
        treatment = match[1]
        for record in array:
            if isinstance(record, dict) and not {"type", treatment} & set(record):
                amount_fields = [
                    name for name in _AMOUNT_FIELDS if isinstance(record.get(name), int | float)
                ]
                if amount_fields:
                    record[treatment] = record.pop(amount_fields[0])
    return array


def _is_single_fhir_resource(document: Record) -> bool:
    """Return whether a document is one FHIR resource, whose arrays are fields and not records."""
    return document.get("resourceType") not in (None, "Bundle")


def _without_envelope(record: Record) -> Record:
    """Return the record inside a FHIR or Open mHealth envelope, or else the record itself."""
    body = record.get("resource") or (record.get("body") if "header" in record else None)
    if not isinstance(body, dict):
        return record
    user_id = _look_up(record, "header.user_id")
    return ({} if user_id is None else {"user_id": user_id}) | _with_lower_case_keys(body)


def leaf_names(record: Record, depth: int = 0) -> list[str]:
    """Return the names of a record's fields, as dotted paths where they are in nested objects."""
    names = []
    for name, child in record.items():
        if isinstance(child, dict) and depth < _MAX_DEPTH and "$" not in "".join(child):
            names += [f"{name}.{leaf}" for leaf in leaf_names(child, depth + 1)]
        else:
            names.append(name)
    return names


def _with_lower_case_keys(record: Record) -> Record:
    return {name.strip().lower(): child for name, child in record.items()}


def field(source: Source, records: Iterable[Record], *names: str) -> Column:
    """Return a column that holds, for each record, the first of the named fields that is filled.

    A dot in a name leads into a nested object.
    """

    def first_filled(record: Record) -> object:
        cells = (_look_up(record, name) for name in names)
        return next((cell for cell in cells if cell not in (None, "")), None)

    return Column.of(source, names[0], map(first_filled, records))


@dataclass(frozen=True)
class Fields:
    """A document's records as columns. Like a `Sheet`, it remembers which columns were used."""

    source: Source
    records: list[Record]
    used: set[str] = dataclasses.field(default_factory=set)

    def __call__(self, *names: str) -> Column:
        """Return the column that `field` gives for these names, and mark them as used."""
        self.used.update(name.partition(".")[0].lower() for name in names)
        return field(self.source, self.records, *names)

    def unused(self) -> list[Column]:
        """Return a column for each top-level field that no reader has used."""
        names = dict.fromkeys(name for record in self.records for name in record)
        unused_names = [name for name in names if name not in self.used][: limits.COLUMNS]
        return [_top_level_column(self.source, self.records, name) for name in unused_names]


def _top_level_column(source: Source, records: list[Record], name: str) -> Column:
    return Column.of(source, name, (_as_cell(record[name]) for record in records if name in record))


def _as_cell(node: object) -> object:
    return "(nested)" if isinstance(node, dict | list) else node


def _look_up(record: Record, name: str) -> object:
    """Return a record's field by name or dotted path, or None. An array gives its first element."""
    path = [name] if name in record else name.lower().split(".")
    node: Any = record
    for step in path:
        if isinstance(node, str) and node.startswith("{"):  # an object flattened to text
            try:
                node = json.loads(node)
            except (ValueError, RecursionError):
                return None
        if isinstance(node, list) and node:
            node = node[0]
        if not isinstance(node, dict):
            return None
        node = node[step] if step in node else _with_lower_case_keys(node).get(step)
    while isinstance(node, dict) and len(node) == 1:  # a database wrapper such as $date
        [node] = node.values()
    return _as_cell(node)


def xml_root(source: Source, text: bytes) -> Element:
    """Parse XML and return its root element. Tags are lower-cased and lose their namespaces."""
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
                raise source.error(
                    f"the XML is nested more than {depth - 1} levels deep. Export it again."
                )
    except DefusedXmlException:
        raise source.error(
            "the XML declares entities, which glucli does not expand. Remove its DOCTYPE."
        ) from None
    except ParseError as error:
        raise source.error(
            "this is not valid XML. The file may be cut short: copy it again.", error.position[0]
        ) from None
    root: Element = events.root
    return root
