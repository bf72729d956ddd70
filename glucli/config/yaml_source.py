"""Reads YAML as plain values while remembering the line of each.

Scalars follow YAML 1.2, so `2023_0`, `007` and `11:30` stay text. Tags are refused, so a file
can neither run nor fetch anything.
"""

from __future__ import annotations

import copy
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath
from typing import Any

import yaml

from glucli.errors import InputError, suggest
from glucli.reading.containers.text import to_utf8

Key = tuple[str | int, ...]
_MAX_BYTES, _MAX_VALUES, _MAX_DEPTH = 1024**2, 50_000, 20
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "seq", "map")}


@dataclass(frozen=True)
class YamlSource:
    label: str
    values: Any
    folder: Path = Path()
    lines: dict[Key, int] = field(default_factory=dict)
    flags: dict[Key, str] = field(default_factory=dict)
    """The flag or sweep that set each value that did not come from the file."""
    guessed_encoding: bool = False

    @classmethod
    def read(cls, path: Path) -> YamlSource:
        try:
            with path.open("rb") as file:
                content = file.read(_MAX_BYTES + 1)
            if len(content) > _MAX_BYTES:
                raise InputError(
                    f"{path}: the file is too large for a config. Give data with --data instead."
                )
            utf8, guessed = to_utf8(content)
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Give a YAML file.") from None
        except UnicodeError:
            raise InputError(f"{path}: the text is damaged. Save it as UTF-8.") from None
        source = cls.parse(utf8.decode(), str(path))
        return replace(source, folder=path.parent, guessed_encoding=guessed)

    @classmethod
    def parse(cls, text: str, label: str) -> YamlSource:
        source = cls(label, None)
        text = re.sub(r"[ \t]+$", "", text.replace("\xa0", " "), flags=re.MULTILINE)
        try:
            node = yaml.compose(text, Loader=yaml.BaseLoader)
        except yaml.MarkedYAMLError as error:
            line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
            raise InputError(
                f"{label}{line}: this is not valid YAML ({error.problem}). Indent with spaces, "
                "put a space after each colon, and write Windows paths in single quotes."
            ) from None
        except (yaml.YAMLError, RecursionError):
            raise InputError(f"{label}: this is not YAML. Start one with `glucli init`.") from None
        return source if node is None else replace(source, values=source._convert(node, ()))

    @classmethod
    def of_mapping(cls, values: Mapping[str, Any]) -> YamlSource:
        """Wrap a config that was written in Python, and therefore has no line numbers."""
        return cls("The config", plain(values))

    def _convert(self, node: yaml.Node, key: Key) -> Any:
        self.lines.setdefault(key, node.start_mark.line + 1)
        if len(key) > _MAX_DEPTH or len(self.lines) > _MAX_VALUES:
            raise self.error(key[:1], "this is nested or repeated too much. Write it out plainly.")
        if node.tag not in _PLAIN_TAGS:
            raise self.error(key, "YAML tags are not read. Remove the part that begins with '!'.")
        if isinstance(node, yaml.ScalarNode):
            return node.value if node.style else _scalar(node.value)
        if isinstance(node, yaml.SequenceNode):
            return [
                self._convert(element, (*key, index)) for index, element in enumerate(node.value)
            ]
        values: dict[str | int, Any] = {}
        for name, value in node.value:
            inner = (*key, name.value if isinstance(name, yaml.ScalarNode) else "?")
            self.lines[inner] = name.start_mark.line + 1
            if inner[-1] in values:
                raise self.error(inner, "this key is given twice. Keep one.")
            values[inner[-1]] = self._convert(value, inner)
        return values.pop("<<") | values if isinstance(values.get("<<"), dict) else values

    def error(self, key: Sequence[str | int], problem: str) -> InputError:
        key = tuple(key)
        prefixes = [key[:length] for length in range(len(key), -1, -1)]
        flag = next((self.flags[prefix] for prefix in prefixes if prefix in self.flags), None)
        line = next((self.lines[prefix] for prefix in prefixes if prefix in self.lines), 1)
        name = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key)
        line_label = f"line {line}" if self.lines else ""
        place = ", ".join(filter(None, [self.label, flag or line_label]))
        prefix = f"{name[1:]}: " if name else ""
        return InputError(f"{place}: {prefix}{problem}")

    def with_value(self, dotted: str, value: Any, flag: str) -> YamlSource:
        """Return a copy with one value set. `dotted` selects list entries by position or name."""
        values, key = copy.deepcopy(self.values), []
        holder, parts = values, dotted.split(".")
        for depth, part in enumerate(parts, 1):
            place: Any = self._index_in(holder, part, flag) if isinstance(holder, list) else part
            key.append(place)
            if depth == len(parts):
                holder[place] = value
                break
            inner = holder[place] if isinstance(holder, list) else holder.get(place)
            if not isinstance(inner, dict | list):
                short_for = _SHORT_FOR.get(str(key[0] if len(key) < 3 else key[-2]))
                inner = {short_for: inner} if short_for and isinstance(inner, str) else {}
            holder[place] = holder = inner
        return replace(self, values=values, flags=self.flags | {tuple(key): flag})

    def without_item(self, key: str, name: str, flag: str) -> YamlSource:
        entries = self.values.get(key)
        if not isinstance(entries, list):
            return self  # validation will say what is wrong
        index = self._index_in(entries, name, flag)
        return self.with_value(key, entries[:index] + entries[index + 1 :], flag)

    def _index_in(self, entries: list[Any], part: str, flag: str) -> int:
        names = [
            str(entry.get("label") or entry.get("family") or entry.get("id") or entry.get("kind"))
            if isinstance(entry, dict)
            else str(entry)
            for entry in entries
        ]
        if part.isdecimal() and int(part) < len(entries):
            return int(part)
        # A class goes by its own name, without its module.
        names = [name if name == part else name.rpartition(":")[2] for name in names]
        if part not in names:
            raise InputError(
                f"{self.label}, {flag}: '{part}' is not listed. {suggest(part, names)}"
            )
        return names.index(part)


# Sections that may be written as one word, and the key that the word stands for.
_SHORT_FOR = {
    "dataset": "name",
    "train_on": "name",
    "models": "family",
    "members": "family",
    "evaluation": "scheme",
    "tables": "kind",
    "figures": "kind",
}


def plain(value: Any) -> Any:
    """Convert a value to the types that YAML would give. Models and estimators are unchanged."""
    if isinstance(value, Mapping):
        return {str(key): plain(element) for key, element in value.items()}
    if isinstance(value, list | tuple | range):
        return list(map(plain, value))
    if isinstance(value, PurePath):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _scalar(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if re.fullmatch(r"[+-]?(0|[1-9][0-9]{0,17})", text):
        return int(text)
    if re.fullmatch(r"[+-]?([0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))([eE][+-]?[0-9]+)?", text):
        return float(text)
    return text
