"""Writes the pages of the manual that the code knows. They are committed, to read as Markdown."""

from __future__ import annotations

import ast
import inspect
import json
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, reduce
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from typing import Any

from typer.main import get_command

from glucli.cli.main import app
from glucli.cli.schema import config_schema
from glucli.models.base import Model
from glucli.models.registry import FAMILIES, model_class
from glucli.report import figures, tables
from glucli.schemes import Evaluation

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "docs" / "reference"
RELEASED = ROOT / "tests" / "compatibility" / "released_api.txt"
SECTIONS = {
    "dataset": "Dataset",
    "dataset.draw": "Draw",
    "preprocessing": "Preprocessing",
    "preprocessing.periods": "Periods",
    "preprocessing.phase_space": "PhaseSpace",
    "evaluation.episodes": "Episodes",
    "evaluation.sweep": "Sweep",
    "report": "Report",
    "report.figure_style": "FigureStyle",
    "report.event": "EventDefinition",
    "report.alarms": "Alarms",
    "An item of report.tables or report.figures": "Item",
}
_KINDS = {
    "integer": "whole number",
    "string": "text",
    "boolean": "true, false",
    "object": "mapping",
    "array": "list",
}


def grid(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(" ".join(c.split()).replace("|", "\\|") for c in cells) + " |"

    return "\n".join(map(line, [header, ["---"] * len(header), *rows]))


def plain(text: str | None) -> str:
    """A docstring's first paragraph, with Markdown's signs escaped outside its code."""
    parts = " ".join((text or "").strip().split("\n\n")[0].split()).split("`")
    parts[::2] = [re.sub(r"[*\[]", r"\\\g<0>", part).replace("<", "&lt;") for part in parts[::2]]
    return "`".join(parts)


def _commands(group: Any, words: str) -> Iterator[tuple[str, Any]]:
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from _commands(command, f"{words} {name}")
        else:
            yield f"{words} {name}", command


def _flag(flag: Any) -> list[str]:
    is_option = flag.param_type_name == "option"
    names = [*flag.opts, *flag.secondary_opts] if is_option else []
    value = f"{flag.metavar or ''}{'...' * (flag.nargs == -1)}".replace("|", " or ")
    default = (
        flag.default if isinstance(flag.default, str | Path) or type(flag.default) is int else ""
    )
    suffix = " Required." if is_option and flag.required else ""
    suffix = f" Default: {default}." if default else suffix
    return [f"`{' '.join([', '.join(names), value]).strip()}`", plain(flag.help) + suffix]


def commands() -> str:
    parts, reading = [], {}
    for name, command in _commands(get_command(app), "glucli"):
        shared = [flag for flag in command.params if "Reading" in str(flag.rich_help_panel)]
        reading |= {flag.name: flag for flag in shared}
        rows = [_flag(flag) for flag in command.params if flag not in shared]
        example = re.search("Example: (.*)", command.help)
        parts += [f"## {name}", plain(command.help)]
        parts += [f"```sh\n{example[1]}\n```"] if example else []
        parts += [grid(["Argument", "Meaning"], rows)] if rows else []
        parts += ["It also takes the [reading flags](#reading-flags)."] if shared else []
    parts += [
        "## Reading flags",
        "These are for [what a file does not state](data.md#when-a-file-does-not-say).",
    ]
    return "\n\n".join([*parts, grid(["Flag", "Meaning"], map(_flag, reading.values()))])


def _values(schema: dict[str, Any]) -> list[str]:
    if "anyOf" in schema or "oneOf" in schema:
        options = schema.get("anyOf") or schema["oneOf"]
        kinds = dict.fromkeys(value for option in options for value in _values(option))
        # An id or a label may be written as a number, which is not worth saying.
        return [value for value in kinds if value != "whole number" or "text" not in kinds]
    if choices := [schema["const"]] if "const" in schema else schema.get("enum"):
        return [f"`{choice}`" for choice in choices] if len(choices) < 8 else ["a name"]
    kind = _KINDS.get(kind := schema.get("type", "object"), kind)
    return [] if kind == "null" else [kind]


def _keys(schema: dict[str, Any], without: Iterable[str] = ()) -> str:
    def default(name: str, key_schema: dict[str, Any]) -> str:
        if name in schema.get("required", ()):
            return "required"
        value = key_schema.get("default")
        shown = value not in (None, [], "") and not isinstance(value, dict)
        return f"`{json.dumps(value).replace(chr(34), '')}`" if shown else ""

    rows = [
        [
            f"`{name}`",
            ", ".join(_values(key_schema)),
            default(name, key_schema),
            plain(key_schema.get("description")),
        ]
        for name, key_schema in schema["properties"].items()
        if name not in without
    ]
    return grid(["Key", "Values", "Default", "Meaning"], rows) if rows else ""


def _section(title: str, schema: dict[str, Any], without: Iterable[str] = ()) -> str:
    return "\n\n".join(
        filter(None, [title, plain(schema.get("description")), _keys(schema, without)])
    )


def _with_parents(
    title: str, classes: dict[str, type], documented: dict[str, Any]
) -> Iterator[str]:
    """Yield a section for each class, and only name the keys that an earlier one describes."""
    first_section: dict[str, str] = {}
    for name, section in classes.items():
        schema = _schema()["$defs"][section.__name__]
        inherited: dict[str, list[str]] = {}
        for key, key_schema in schema["properties"].items():
            source = first_section.setdefault(json.dumps([key, key_schema]), name)
            if key not in documented and source != name:
                inherited.setdefault(source, []).append(key)
        yield _section(
            title.format(name), schema, [*documented, *(k for ks in inherited.values() for k in ks)]
        )
        for source, keys in inherited.items():
            yield f"As for `{source}`: {', '.join(f'`{key}`' for key in keys)}."


_schema = cache(config_schema)


def settings() -> str:
    definitions = _schema()["$defs"]
    parts = [_section("## The top level", _schema())]
    schemes = {
        "`, `".join(scheme.model_fields["scheme"].annotation.__args__): scheme
        for scheme in Evaluation.__args__
    }
    for title, name in SECTIONS.items():
        if name == "Episodes":
            parts += ["## evaluation", *_with_parents("### `{}`", schemes, {"scheme": None})]
        parts.append(_section(f"## {title}", definitions[name]))
    return "\n\n".join(parts)


def model_settings() -> str:
    classes = {family: model_class(family) for family in FAMILIES}
    shared = _keys(Model.model_json_schema(), ["family"])
    return "\n\n".join(
        ["## Every model", shared, *_with_parents("## `{}`", classes, Model.model_fields)]
    )


def kinds() -> str:
    """Return the lists of table and figure kinds. A table is listed under its standard name."""

    def default_use(kind: str, defaults: dict[str, tuple[str, ...]]) -> str:
        return next((where for where, members in defaults.items() if kind in members), "")

    def table_row(kind: str) -> list[str]:
        defaults = {
            "every run": tables.ALWAYS,
            "every page": tables.ON_THE_PAGE,
            "where it applies": tables.WHERE_THEY_APPLY + tables.WHERE_ASKED,
        }
        description, where = plain(tables.TABLES[kind].__doc__), default_use(kind, defaults)
        if kind in tables.STANDARD_NAMES:
            description += f" Its older name, `{kind}`, also works."
            where = f"{where}, as `{kind}`" if where else ""
        return [f"`{tables.STANDARD_NAMES.get(kind, kind)}`", description, where]

    def figure_row(kind: str) -> list[str]:
        defaults = {"every page": figures.ALWAYS, "where it applies": figures.WHERE_THEY_APPLY}
        module, function = figures.FIGURES[kind].split(":")
        draw = getattr(import_module(f"{figures.__name__}.{module}"), function)
        return [f"`{kind}`", plain(draw.__doc__), default_use(kind, defaults)]

    header = ["Kind", "What it shows", "Made by default"]
    table_kinds = dict.fromkeys(map(tables.original_name, tables.TABLES))
    sections = (
        "## Tables",
        "A table is saved under the name that the config uses for it. "
        "[The data dictionary](columns.md) defines the columns of its CSV file.",
        grid(header, map(table_row, table_kinds)),
        "## Figures",
        grid(header, map(figure_row, figures.FIGURES)),
    )
    return "\n\n".join(sections)


def _attribute_text(owner: Any, name: str) -> str:
    """Python keeps no docstring of an attribute, so it is read from the source."""
    modules = "glucli.version", "glucli.models.base"
    for source in getattr(owner, "__mro__", [])[:1] or map(import_module, modules):
        body = ast.parse(inspect.getsource(source)).body
        body = body[0].body if inspect.isclass(source) else body
        for line, text in pairwise(body):
            if re.match(rf"{name}\b", ast.unparse(line)) and isinstance(text, ast.Expr):
                return text.value.value
    return ""


def _name(module: str, path: str) -> list[str]:
    *owners, last = path.split(".")
    owner = reduce(getattr, owners, import_module(module))
    value = (
        None if last in getattr(owner, "__dataclass_fields__", ()) else getattr(owner, last, None)
    )
    if (inspect.isroutine(value) and callable(value)) or inspect.isclass(value):
        text = value.__doc__
        if not (inspect.isclass(value) and issubclass(value, Exception)):
            path += f"({', '.join(map(_argument, inspect.signature(value).parameters.values()))})"
    else:
        described = isinstance(value, property) or hasattr(value, "attrname")
        text = value.__doc__ if described else _attribute_text(owner, last)
    return ["`" + re.sub("self(, )?", "", path) + "`", plain(text)]


def _argument(parameter: inspect.Parameter) -> str:
    stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
    value = parameter.default
    default = "" if value is parameter.empty else f"={getattr(value, '__name__', repr(value))}"
    return f"{stars}{parameter.name}{default}"


def api() -> str:
    modules: dict[str, list[str]] = {}
    for entry in RELEASED.read_text().splitlines():
        module, name = entry.partition("(")[0].split(":")
        modules.setdefault(module, []).append(name)
    parts = []
    for module, names in sorted(modules.items()):
        ordered = sorted(names, key=lambda name: (name[0].isupper(), name.partition(".")[0]))
        rows = (_name(module, name) for name in ordered)
        parts += [f"### `{module}`", grid(["Name", "What it is"], rows)]
    return "\n\n".join(parts)


BLOCKS: dict[str, Callable[[], str]] = {
    "commands": commands,
    "settings": settings,
    "model-settings": model_settings,
    "kinds": kinds,
    "api": api,
}


def pages() -> dict[Path, str]:
    """Each page keeps its own opening, and gets the rest anew."""
    written = {ROOT / "docs" / "config.schema.json": json.dumps(_schema(), indent=1) + "\n"}
    for name, make in BLOCKS.items():
        mark = "<!-- From here on, `make docs` writes this page from the code. -->"
        opening = (page := REFERENCE / f"{name}.md").read_text("utf-8").partition(mark)[0]
        written[page] = f"{opening}{mark}\n\n{make()}\n"
    return written


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
