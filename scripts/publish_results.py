"""Copies the tables that the docs use to results/tables, and rewrites the docs' marked blocks.

Most blocks are made from those tables. One that needs a run is left as it is if that is missing.
"""

from __future__ import annotations

import re
import shutil
from collections.abc import Callable
from pathlib import Path

import pandas as pd

import glucli
from glucli.analysis import Forecasts, Question, compare
from glucli.analysis.scores.subgroups import by_groups, differences
from glucli.config.report import Item
from glucli.datasets.people import people_of
from glucli.datasets.selection import Dataset, load_cohort
from glucli.models.registry import FAMILIES
from glucli.published.verification import Verifier
from glucli.report.contents import build_figures
from glucli.report.paper_tables import load_paper, paper_files
from glucli.report.table import Table, interval, show
from glucli.report.view import View
from glucli.report.writers.formats import markdown_grid
from glucli.runs.provenance import code_digest
from glucli.runs.saved import Run
from glucli.utils.paths import RESULTS

BOARDS = {
    "Shanghai type 2": "leaderboard",
    "AZT1D": "leaderboard_azt1d",
    "PhysioCGM": "leaderboard_physiocgm",
    "T1D-UOM, five-minute records": "leaderboard_uom",
}
LEFT_OUT = {
    "AZT1D, type 1": "azt1d",
    "AZT1D, glucose alone": "azt1d_glucose",
    "T1D-UOM, type 1, 5 min": "uom_5",
    "T1D-UOM, type 1, 15 min": "uom_15",
    "PhysioCGM, type 1": "physiocgm",
    "D1NAMO, type 1": "d1namo",
    "Teens, type 1, 15 min": "teens",
    "Shanghai, type 1": "shanghai_1",
    "Shanghai, type 2": "shanghai_2",
    "Hall": "hall",
    "Colas": "colas",
    "BIG IDEAs": "bigideas",
}
WARNED = ("azt1d", "uom_5", "uom_15", "physiocgm", "teens", "shanghai_1")
AGES = {0: "", 18: "under 18", 40: "18 to 39", 60: "40 to 59", 120: "60 and over"}
TREATMENTS = {
    "glucose alone": "without_meals_insulin",
    "with meals": "without_insulin",
    "with insulin": "without_meals",
    "with both": "leaderboard_azt1d",
}
GLUCOBENCH = ("colas", "dubosson", "hall")
FEW = ("ensemble", "gbm", "mlp", "ridge", "lstm", "sarima", "ar", "lstar")
TABLES = RESULTS / "tables"
_OF_BOARDS = ("leaderboard", "intervals", "by_range", "warnings")
KEPT = {
    **dict.fromkeys(BOARDS.values(), _OF_BOARDS),
    "leaderboard_azt1d": (*_OF_BOARDS, "fools"),
    "leaderboard_people": _OF_BOARDS[:3],
    **{f"left_out/{name}": ("accuracy", "comparison", "intervals") for name in LEFT_OUT.values()},
    **{f"left_out/{name}_warnings": ("warnings",) for name in WARNED},
    "left_out/azt1d_warnings": ("warnings", "already_low"),
    **{f"without_{name}": ("leaderboard",) for name in ("meals", "insulin", "meals_insulin")},
    **{f"glucobench_{name}": ("glucobench",) for name in GLUCOBENCH},
    **dict.fromkeys(["learning_curve", "learning_curve_three"], ("sweep",)),
    **dict.fromkeys(["shanghai_deep_horizon", "shanghai_deep_training_size"], ("sweep",)),
    **dict.fromkeys(
        ["clustered_sarima", "shanghai_deep", "shanghai_deep_cv"], ("accuracy", "comparison")
    ),
    "regime_switching": ("accuracy", "look_ahead"),
    "steps": ("inputs",),
}


def load(name: str) -> Run:
    return glucli.load_run(RESULTS / name)


def tables_of(name: str) -> dict[str, pd.DataFrame]:
    return {table: pd.read_csv(TABLES / name / f"{table}.csv") for table in KEPT[name]}


def grid(frame: pd.DataFrame, digits: int = 1) -> str:
    table = Table("", frame, digits=dict.fromkeys(frame.columns, digits))
    text = table.text()
    pairs = zip(frame.columns, text.columns, strict=True)
    header = [name if name in FAMILIES else shown for name, shown in pairs]
    return markdown_grid(header, text.to_numpy().tolist(), table.alignment())


def by_horizon(table: pd.DataFrame, column: str, digits: int, horizons: list[int]) -> pd.Series:
    wide = table.pivot(index="model", columns="horizon_min", values=column)[horizons]
    return wide.apply(lambda row: " / ".join(show(value, digits) for value in row), axis=1)


