"""Draws a uniform sample from mutmut's mutants of the lines that changed since a commit."""

import hashlib
import json
import random
import re
import subprocess
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from pathlib import Path

import libcst
from mutmut.mutation.file_mutation import Mutation, create_mutations


@dataclass(frozen=True)
class Mutant:
    path: Path
    index: int
    line: int

    @cached_property
    def source(self) -> str:
        """The whole file, with the fault in it."""
        module, mutations = _mutations(self.path)
        mutation = mutations[self.index]
        return module.deep_replace(mutation.original_node, mutation.mutated_node).code


def module_name(path: Path) -> str:
    return ".".join(path.with_suffix("").parts).removesuffix(".__init__")


def changed_lines(commit: str) -> dict[Path, set[int]]:
    command = ["git", "diff", "--find-renames", "-l0", "-U0", "--no-prefix", commit, "--", "glucli"]
    lines = defaultdict(set)
    for row in subprocess.check_output(command, text=True).splitlines():
        if row.startswith("+++ "):
            path = Path(row[4:])
        elif hunk := re.match(r"@@ \S+ \+(\d+),?(\d*)", row):
            lines[path].update(range(int(hunk[1]), int(hunk[1]) + int(hunk[2] or 1)))
    return lines


def _mutations(path: Path) -> tuple[libcst.Module, list[Mutation]]:
    module, mutations, *_ = create_mutations(str(path), path.read_text("utf-8"))
    return module, [  # mutmut itself discards those outside functions
        mutation
        for mutation in mutations
        if isinstance(mutation.contained_by_top_level_function, libcst.FunctionDef)
    ]


def _line_ranges(path: Path, cache: Path) -> list[list[int]]:
    """Return the first and last line of each mutant. Listing them is slow, so they are saved."""
    saved = cache / hashlib.sha256(version("mutmut").encode() + path.read_bytes()).hexdigest()
    if not saved.exists():
        spans = [mutation.removed_span or mutation.source_span for mutation in _mutations(path)[1]]
        saved.write_text(json.dumps([[span.start_line, span.end_line] for span in spans]))
    return json.loads(saved.read_text())


def draw(since: str, only: str, seed: int, size: int, cache: Path) -> tuple[list[Mutant], int]:
    """Return the sample, in random order, and the number of mutants that it was drawn from."""
    cache.mkdir(parents=True, exist_ok=True)
    changed = changed_lines(since) if since else None
    population = [
        Mutant(path, index, first)
        for path in sorted(Path("glucli").rglob("*.py"))
        if only in module_name(path) and (changed is None or path in changed)
        for index, (first, last) in enumerate(_line_ranges(path, cache))
        if changed is None or changed[path].intersection(range(first, last + 1))
    ]
    random.Random(seed).shuffle(population)  # so that a larger sample extends a smaller one
    return population[:size], len(population)
