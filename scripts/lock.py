"""Pin every package in this environment, as constraints for `make install`.

To upgrade: empty requirements/lock.txt, delete .venv, then `make lock` and `make test`.
Use the oldest Python 3.11 available, because some package releases reject Debian 12's 3.11.2.
"""

from importlib.metadata import distributions
from pathlib import Path

UNPINNED = {"glucli", "pip"}
# pyproject.toml asks for other releases of these from Python 3.12 on.
ONLY_ON_3_11 = {"nolds", "setuptools"}

versions = {
    package.name.lower().replace("_", "-"): package.version.partition("+")[0]
    for package in distributions()
}
lines = ["# Written by `make lock`, on Python 3.11."]
for name in sorted(set(versions) - UNPINNED):
    marker = '; python_version < "3.12"' if name in ONLY_ON_3_11 else ""
    lines.append(f"{name}=={versions[name]}{marker}")
(Path(__file__).parents[1] / "requirements" / "lock.txt").write_text("\n".join(lines) + "\n")