def skills() -> str:
    columns = {}
    for data, name in (BOARDS | {"Shanghai, unseen people": "leaderboard_people"}).items():
        hour = tables_of(name)["leaderboard"].query("horizon_min == 60").set_index("model")
        cells = {
            model: interval(row.skill_pct, row.skill_low, row.skill_high) + " *" * row.in_mcs
            for model, row in hour.loc[list(FEW)].iterrows()
        }
        first = hour.iloc[0]
        columns[data] = cells | {"people; origins": f"{first.people}; {first.origins:,}"}
    frame = pd.DataFrame(columns)
    return markdown_grid(["Skill (%)", *frame], frame.reset_index().to_numpy().tolist())


def headline() -> str:
    rows = []
    for data, name in BOARDS.items():
        scores = tables_of(name)["leaderboard"]
        scores["ratio"] = 1 - scores["skill_pct"] / 100
        errors, ratios = (
            by_horizon(scores, c, n, [30, 60]) for c, n in (("rmse", 1), ("ratio", 3))
        )
        row = {
            "RMSE (mg/dL) at 30 / 60 min": data,
            **errors[["persistence", "ar", "gbm", "ensemble"]],
        }
        rows.append(row | {"ensemble ÷ persistence": ratios["ensemble"]})
    return grid(pd.DataFrame(rows))


def in_an_hour(run: str) -> pd.DataFrame:
    """The warnings of a low, by model."""
    return tables_of(run)["warnings"].query("ranks and horizon_min == 60").set_index("model")


def warnings() -> str:
    columns, tables = {}, {data: in_an_hour(name) for data, name in BOARDS.items()}
    for data, table in tables.items():
        cells = {
            model: f"{row.auprc:.2f}{' *' * row.level_with_leader}; {row.caught_at_1_pct:.0f}%"
            for model, row in table.iterrows()
        }
        first = table.iloc[0]
        columns[data] = cells | {"base rate; lows": f"{first.base_rate:.3f}; {first.events}"}
    order = pd.concat(tables.values()).groupby("model")["auprc"].mean().sort_values().index[::-1]
    shown = {*FEW, "straight line", "persistence"} - {"ensemble"}  # its chances are gbm's
    order = [name for name in order if name in shown]
    frame = pd.DataFrame(columns).loc[[*order, "base rate; lows"]]
    return markdown_grid(["AUPRC; caught", *frame], frame.reset_index().to_numpy().tolist())


def already_low() -> str:
    frame = tables_of("left_out/azt1d_warnings")["already_low"]
    frame = frame.query("model in ('ar', 'persistence')").set_index(["model", "horizon_min"])
    scores = {"AUPRC": ("auprc", 2), "AUROC": ("auroc", 2)}
    scores["sensitivity at 99% specificity (%)"] = ("sensitivity_pct", 0)
    cells = {
        title: [f"{a:.{n}f} → {b:.{n}f}" for a, b in frame[[name, f"flattered_{name}"]].to_numpy()]
        for title, (name, n) in scores.items()
    }
    return grid(pd.DataFrame(cells, frame.index).reset_index())


def learning_curve() -> str:
    parts = []
    for name in ("learning_curve_three", "learning_curve"):
        table = tables_of(name)["sweep"]
        wide = table.pivot_table("rmse", ["people", "sweep"], "model").drop(columns="persistence")
        parts.append(wide.rename_axis(["people", "days each"]).reset_index())
    return grid(pd.concat(parts).astype({"days each": int}))


def steps() -> str:
    frame = tables_of("steps")["inputs"]
    frame["gain_pct"] = [interval(*row) for row in frame.filter(like="gain").to_numpy()]
    return grid(frame[["input", "model", "horizon_min", "people", "gain_pct", "verdict"]])


def fools() -> str:
    return grid(tables_of("leaderboard_azt1d")["fools"].drop(columns=["unit", "data"]))


def gains(name: str, horizons: list[int]) -> str:
    frame = tables_of(name)["comparison"].query(f"horizon_min in {horizons}")
    frame["gain_pct"] = [interval(*row) for row in frame.filter(like="gain").to_numpy()]
    return grid(frame[["model", "rival", "horizon_min", "people", "gain_pct", "verdict"]])


def mape_and_gains(name: str, horizons: list[int]) -> str:
    errors = tables_of(name)["accuracy"]
    title = f"MAPE (%) at {' / '.join(map(str, horizons))} min"
    mape = by_horizon(errors, "mape", 2, horizons)[errors["model"].unique()].rename(title)
    return f"{grid(mape.reset_index())}\n\n{gains(name, horizons)}"


