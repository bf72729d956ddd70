"""Measure what the tests catch, on a seeded sample of mutmut's one-line faults.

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

# mutmut also takes an error inside pytest for a kill. Here only a failed test is one.
TESTS_FAILED = 1
# An endless loop that fills a list must fail its test before it fills the machine.
MEMORY_BYTES = 4 * 1024**3


def prepare() -> None:
    """Mutate a copy of the package. Only files that have changed are mutated again."""
    scratch = config().mutants_dir
    scratch.mkdir(parents=True, exist_ok=True)
    (scratch / "mutmut-stats.json").unlink(missing_ok=True)
    for copy in list(scratch.rglob("*.py")):
        if not copy.relative_to(scratch).exists():
            copy.unlink()
    shared = scratch.parent / "shared"  # where the copied tests look for reference values
    if not shared.is_symlink():
        shared.symlink_to(Path.cwd().parent / "shared")
    with redirect_stdout(StringIO()):
        mutmut.copy_src_dir()
        mutmut.create_mutants(max_children=1)


def exit_codes() -> dict[str, int | None]:
    mutants, _ = mutmut.collect_source_file_mutation_data(mutant_names=[])
    return {name: code for _, name, code in mutants}


def passes_unmutated() -> bool:
    """Forked and ordered as for a mutant, since either might itself break a test."""
    durations = state().duration_by_test
    seconds = sum(durations.values())
    runner = get_mutant_runner()
    runner.submit("", list(durations), 60 + round(10 * seconds), seconds)
    return runner.wait_for_result().exit_code == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--sample", type=int, default=150)
    parser.add_argument("--only", default="", help="a part of the names, such as scores.alarms")
    options = parser.parse_args()
    os.environ["OMP_NUM_THREADS"] = "1"  # OpenMP's threads do not survive a fork
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))

    prepare()
    names = sorted(name for name in exit_codes() if options.only in name)
    if not names:
        sys.exit(f"No mutant has '{options.only}' in its name.")
    sample = sorted(random.Random(options.seed).sample(names, min(options.sample, len(names))))
    mutmut.run(["--max-children", "1", *sample], standalone_mode=False)
    codes = exit_codes()
    if not passes_unmutated():
        sys.exit("The tests fail without a mutant, so their failures prove nothing.")

    missed = {name: status_by_exit_code[codes[name]] for name in sample}
    missed = {name: status for name, status in missed.items() if codes[name] != TESTS_FAILED}
    for name, status in missed.items():
        print(f"\n{name}: {status} (exit code {codes[name]})\n{get_diff_for_mutant(name)}")
    caught = len(sample) - len(missed)
    print(
        f"\nSeed {options.seed}: {caught} of {len(sample)} caught ({caught / len(sample):.1%}), "
        f"drawn from {len(names):,}."
    )
    for status, count in Counter(missed.values()).items():
        print(f"{status}: {count}")


if __name__ == "__main__":
    main()
