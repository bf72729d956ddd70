"""Renders the HTML templates."""

import base64
from functools import cache
from pathlib import Path
from typing import Any

from glucli.errors import DISCLAIMER
from glucli.report.view import LOOK_AHEAD
from glucli.report.writers.abbreviations import spell_out
from glucli.report.writers.sections import page_sections
from glucli.utils.outputs import PAGE, require_free, was_written_by_glucli


def is_ours(path: Path) -> bool:
    """Return whether `path` is a page that glucli wrote."""
    return was_written_by_glucli(path, PAGE)


def require_glucli_page(path: Path, remedy: str) -> None:
    """Raise InputError if `path` exists and is not a page that glucli wrote."""
    require_free(path, PAGE, remedy)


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
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.globals["page_sections"] = page_sections
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    environment.filters["spell_out"] = spell_out
    environment.filters["yaml"] = lambda config: yaml.safe_dump(
        config, sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    return environment
