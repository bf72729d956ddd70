"""Fills the HTML templates."""

import base64
from functools import cache
from pathlib import Path
from typing import Any

from glucli.errors import DISCLAIMER, InputError
from glucli.report.view import LOOK_AHEAD

_SIGNATURE = '<meta name="generator" content="glucli">'


def is_ours(path: Path) -> bool:
    return path.is_file() and _SIGNATURE in path.read_text("utf-8", "replace")


def require_ours(path: Path, remedy: str) -> None:
    if path.exists() and not is_ours(path):
        raise InputError(f"{path} is not glucli's, and was left alone. {remedy}")


def render(template: str, **values: Any) -> str:
    page = _environment().get_template(template)
    return str(page.render(disclaimer=DISCLAIMER, look_ahead=LOOK_AHEAD, **values))


@cache
def _environment() -> Any:
    import jinja2
    import yaml

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("glucli.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    environment.filters["yaml"] = lambda value: yaml.safe_dump(
        value, sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    return environment
