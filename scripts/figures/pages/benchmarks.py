"""The figures in docs/findings/benchmarks.md."""

import pandas as pd

from glucli.report.paper_tables import load_paper, paper_files
from scripts.figures.tables import rows


def rmse(dataset: str, model: str, split: str) -> pd.Series:
    scores = rows(f"glucobench_{dataset}/glucobench", model=model, split=split)
    return scores.set_index("reduction")["rmse"][["median", "mean"]]


def beats_linear(dataset: str) -> pd.Series:
    return rmse(dataset, "ensemble", "od") < rmse(dataset, "linear", "od")


_PUBLISHED_ON_HALL = load_paper(paper_files()["glucobench"]).tables["hall"].frame()
_BEST_ON_HALL = _PUBLISHED_ON_HALL.filter(like="ID").min().to_numpy()
_ADVANTAGE_ON_HALL = 1 - rmse("hall", "ensemble", "id") / _BEST_ON_HALL

MEASURED = {
    "the best of {:words} candidates": len(rows("tuning/glucobench")),
    "Our advantage on Hall is only about {:.0f}%": 100 * _ADVANTAGE_ON_HALL.mean(),
}
HOLDS = {
    "more accurate than `linear` on Colas and Hall, but not on Dubosson": (
        all(beats_linear("colas") & beats_linear("hall")) and not any(beats_linear("dubosson"))
    ),
}
GIVEN = [
    "The protocol has five steps",
    "each of ten random splits (`draws`), a tenth of the people",
    "made every 30 minutes",
    "`hall` | 30 | 192 | 192 | 144 | 84 |",
    "`colas` | 45 | 192 | 72 | 144 | 12 |",
    "without 009 | 30 | 240 | 144 | 192 | 12 |",
    "iglu | 45 | 240 | 240 | 192 | 192 |",
    "Jaeb Center | 45 | 240 | 240 | 192 | 84 |",
    "the first three configs",
    "It has two advantages",
    "GlucoBench's eight models",
    "the 2020 Blood Glucose",
    "the six people of 2020",
    "those of 2018",
    "from 60 minutes into",
    "horizons of 30 and 60 minutes",
]
