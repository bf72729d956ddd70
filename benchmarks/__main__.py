"""Write docs/findings/performance.md. Pass function names to measure only those sections."""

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


def processor_name() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    match = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return match[1] if match else platform.processor()


def main(selected_names: list[str]) -> None:
    existing_page = PAGE.read_text("utf-8") if PAGE.exists() else ""
    section_pattern = re.compile(r"^## (.*?)\n\n(.*?)\n*(?=^## |\Z)", re.DOTALL | re.MULTILINE)
    section_texts = dict(section_pattern.findall(existing_page))
    introduction = (
        "# Performance\n\n`make bench` writes this page (`ONLY=lstar_grid` measures one section). "
        f"The figures were measured on {os.cpu_count()} cores of {processor_name()}, with Python "
        f"{platform.python_version()} and one BLAS thread. Each comparator (a peer library) runs "
        "in the same process or immediately afterwards, with its default optimiser. Times exclude "
        "numba's compilation, except for the first run. Each figure is from a single run unless "
        "stated otherwise, and times on this machine vary up to twofold between runs. Memory is "
        "resident memory, sampled ten times a second, so a briefer peak can be missed. Pages that "
        "processes share are counted in each process.\n"
    )
    for title, measure in SECTIONS.items():
        if not selected_names or measure.__name__ in selected_names:
            with threadpool_limits(1):
                section_texts[title] = measure()
            print(f"{title}\n{section_texts[title]}\n", flush=True)
            body = "".join(
                f"\n## {heading}\n\n{section_texts[heading]}\n"
                for heading in SECTIONS
                if heading in section_texts
            )
            PAGE.write_text(introduction + body, "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