def sweeps() -> str:
    names = {"shanghai_deep_horizon": "horizon (min)", "shanghai_deep_training_size": "series"}
    frames = (
        tables_of(name)["sweep"]
        .pivot_table("mape", "sweep", "model", sort=False)
        .rename_axis(f"MAPE (%) by {key}")
        for name, key in names.items()
    )
    return "\n\n".join(grid(frame.reset_index()) for frame in frames)


def look_ahead() -> str:
    tables = tables_of("regime_switching")
    frame = tables["look_ahead"].drop(columns=["origins", "unit", "data"])
    people = tables["accuracy"]["people"].max()
    return f"{grid(frame)}\n\nRMSE in mg/dL at the horizon, averaged over {people} people of AZT1D."


def left_out() -> str:
    rows = []
    for title, name in LEFT_OUT.items():
        tables = tables_of(f"left_out/{name}")
        gains = tables["comparison"].set_index("horizon_min")
        covered = by_horizon(tables["intervals"], "coverage_90_pct", 1, [30, 60])["pretrained"]
        errors = by_horizon(tables["accuracy"], "rmse", 1, [30, 60])
        row = {"cohort left out": title, "people": gains["people"].max()}
        row |= {"RMSE at 30 / 60 min": errors["pretrained"]}
        for horizon in (30, 60):
            row[f"gain over AR at {horizon} min (%)"] = interval(
                *gains.filter(like="gain").loc[horizon]
            )
        rows.append(row | {"90% coverage at 30 / 60 min": covered})
    return grid(pd.DataFrame(rows))


def left_out_lows() -> str:
    rows = []
    for title, name in LEFT_OUT.items():
        if name in WARNED:
            ours, ar = (
                in_an_hour(f"left_out/{name}_warnings").loc[m] for m in ("pretrained", "ar")
            )
            row = {"cohort left out": title, "lows": ours.events}
            row["AUPRC (base rate)"] = f"{ours.auprc:.2f} ({ours.base_rate:.3f})"
            row["above AR (%)"] = interval(ours.gain_pct, ours.gain_low, ours.gain_high, 0)
            row["Brier skill"] = show(ours.brier_skill, 2)
            row["seen per expected"] = show(ours.seen_per_expected, 2)
            for column, own in {"caught (%)": ours, "caught by AR (%)": ar}.items():
                row[column] = " / ".join(show(own[f"caught_at_{n}_pct"], 0) for n in ("half", 1, 2))
            rows.append(row)
    return grid(pd.DataFrame(rows))


def nights() -> str:
    frame = pd.read_csv(TABLES / "left_out" / "nights.csv")
    frame["with_a_low_pct"] = frame["with_a_low_pct"].round().astype(int)
    titles = ["set left out", "nights", "with a low (%)", "AUROC", "of habit alone", "Brier skill"]
    return grid(frame.set_axis([*titles, "AUROC within a person"], axis=1), digits=2)


def pretrained_by_group() -> str:
    """Over the people with type 1 whose sets say their age and sex, each set left out."""
    parts, facts = [], []
    columns = ["model", "subject", "recording", "origin", "horizon_min", "observed", "forecast"]
    for name in ("azt1d", "uom_5", "uom_15", "shanghai_1", "teens"):
        run = load(f"left_out/{name}")
        dataset = Dataset(name=run.config["dataset"]["name"])
        rows = run.forecast_columns(columns, horizon_min=60)
        parts.append(rows.assign(subject=dataset.name + rows["subject"].astype(str)))
        people = people_of(dataset.name, ["age", "sex"], load_cohort(dataset))
        facts.append(people.add_prefix(dataset.name, axis=0))
    forecasts, people = Forecasts.of_frame(pd.concat(parts)), pd.concat(facts)
    people = people[~people.index.duplicated()]
    people["age"] = pd.cut(people["age"], list(AGES), right=False, labels=list(AGES.values())[1:])
    rows = []
    for by, own in people.items():
        groups = {group: ids.index.tolist() for group, ids in own.groupby(own, observed=True)}
        asked = forecasts, Question(60), groups, "pretrained", "persistence"
        rows += [
            {"by": by, "group": part.name, "people": part.people, "rmse": part.errors["rmse"]}
            | {"skill (%)": interval(part.skill.value, part.skill.low, part.skill.high)}
            | {"p that skill differs": show(differences(*asked)[1], is_p=True)}
            for part in by_groups(*asked)
        ]
    return grid(pd.DataFrame(rows))


