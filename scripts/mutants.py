"""Mutation testing: measure how many of a seeded sample of mutmut's mutants the tests catch.

`[tool.mutmut]` in pyproject.toml names the code and the tests. Run this from the checkout's root.
"""

import argparse
import os
import random
import resource
import sys
from collections import Counter
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

from mutmut import __main__ as mutmut
from mutmut.configuration import config
from mutmut.mutation.diff_apply import get_diff_for_mutant
from mutmut.state import state
from mutmut.stats import status_by_exit_code
from mutmut.workers.isolation import get_mutant_runner

# mutmut also counts an internal pytest error as a kill. Here only a failed test counts.
TESTS_FAILED = 1
# An endless loop that fills a list must fail its test before it exhausts the machine's memory.
MEMORY_BYTES = 4 * 1024**3


def create_mutants() -> None:
    """Mutate a copy of the package. Only files that have changed are mutated again."""
    mutants_folder = config().mutants_dir
    mutants_folder.mkdir(parents=True, exist_ok=True)
    (mutants_folder / "mutmut-stats.json").unlink(missing_ok=True)
    for copy in list(mutants_folder.rglob("*.py")):
        if not copy.relative_to(mutants_folder).exists():
            copy.unlink()
    shared = mutants_folder.parent / "shared"  # where the copied tests look for reference values
    if not shared.is_symlink():
        shared.symlink_to(Path.cwd().parent / "shared")
    with redirect_stdout(StringIO()):
        mutmut.copy_src_dir()
        mutmut.create_mutants(max_children=1)


def exit_codes_by_mutant() -> dict[str, int | None]:
    mutants, _ = mutmut.collect_source_file_mutation_data(mutant_names=[])
    return {name: code for _, name, code in mutants}


def passes_unmutated() -> bool:
    """Run the tests forked and reordered as for a mutant, since either might break a test."""
    durations = state().duration_by_test
    seconds = sum(durations.values())
    runner = get_mutant_runner()
    runner.submit("", list(durations), 60 + round(10 * seconds), seconds)
    return runner.wait_for_result().exit_code == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--sample", type=int, default=150)
    parser.add_argument(
        "--only",
        default="",
        help="use only mutants whose name contains this, such as scores.alarms",
    )
    options = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = "1"  # OpenMP's threads do not survive a fork
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))

    create_mutants()
    names = sorted(name for name in exit_codes_by_mutant() if options.only in name)
    if not names:
        sys.exit(f"No mutant has '{options.only}' in its name.")
    sample = sorted(random.Random(options.seed).sample(names, min(options.sample, len(names))))
    mutmut.run(["--max-children", "1", *sample], standalone_mode=False)
    exit_codes = exit_codes_by_mutant()
    if not passes_unmutated():
        sys.exit("The tests fail without a mutant, so their failures prove nothing.")

    missed = {
        name: status_by_exit_code[exit_codes[name]]
        for name in sample
        if exit_codes[name] != TESTS_FAILED
    }
    for name, status in missed.items():
        print(f"\n{name}: {status} (exit code {exit_codes[name]})\n{get_diff_for_mutant(name)}")
    caught_count = len(sample) - len(missed)
    print(
        f"\nSeed {options.seed}: the tests caught {caught_count} of {len(sample)} mutants "
        f"({caught_count / len(sample):.1%}), drawn from {len(names):,}."
    )
    for status, count in Counter(missed.values()).items():
        print(f"{status}: {count}")


if __name__ == "__main__":
    main()
