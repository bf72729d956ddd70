"""Keeps the module paths and names of earlier releases importable. `aliases.txt` lists them."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any


def _read_table() -> tuple[dict[str, list[str]], dict[str, dict[str, str]]]:
    moved_modules: dict[str, list[str]] = {}
    moved_names: dict[str, dict[str, str]] = {}
    for line in Path(__file__).with_suffix(".txt").read_text("utf-8").splitlines():
        if line.startswith("#"):
            continue
        old, *targets = (f"glucli.{word}" for word in line.split())
        module, _, name = old.partition(":")
        if name:
            moved_names.setdefault(module, {})[name] = targets[0]
        else:
            moved_modules[module] = targets
    return moved_modules, moved_names


MOVED, MOVED_NAMES = _read_table()


def _forward_missing_names(module: ModuleType, other_modules: Sequence[str] = ()) -> None:
    """Make a module look up the names that it no longer has, when they are first asked for."""
    moved_names = MOVED_NAMES.get(module.__name__, {})

    def find_moved_name(name: str) -> Any:
        if name in moved_names:
            new_module, _, new_name = moved_names[name].partition(":")
            return getattr(import_module(new_module), new_name)
        if not name.startswith("__"):
            for other_module in map(import_module, other_modules):
                if hasattr(other_module, name):
                    return getattr(other_module, name)
        raise AttributeError(f"module '{module.__name__}' has no attribute '{name}'")

    vars(module)["__getattr__"] = find_moved_name


class _LoaderWithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _forward_missing_names(module)


class AliasFinder(MetaPathFinder, Loader):
    """Imports an old path as the same module object that its new path gives."""

    def find_spec(self, name: str, path: Any = None, target: object = None) -> ModuleSpec | None:
        if name in MOVED:
            return ModuleSpec(name, self)
        if name in MOVED_NAMES and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _LoaderWithOldNames(name, spec.origin)
            return spec
        return None

    def exec_module(self, module: ModuleType) -> None:
        old_path = module.__name__
        new_path, *other_modules = MOVED[old_path]
        if any(path.startswith(f"{old_path}.") for path in MOVED):
            # An old package stays a stand-in, so that its modules are looked up in the table too.
            module.__path__ = []
            _forward_missing_names(module, MOVED[old_path])
            return
        sys.modules[old_path] = new_module = import_module(new_path)
        if other_modules:
            _forward_missing_names(new_module, other_modules)
