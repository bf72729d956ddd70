"""What `--help` shows, and what the Tab key offers."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from typer.core import TyperCommand, TyperGroup

from glucli.utils.paths import bundled_configs


def _without_types(parameters: list[Any]) -> list[Any]:
    """Newer releases of typer show Python's types, such as <bool>, where we name no value."""
    for parameter in parameters:
        if parameter.param_type_name == "argument" or not parameter.metavar:
            parameter.display_type_rich = lambda ctx: None
        parameter._get_number_range_help_str = lambda: ""
    return parameters


class Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types(super().get_params(ctx))


class Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types(super().get_params(ctx))


def _starting(names: Iterable[str], typed: str) -> list[str]:
    return [name for name in names if name.startswith(typed)]


def or_files(named: Callable[[str], list[str]]) -> Callable[[str], list[str]]:
    """The shell offers files by itself, but only where we offer nothing."""

    def complete(incomplete: str) -> list[str]:
        names = named(incomplete)
        return names and names + _starting((path.name for path in Path().iterdir()), incomplete)

    return complete


def configs(incomplete: str) -> list[str]:
    return _starting(bundled_configs(), incomplete)


def data_sets(incomplete: str) -> list[str]:
    from glucli.datasets.catalogue import NAMED_SETS

    return _starting(NAMED_SETS, incomplete)


def families(incomplete: str) -> list[str]:
    from glucli.models.registry import FAMILIES

    return _starting(FAMILIES, incomplete)
