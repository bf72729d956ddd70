"""The formatting of `--help`, and the candidates for shell completion."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from typer.core import TyperCommand, TyperGroup

from glucli.utils.paths import bundled_configs


def _hide_python_types(parameters: list[Any]) -> list[Any]:
    """Hide the types, such as <bool>, that newer typer releases show where there is no metavar."""
    for parameter in parameters:
        if parameter.param_type_name == "argument" or not parameter.metavar:
            parameter.display_type_rich = lambda ctx: None
        parameter._get_number_range_help_str = lambda: ""
    return parameters


class Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _hide_python_types(super().get_params(ctx))


class Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _hide_python_types(super().get_params(ctx))


def _with_prefix(names: Iterable[str], prefix: str) -> list[str]:
    return [name for name in names if name.startswith(prefix)]


def or_files(complete_name: Callable[[str], list[str]]) -> Callable[[str], list[str]]:
    """Extend a completion function so that it also offers the files in the working folder."""

    def complete(incomplete: str) -> list[str]:
        names = complete_name(incomplete)
        if not names:
            return []  # the shell then completes file names itself
        return names + _with_prefix((path.name for path in Path().iterdir()), incomplete)

    return complete


def configs(incomplete: str) -> list[str]:
    return _with_prefix(bundled_configs(), incomplete)


def data_sets(incomplete: str) -> list[str]:
    from glucli.datasets.catalogue import NAMED_SETS

    return _with_prefix(NAMED_SETS, incomplete)


def families(incomplete: str) -> list[str]:
    from glucli.models.registry import FAMILIES

    return _with_prefix(FAMILIES, incomplete)
