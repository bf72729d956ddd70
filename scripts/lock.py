"""Pin every package in this environment, as constraints for `make install`.

To upgrade: empty requirements/lock.txt, delete .venv, then `make lock` and `make test`.
Use the oldest 3.11 at hand: some releases refuse Debian 12's 3.11.2.
"""

from importlib.metadata import distributions
from pathlib import Path

UNPINNED = {"glucli", "pip"}
# pyproject.toml asks for other releases of these from Python 3.12 on.
ONLY_ON_3_11 = {"nolds", "setuptools"}

pins = {d.name.lower().replace("_", "-"): d.version.partition("+")[0] for d in distributions()}
lines = ["# Written by `make lock`, on Python 3.11."]
for name in sorted(set(pins) - UNPINNED):
    lines.append(f"{name}=={pins[name]}" + '; python_version < "3.12"' * (name in ONLY_ON_3_11))
(Path(__file__).parents[1] / "requirements" / "lock.txt").write_text("\n".join(lines) + "\n")
