"""Loads glucli with a probe before each statement, and plants faults. No source file is changed."""

import ast
import builtins
import inspect
import sys
import zlib
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType

from scripts.mutation.sampling import Mutant, module_name

# The keys of the statements that have run. A key is a checksum, so edits elsewhere do not move it.
reached: set[int] = set()
_code_by_file: dict[str, CodeType] = {}


def _functions(tree: ast.Module) -> Iterator[tuple[str, ast.FunctionDef]]:
    """Yield the functions that mutmut mutates. numba's kernels are not among them."""
    for parent in [tree, *(node for node in tree.body if isinstance(node, ast.ClassDef))]:
        for node in parent.body:
            if isinstance(node, ast.FunctionDef) and all(
                getattr(decorator, "id", "") in ("staticmethod", "classmethod")
                for decorator in node.decorator_list
            ):
                yield node.name if parent is tree else f"{parent.name}.{node.name}", node


def _key(path: Path, function_name: str, line: str) -> int:
    return zlib.crc32(f"{path} {function_name} {line.strip()}".encode())


def _compile(path: Path, source: str) -> CodeType:
    tree, lines = ast.parse(source), source.split("\n")
    for name, function in _functions(tree):
        for node in list(ast.walk(function)):
            for field in ("body", "orelse", "finalbody"):
                if not isinstance(block := getattr(node, field, None), list):
                    continue
                has_docstring = isinstance(node, ast.FunctionDef) and ast.get_docstring(node)
                for position in reversed(range(bool(has_docstring), len(block))):
                    statement = block[position]
                    key = ast.Constant(_key(path, name, lines[statement.lineno - 1]))
                    probe = ast.Expr(ast.Call(ast.Name("__reach__", ast.Load()), [key], []))
                    for part in ast.walk(probe):
                        ast.copy_location(part, statement)
                    block.insert(position, probe)
    return compile(tree, str(path.resolve()), "exec")


def load_glucli() -> None:
    """Import glucli and every library that it imports, so that no fork has to."""
    builtins.__reach__ = reached.add
    get_code = SourceFileLoader.get_code
    SourceFileLoader.get_code = lambda loader, name: (
        _code_by_file.get(loader.path) or get_code(loader, name)
    )
    modules = set()
    for path in sorted(Path("glucli").rglob("*.py")):
        source = path.read_text("utf-8")
        _code_by_file[str(path.resolve())] = _compile(path, source)
        modules.add(module_name(path))
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                modules.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                modules.add(node.module)
    for module in sorted(modules - {"glucli.__main__"}):
        with suppress(ImportError):  # an optional library
            import_module(module)
    import_module("numba").njit(lambda: 0)()  # numba sets itself up at its first call


class Site:
    """The function and the statement in which a mutant lies."""

    def __init__(self, mutant: Mutant) -> None:
        source = mutant.path.read_text("utf-8")
        lines = source.split("\n")
        self.function_name, function = next(
            (name, node)
            for name, node in _functions(ast.parse(source))
            if node.lineno <= mutant.line <= node.end_lineno
        )
        first = function.body[-1 if len(function.body) == 1 else bool(ast.get_docstring(function))]
        *_, innermost = (
            node
            for node in ast.walk(function)
            if isinstance(node, ast.stmt) and node.lineno <= mutant.line <= node.end_lineno
        )
        self.is_default_value = innermost is function
        statement = first if self.is_default_value else innermost
        self.text = "\n".join(lines[mutant.line - 1 : min(innermost.end_lineno, mutant.line + 3)])
        self.function_key = _key(mutant.path, self.function_name, lines[first.lineno - 1])
        self.statement_key = _key(mutant.path, self.function_name, lines[statement.lineno - 1])


def replace_function(mutant: Mutant, function_name: str) -> None:
    """Plant the fault in the function that is already imported."""
    code, function = _compile(mutant.path, mutant.source), import_module(module_name(mutant.path))
    for name in function_name.split("."):
        *_, code = (part for part in code.co_consts if getattr(part, "co_name", "") == name)
        function = vars(function)[name]
    inspect.unwrap(function).__code__ = code


def forget_imports(mutant: Mutant | None) -> None:
    """Have glucli and the tests imported again, for a fault that acts during an import."""
    if mutant:
        _code_by_file[str(mutant.path.resolve())] = _compile(mutant.path, mutant.source)
    sys.meta_path[:] = [finder for finder in sys.meta_path if "glucli" not in str(finder)]
    for name in list(sys.modules):
        if name.partition(".")[0] in ("glucli", "tests"):
            del sys.modules[name]
