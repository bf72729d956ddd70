"""Writes docs/findings/performance.md. With names as arguments, it measures only those sections."""

from __future__ import annotations

import os
import platform
import re
import sys
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks import boosting, engines, peers, scale, waiting

PAGE = Path(__file__).parents[1] / "docs" / "findings" / "performance.md"
SECTIONS = {
    "Waiting for a command": waiting.commands,
    "A cohort's page": waiting.cohort,
    "Boosted trees against mlforecast": boosting.mlforecast,
    "Verifying saved runs": waiting.verifying,
    "The first run": waiting.first_run,
    "One SARIMA fit": engines.sarima_fits,
    "ARIMA against statsforecast": peers.statsforecast,
    "The 20-fold run": engines.sarima_run,
    "Refitting at every origin": engines.refitting,
    "LSTAR": engines.lstar_grid,
    "Reading": scale.reading,
    "Two cores": scale.cores,
    "A thousand people": scale.large_cohorts,
}


def processor() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.processor()


def main(only: list[str]) -> None:
    earlier = PAGE.read_text("utf-8") if PAGE.exists() else ""
    texts = dict(re.findall(r"^## (.*?)\n\n(.*?)\n*(?=^## |\Z)", earlier, re.DOTALL | re.MULTILINE))
    opening = (
        "# Performance\n\n`make bench` writes this page (`ONLY=lstar_grid` measures one "
        f"section). Measured on {os.cpu_count()} cores of {processor()}, Python "
        f"{platform.python_version()}, with one BLAS thread. Each peer runs in the same process "
        "or right after, with its default optimiser. Times leave out numba's compilation, except "
        "for the first run. Unless it says otherwise, a figure is from one run. This machine's "
        "times vary up to twofold between runs. Memory is resident memory, sampled ten times a "
        "second: a briefer peak can be missed, and pages that processes share count in each.\n"
    )
    for title, measure in SECTIONS.items():
        if not only or measure.__name__ in only:
            with threadpool_limits(1):
                texts[title] = measure()
            print(f"{title}\n{texts[title]}\n", flush=True)
            body = "".join(f"\n## {name}\n\n{texts[name]}\n" for name in SECTIONS if name in texts)
            PAGE.write_text(opening + body, "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
