"""Pin every package in this environment, as constraints for `make install`.

To upgrade: empty requirements/lock.txt, delete .venv, then `make lock` and `make test`.
Use the oldest Python 3.11 available, because some package releases reject Debian 12's 3.11.2.
"""

from importlib.metadata import distributions
from pathlib import Path

UNPINNED = {"glucli", "pip"}
# The first Python on which each of these is left unpinned.
UNPINNED_FROM = {
    # pyproject.toml asks for other releases there.
    **dict.fromkeys(["nolds", "setuptools"], "3.12"),
    # The last releases for Python 3.11 have no wheels there. `make wheel` fails if one is missing.
    **dict.fromkeys(["contourpy", "numpy", "scipy"], "3.15"),
}

versions = {
    package.name.lower().replace("_", "-"): package.version.partition("+")[0]
    for package in distributions()
}
lines = ["# Written by `make lock`, on Python 3.11."]
for name in sorted(set(versions) - UNPINNED):
    marker = f'; python_version < "{UNPINNED_FROM[name]}"' if name in UNPINNED_FROM else ""
    lines.append(f"{name}=={versions[name]}{marker}")
(Path(__file__).parents[1] / "requirements" / "lock.txt").write_text("\n".join(lines) + "\n")
