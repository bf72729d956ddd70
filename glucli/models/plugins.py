"""Imports a user's own model, with the files beside it that it imports."""

from __future__ import annotations

import ast
import hashlib
import importlib
import sys
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import ModuleType

_PREFIX = "glucli_model_"
_UNREPEATABLE = uuid.uuid4().hex
_helper_files: set[str] = set()
"""What the plug-ins that are loaded import from beside them."""
folders: list[str] = []
"""Those of the plug-ins that are loaded. Workers on this machine import from them too."""


def import_file(path: Path) -> ModuleType:
    import cloudpickle

    path = path.resolve()
    name = _PREFIX + source_digest(path, path.parent)[:16]
    _look_in(str(path.parent))
    if name in sys.modules:
        return sys.modules[name]
    _forget_helpers()  # they may have been edited, or be another plug-in's of the same name
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    writes_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    finally:
        sys.dont_write_bytecode = writes_bytecode
    beside = {str(file) for file in _imported_files(path, path.parent)} - {str(path)}
    for own in list(sys.modules.values()):
        if own is module or getattr(own, "__dict__", {}).get("__file__") in beside:
            cloudpickle.register_pickle_by_value(own)  # workers may not have the files
    _helper_files.update(beside)
    return module


def _look_in(folder: str) -> None:
    """After everything installed, so that a file beside a model cannot hide a library."""
    for other in folders:
        with suppress(ValueError):
            sys.path.remove(other)
    folders[:] = [folder, *(other for other in folders if other != folder)]
    sys.path += folders
    importlib.invalidate_caches()


def _forget_helpers() -> None:
    for name, module in list(sys.modules.items()):
        if getattr(module, "__dict__", {}).get("__file__") in _helper_files:
            del sys.modules[name]


def class_digest(kind: type) -> str:
    """Of the code behind a class, so that editing it discards its saved work."""
    module = sys.modules.get(kind.__module__)
    if kind.__module__.startswith(_PREFIX):
        return kind.__module__
    if not (file := getattr(module, "__file__", None)) or not Path(file).is_file():
        return _UNREPEATABLE + repr(id(kind))  # as in a notebook: nothing to compare
    path = Path(file)
    depth = kind.__module__.count(".") + (path.name == "__init__.py")
    if not depth and path.parent.name.endswith("-packages"):
        return hashlib.sha256(path.read_bytes()).hexdigest()  # its neighbours are libraries
    return source_digest(path, path.parents[depth], kind.__module__.partition(".")[0] * bool(depth))


def source_digest(path: Path, root: Path, package: str = "") -> str:
    digest = hashlib.sha256()
    for file in sorted(_imported_files(path, root, package)):
        digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()


def _imported_files(path: Path, root: Path, package: str = "") -> set[Path]:
    """A file, and all under `root` that it imports, also within functions and through others."""
    found, waiting = {path}, [path]
    while waiting:
        for base, parts in _imports(waiting.pop(), root):
            if base == root and (parts[0] == "glucli" or package not in ("", parts[0])):
                continue
            for depth in range(1, len(parts) + 1):
                stem = base.joinpath(*parts[:depth])
                new = {f for f in (stem.with_suffix(".py"), stem / "__init__.py") if f.is_file()}
                waiting += new - found
                found |= new
    return found


def _imports(file: Path, root: Path) -> Iterator[tuple[Path, list[str]]]:
    """Each dotted name that may be a module, and the folder that it starts from."""
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError):
        return  # importing it will say so, with the line
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((root, alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level <= len(file.parents):
            base = file.parents[node.level - 1] if node.level else root
            module = node.module.split(".") if node.module else []
            yield from ((base, [*module, alias.name]) for alias in node.names)