def treatments() -> str:
    """Each gain is over the same model on glucose alone, from the same origins."""
    runs = {given: load(name) for given, name in TREATMENTS.items()}
    columns, rows = ["subject", "origin", "horizon_min", "observed", "forecast"], []
    for model in ("gbm", "quantile_net"):
        parts = [
            run.forecast_columns(columns, model=model, horizon_min=[30, 60]).assign(model=given)
            for given, run in runs.items()
        ]
        forecasts = Forecasts.of_frame(pd.concat(parts))
        for given, run in runs.items():
            scores = run.tables["leaderboard"].eval("ratio = 1 - skill_pct / 100")
            row = {"model": model, "given": given}
            row["÷ persistence at 30 / 60 min"] = by_horizon(scores, "ratio", 3, [30, 60])[model]
            for horizon in (30, 60):
                gain = compare(forecasts, given, "glucose alone", Question(horizon)).gain
                shown = interval(gain.value, gain.low, gain.high) if gain.value else "–"
                row[f"gain at {horizon} min (%)"] = shown
            rows.append(row)
    return grid(pd.DataFrame(rows))


def glucobench(split: str) -> str:
    paper, columns = load_paper(paper_files()["glucobench"]), {}
    for name in GLUCOBENCH:
        ours = tables_of(f"glucobench_{name}")["glucobench"].query("split == @split")
        ours = ours.pivot(index="model", columns="reduction", values="rmse")[["median", "mean"]]
        theirs = (
            paper.tables[name].frame().filter(like=split.upper()).set_axis(ours.columns, axis=1)
        )
        both = pd.concat(
            [
                theirs.rename(lambda row: f"published, {row.lower()}"),
                ours.loc[["linear", "persistence", "ensemble"]],
            ]
        )
        columns[name.title()] = both.map(show).agg(" / ".join, axis=1)
    title = f"RMSE {'in' if split == 'id' else 'out of'} distribution, median / mean"
    return grid(pd.DataFrame(columns).rename_axis(title).reset_index())


def reproduction() -> str:
    papers = [paper for paper in Verifier(RESULTS).papers.values() if paper.found]
    rows = [(paper.cite, paper.claimed, paper.found) for paper in papers]
    return markdown_grid(["Paper", "It claims", "We find"], rows)


BLOCKS: dict[str, Callable[[], str]] = {
    "skills": skills,
    "headline": headline,
    "warnings": warnings,
    "already_low": already_low,
    "learning_curve": learning_curve,
    "steps": steps,
    "nights": nights,
    "pretrained_by_group": pretrained_by_group,
    "fools": fools,
    "clustered": lambda: mape_and_gains("clustered_sarima", [60, 240]),
    "repairs": lambda: mape_and_gains("shanghai_deep", [15]),
    "cross_validation": lambda: mape_and_gains("shanghai_deep_cv", [15]),
    "left_out": left_out,
    "left_out_lows": left_out_lows,
    "treatments": treatments,
    "glucobench_id": lambda: glucobench("id"),
    "glucobench_od": lambda: glucobench("od"),
    "sweeps": sweeps,
    "look_ahead": look_ahead,
    "reproduction": reproduction,
}


def refreshed(block: re.Match[str]) -> str:
    try:
        return f"<!-- {block[1]} -->\n{BLOCKS[block[1]]()}\n<!-- /{block[1]} -->"
    except glucli.InputError:
        return block[0]


def is_current(name: str) -> bool:
    """Made by today's code, and on public data: a bundled name may have been run with --data."""
    run = load(name) if (RESULTS / name / "run.json").exists() else None
    return bool(run and run.manifest["code"] == code_digest() and run.config["dataset"]["name"])


def pages() -> dict[Path, str]:
    return {
        page: re.sub(r"(?s)<!-- (\w+) -->.*?<!-- /\1 -->", refreshed, page.read_text("utf-8"))
        for page in [Path("README.md"), *Path("docs").rglob("*.md")]
    }


def main() -> None:
    for name, tables in KEPT.items():
        if is_current(name):
            (TABLES / name).mkdir(parents=True, exist_ok=True)
            for table in tables:
                shutil.copy(RESULTS / name / "tables" / f"{table}.csv", TABLES / name)
    for page, text in pages().items():
        page.write_text(text, "utf-8")
    if is_current("leaderboard"):
        pictures = build_figures(View.of(load("leaderboard")), [], [Item(kind="skill")])
        Path("docs/findings/skill.png").write_bytes(pictures[0].on_page)


if __name__ == "__main__":
    main()
