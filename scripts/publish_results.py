"""Copies the tables that the docs use to results/tables, and rewrites the docs' marked blocks.

Most blocks are made from those tables. A block that needs a whole saved run is left unchanged if
that run is missing.
"""

from __future__ import annotations

import re
import shutil
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import pandas as pd

import glucli
from glucli.analysis import Forecasts, Question, Verdict, compare
from glucli.analysis.scores.subgroups import by_groups, differences
from glucli.config.report import Item
from glucli.datasets.people import people_of
from glucli.datasets.selection import Dataset, load_cohort
from glucli.models.registry import FAMILIES
from glucli.published.claims_table import read_table
from glucli.published.controls import power_table
from glucli.published.presentation import as_markdown, write_page
from glucli.report.contents import build_figures
from glucli.report.paper_tables import Paper, control_cohorts, load_paper, paper_files
from glucli.report.table import Table, interval, show
from glucli.report.tables.alarms import alarms as alarms_table
from glucli.report.text.hypoglycaemia import lows_finding
from glucli.report.view import View
from glucli.report.writers.formats import markdown_grid
from glucli.runs.provenance import code_digest
from glucli.runs.saved import Run
from glucli.utils.paths import RESULTS

LEADERBOARDS = {
    "Shanghai type 2": "leaderboard",
    "AZT1D": "leaderboard_azt1d",
    "PhysioCGM": "leaderboard_physiocgm",
    "T1D-UOM, five-minute records": "leaderboard_uom",
}
LEFT_OUT_COHORTS = {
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
COHORTS_WITH_EVENTS = ("azt1d", "uom_5", "uom_15", "physiocgm", "teens", "shanghai_1")
AGE_EDGES = [0, 18, 40, 60, 120]
AGE_LABELS = ["under 18", "18 to 39", "40 to 59", "60 and over"]
RUNS_BY_INPUTS = {
    "glucose alone": "without_meals_insulin",
    "with meals": "without_insulin",
    "with insulin": "without_meals",
    "with both": "leaderboard_azt1d",
}
GLUCOBENCH = ("colas", "dubosson", "hall")
MAIN_MODELS = ("ensemble", "gbm", "mlp", "ridge", "lstm", "sarima", "ar", "lstar")
BASELINE_NAMES = {
    "ar with spread": "AR with its variance",
    "logistic": "logistic regression",
    "ar": "AR",
    "straight line": "linear extrapolation",
    "persistence": "persistence",
}
TABLES = RESULTS / "tables"
_LEADERBOARD_TABLES = ("leaderboard", "intervals", "by_range", "warnings")
# The tables that are committed, by run.
KEPT = {
    **dict.fromkeys(LEADERBOARDS.values(), _LEADERBOARD_TABLES),
    "leaderboard_azt1d": (*_LEADERBOARD_TABLES, "fools"),
    "leaderboard_people": _LEADERBOARD_TABLES[:3],
    **{
        f"left_out/{name}": ("accuracy", "comparison", "intervals")
        for name in LEFT_OUT_COHORTS.values()
    },
    **{f"left_out/{name}_warnings": ("warnings",) for name in COHORTS_WITH_EVENTS},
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
    "foundation": ("leaderboard", "comparison", "intervals"),
}


def load_run(run_name: str) -> Run:
    return glucli.load_run(RESULTS / run_name)


def committed_tables(run_name: str) -> dict[str, pd.DataFrame]:
    return {kind: pd.read_csv(TABLES / run_name / f"{kind}.csv") for kind in KEPT[run_name]}


def to_markdown(frame: pd.DataFrame, digits: int = 1) -> str:
    """Format a table as reports do, except that model names in the header stay as they are."""
    table = Table("", frame, digits=dict.fromkeys(frame.columns, digits))
    text = table.text()
    header = [
        name if name in FAMILIES else heading
        for name, heading in zip(frame.columns, text.columns, strict=True)
    ]
    return markdown_grid(header, text.to_numpy().tolist(), table.alignment())


def text_to_markdown(frame: pd.DataFrame, index_heading: str) -> str:
    """Format a table whose cells are already text, with its index as the first column."""
    return markdown_grid([index_heading, *frame], frame.reset_index().to_numpy().tolist())


def by_horizon(table: pd.DataFrame, column: str, digits: int, horizons: list[int]) -> pd.Series:
    """Return one cell per model, with its scores at the horizons separated by slashes."""
    scores = table.pivot(index="model", columns="horizon_min", values=column)[horizons]
    return scores.apply(lambda row: " / ".join(show(score, digits) for score in row), axis=1)


def starred(cell: str, has_star: bool) -> str:
    return f"{cell} *" if has_star else cell


def gain_intervals(table: pd.DataFrame) -> list[str]:
    """Format each row's relative error reduction with its confidence interval."""
    return [interval(*row) for row in table.filter(like="gain").to_numpy()]


def error_reductions() -> str:
    columns = {}
    run_names = LEADERBOARDS | {"Shanghai, unseen people": "leaderboard_people"}
    for cohort, run_name in run_names.items():
        leaderboard = committed_tables(run_name)["leaderboard"]
        scores = leaderboard.query("horizon_min == 60").set_index("model")
        cells = {
            model: starred(interval(row.skill_pct, row.skill_low, row.skill_high), row.in_mcs)
            for model, row in scores.loc[list(MAIN_MODELS)].iterrows()
        }
        first_row = scores.iloc[0]
        cells["people; origins"] = f"{first_row.people}; {first_row.origins:,}"
        columns[cohort] = cells
    return text_to_markdown(pd.DataFrame(columns), "RMSE reduction against persistence (%)")


def headline() -> str:
    rows = []
    for cohort, run_name in LEADERBOARDS.items():
        scores = committed_tables(run_name)["leaderboard"]
        scores["ratio"] = 1 - scores["skill_pct"] / 100
        rmse = by_horizon(scores, "rmse", 1, [30, 60])
        ratios = by_horizon(scores, "ratio", 3, [30, 60])
        rows.append(
            {
                "RMSE (mg/dL) at 30 / 60 min": cohort,
                **rmse[["persistence", "ar", "gbm", "ensemble"]],
                "ensemble ÷ persistence": ratios["ensemble"],
            }
        )
    return to_markdown(pd.DataFrame(rows))


def hypoglycaemia_scores(run_name: str) -> pd.DataFrame:
    """Return each model's scores for predicting a hypoglycaemic event within 60 minutes."""
    scores = committed_tables(run_name)["warnings"]
    return scores.query("ranks and horizon_min == 60").set_index("model")


def hypoglycaemia_leaderboard() -> str:
    scores_by_cohort = {
        cohort: hypoglycaemia_scores(run_name) for cohort, run_name in LEADERBOARDS.items()
    }
    footer = "event rate; events"
    columns = {}
    for cohort, scores in scores_by_cohort.items():
        cells = {}
        for model, row in scores.iterrows():
            cells[model] = starred(f"{row.auprc:.2f}", row.level_with_leader)
        first_row = scores.iloc[0]
        cells[footer] = f"{first_row.base_rate:.3f}; {first_row.events}"
        columns[cohort] = cells
    mean_auprc = pd.concat(scores_by_cohort.values()).groupby("model")["auprc"].mean()
    # The ensemble is omitted because its predicted probabilities are those of gbm.
    shown_models = {*MAIN_MODELS, *BASELINE_NAMES} - {"ensemble"}
    best_first = [model for model in mean_auprc.sort_values().index[::-1] if model in shown_models]
    frame = pd.DataFrame(columns).loc[[*best_first, footer]]
    names = {name: BASELINE_NAMES[name] for name in ("straight line", "ar with spread")}
    return text_to_markdown(frame.rename(index=names), "AUPRC")


def already_low() -> str:
    """Show how scores rise when origins that are already hypoglycaemic are counted."""
    scores = committed_tables("left_out/azt1d_warnings")["already_low"]
    scores = scores.query("model in ('ar', 'persistence')").set_index(["model", "horizon_min"])
    columns = {}
    for heading, metric, digits in (
        ("AUPRC", "auprc", 2),
        ("AUROC", "auroc", 2),
        ("sensitivity at 99% specificity (%)", "sensitivity_pct", 0),
    ):
        columns[heading] = [
            f"{strict:.{digits}f} → {optimistic:.{digits}f}"
            for strict, optimistic in scores[[metric, f"flattered_{metric}"]].to_numpy()
        ]
    return to_markdown(pd.DataFrame(columns, scores.index).reset_index())


def learning_curve() -> str:
    frames = []
    for run_name in ("learning_curve_three", "learning_curve"):
        sweep = committed_tables(run_name)["sweep"]
        rmse = sweep.pivot_table("rmse", ["people", "sweep"], "model").drop(columns="persistence")
        frames.append(rmse.rename_axis(["people", "days each"]).reset_index())
    return to_markdown(pd.concat(frames).astype({"days each": int}))


def verdict_phrases(scores: pd.DataFrame) -> list[str]:
    return [Verdict(value).phrase for value in scores["verdict"]]


def step_count() -> str:
    scores = committed_tables("steps")["inputs"]
    frame = scores[["input", "model", "horizon_min", "people"]].assign(
        error_reduction_pct=gain_intervals(scores), verdict=verdict_phrases(scores)
    )
    return to_markdown(frame)


def trivial_baselines() -> str:
    scores = committed_tables("leaderboard_azt1d")["fools"]
    headings = {
        "low_rmse": "hypoglycaemia_rmse",
        "accurate_in_lows_pct": "accurate_in_hypoglycaemia_pct",
    }
    return to_markdown(scores.drop(columns=["unit", "data"]).rename(columns=headings))


def comparisons(run_name: str, horizons: list[int]) -> str:
    scores = committed_tables(run_name)["comparison"].query(f"horizon_min in {horizons}")
    frame = scores[["model", "rival", "horizon_min", "people"]].assign(
        error_reduction_pct=gain_intervals(scores), verdict=verdict_phrases(scores)
    )
    return to_markdown(frame.rename(columns={"rival": "comparator"}))


def mape_and_comparisons(run_name: str, horizons: list[int]) -> str:
    accuracy = committed_tables(run_name)["accuracy"]
    heading = f"MAPE (%) at {' / '.join(map(str, horizons))} min"
    mape = by_horizon(accuracy, "mape", 2, horizons)[accuracy["model"].unique()].rename(heading)
    return f"{to_markdown(mape.reset_index())}\n\n{comparisons(run_name, horizons)}"


def sweeps() -> str:
    swept = {"shanghai_deep_horizon": "horizon (min)", "shanghai_deep_training_size": "series"}
    tables = []
    for run_name, quantity in swept.items():
        mape = committed_tables(run_name)["sweep"].pivot_table("mape", "sweep", "model", sort=False)
        tables.append(to_markdown(mape.rename_axis(f"MAPE (%) by {quantity}").reset_index()))
    return "\n\n".join(tables)


def data_leakage() -> str:
    tables = committed_tables("regime_switching")
    frame = tables["look_ahead"].drop(columns=["origins", "unit", "data"])
    people_count = tables["accuracy"]["people"].max()
    caption = f"RMSE in mg/dL at the horizon, averaged over {people_count} people of AZT1D."
    return f"{to_markdown(frame)}\n\n{caption}"


def between_cohorts() -> str:
    table = pd.read_csv(TABLES / "between_cohorts.csv")
    cells = [interval(*row) for row in table[["skill_pct", "skill_low", "skill_high"]].to_numpy()]
    matrix = table.assign(cell=cells).pivot(index="trained_on", columns="tested_on", values="cell")
    cohorts = table["trained_on"].unique()
    matrix = matrix.loc[cohorts, cohorts].rename(columns="Tested on {}".format)
    rows = [
        [name, *(f"**{cell}**" if index == number else cell for index, cell in enumerate(row))]
        for number, (name, row) in enumerate(matrix.iterrows())
    ]
    lines = [["Trained on", *matrix], ["---"] * (len(cohorts) + 1), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def foundation_models() -> str:
    tables = committed_tables("foundation")
    intervals = tables["intervals"].query("origins > 0")
    costs = pd.read_csv(TABLES / "foundation" / "cost.csv", index_col="model")["seconds_per_1000"]
    cells = {
        "RMSE at 30 / 60 min": by_horizon(tables["leaderboard"], "rmse", 1, [30, 60]),
        "90% coverage at 30 / 60 min": by_horizon(intervals, "coverage_90_pct", 0, [30, 60]),
        "95% coverage at 30 / 60 min": by_horizon(intervals, "coverage_95_pct", 0, [30, 60]),
        "Processor seconds per 1,000 forecasts": costs.map("{:.3g}".format),
    }
    return text_to_markdown(pd.DataFrame(cells).loc[costs.index].fillna("–"), "Model")


def left_out_accuracy() -> str:
    rows = []
    for cohort, run_name in LEFT_OUT_COHORTS.items():
        tables = committed_tables(f"left_out/{run_name}")
        comparison = tables["comparison"].set_index("horizon_min")
        gains = comparison.filter(like="gain")
        rmse = by_horizon(tables["accuracy"], "rmse", 1, [30, 60])
        coverage = by_horizon(tables["intervals"], "coverage_90_pct", 1, [30, 60])
        rows.append(
            {
                "cohort left out": cohort,
                "people": comparison["people"].max(),
                "RMSE at 30 / 60 min": rmse["pretrained"],
                "error reduction against AR at 30 min (%)": interval(*gains.loc[30]),
                "error reduction against AR at 60 min (%)": interval(*gains.loc[60]),
                "90% coverage at 30 / 60 min": coverage["pretrained"],
            }
        )
    return to_markdown(pd.DataFrame(rows))


def left_out_hypoglycaemia() -> str:
    rows = []
    for cohort, run_name in LEFT_OUT_COHORTS.items():
        if run_name not in COHORTS_WITH_EVENTS:
            continue
        scores = hypoglycaemia_scores(f"left_out/{run_name}_warnings")
        pretrained = scores.loc["pretrained"]
        gain = interval(*pretrained.filter(like="gain_over_baseline"), 0)
        rows.append(
            {
                "cohort left out": cohort,
                "events": pretrained.events,
                "AUPRC (event rate)": f"{pretrained.auprc:.2f} ({pretrained.base_rate:.3f})",
                "best baseline": BASELINE_NAMES[pretrained.best_baseline],
                "AUPRC increase over it (%)": gain,
                "Brier skill score": show(pretrained.brier_skill, 2),
                "observed/expected ratio": show(pretrained["seen_per_expected"], 2),
            }
        )
    return to_markdown(pd.DataFrame(rows))


def left_out_alarms(risk_horizon_min: int) -> dict[str, pd.DataFrame]:
    """Return each left-out cohort's alarms by model, at one risk horizon."""
    table = pd.read_csv(TABLES / "left_out" / "alarms.csv")
    # Linear extrapolation ignores the setting, so both runs saved the same row for it.
    table = table[table["risk_horizon_min"] == risk_horizon_min].drop_duplicates(["data", "model"])
    return {
        cohort: table[table["data"] == run_name].set_index("model")
        for cohort, run_name in LEFT_OUT_COHORTS.items()
        if run_name in COHORTS_WITH_EVENTS
    }


def alarm_cell(row: pd.Series) -> str:
    sensitivities = f"{row.sensitivity_pct:.0f} / {row.sensitivity_30_min_pct:.0f}"
    return f"{sensitivities} ({row.false_alarms_per_day:.2f})"


def alarms_of_pretrained() -> str:
    rows = []
    for cohort, alarms in left_out_alarms(60).items():
        pretrained = alarms.loc["pretrained"]
        difference = pretrained.filter(regex="^sensitivity_difference(_low|_high)?$")
        rows.append(
            {
                "cohort left out": cohort,
                "median threshold": f"{pretrained.threshold:g}",
                "pretrained": alarm_cell(pretrained),
                **{
                    BASELINE_NAMES[name]: alarm_cell(alarms.loc[name])
                    for name in ("ar", "ar with spread", "logistic")
                },
                f"difference from {BASELINE_NAMES[pretrained.comparator]} (points)": interval(
                    *difference, 0
                ),
            }
        )
    return to_markdown(pd.DataFrame(rows))


def alarms_every_15_min() -> str:
    by_risk_horizon = {minutes: left_out_alarms(minutes) for minutes in (60, 30)}
    rows = [
        {"cohort left out": cohort}
        | {
            f"probability within {minutes} min": alarm_cell(alarms[cohort].loc["pretrained"])
            for minutes, alarms in by_risk_horizon.items()
        }
        | {"AR": alarm_cell(by_risk_horizon[60][cohort].loc["ar"])}
        for cohort, run_name in LEFT_OUT_COHORTS.items()
        if run_name in ("uom_15", "teens", "shanghai_1")
    ]
    return to_markdown(pd.DataFrame(rows))


def alarm_study_table() -> str:
    """Show the table of alarms as the report of the bundled config does."""
    table = alarms_table(View.of(load_run("alarms")))
    text = table.text().iloc[:, :7]
    return markdown_grid(list(text), text.to_numpy().tolist(), table.alignment()[:7])


def alarm_study_paragraph() -> str:
    return "\n>\n".join(f"> {text}" for text in lows_finding(View.of(load_run("alarms")))[:2])


def draw_alarm_study() -> None:
    view, kinds = View.of(load_run("alarms")), ("warnings", "discrimination")
    for picture in build_figures(view, [], [Item(kind=kind) for kind in kinds]):
        Path(f"docs/how-to/alarm-study-{picture.name}.png").write_bytes(picture.on_page)


def nocturnal_hypoglycaemia() -> str:
    frame = pd.read_csv(TABLES / "left_out" / "nights.csv")
    frame["with_a_low_pct"] = frame["with_a_low_pct"].round().astype(int)
    headings = {
        "cohort": "data set left out",
        "with_a_low_pct": "with hypoglycaemia (%)",
        "auroc": "AUROC",
        "habit_auroc": "AUROC of earlier nights alone",
        "brier_skill": "Brier skill score",
        "within_person_auroc": "AUROC within a person",
    }
    return to_markdown(frame.rename(columns=headings), digits=2)


def left_out_forecasts_and_people() -> tuple[Forecasts, pd.DataFrame]:
    """Pool the 60-minute forecasts of the type 1 cohorts that report age and sex."""
    columns = ["model", "subject", "recording", "origin", "horizon_min", "observed", "forecast"]
    forecast_frames = []
    people_frames = []
    for run_name in ("azt1d", "uom_5", "uom_15", "shanghai_1", "teens"):
        run = load_run(f"left_out/{run_name}")
        dataset = Dataset(name=run.config["dataset"]["name"])
        rows = run.forecast_columns(columns, horizon_min=60)
        forecast_frames.append(rows.assign(subject=dataset.name + rows["subject"].astype(str)))
        people = people_of(dataset.name, ["age", "sex"], load_cohort(dataset))
        people_frames.append(people.add_prefix(dataset.name, axis=0))
    people = pd.concat(people_frames)
    return Forecasts.of_frame(pd.concat(forecast_frames)), people[~people.index.duplicated()]


def pretrained_by_group() -> str:
    forecasts, people = left_out_forecasts_and_people()
    people["age"] = pd.cut(people["age"], AGE_EDGES, right=False, labels=AGE_LABELS)
    rows = []
    for characteristic, labels in people.items():
        groups = {
            label: members.index.tolist()
            for label, members in labels.groupby(labels, observed=True)
        }
        arguments = forecasts, Question(60), groups, "pretrained", "persistence"
        _, p_value = differences(*arguments)
        for subgroup in by_groups(*arguments):
            skill = subgroup.skill
            reduction = interval(skill.value, skill.low, skill.high)
            rows.append(
                {
                    "by": characteristic,
                    "group": subgroup.name,
                    "people": subgroup.people,
                    "rmse": subgroup.errors["rmse"],
                    "RMSE reduction against persistence (%)": reduction,
                    "p for a difference in reduction": show(p_value, is_p=True),
                }
            )
    return to_markdown(pd.DataFrame(rows))


def meals_and_insulin() -> pd.DataFrame:
    """Compare each set of inputs with the same model on glucose alone, from the same origins."""
    runs = {inputs: load_run(run_name) for inputs, run_name in RUNS_BY_INPUTS.items()}
    columns = ["subject", "origin", "horizon_min", "observed", "forecast"]
    rows = []
    for model in ("gbm", "quantile_net"):
        frames = [
            run.forecast_columns(columns, model=model, horizon_min=[30, 60]).assign(model=inputs)
            for inputs, run in runs.items()
        ]
        forecasts = Forecasts.of_frame(pd.concat(frames))
        for inputs, run in runs.items():
            scores = run.tables["leaderboard"].eval("ratio = 1 - skill_pct / 100")
            row = {"model": model, "inputs": inputs}
            row["÷ persistence at 30 / 60 min"] = by_horizon(scores, "ratio", 3, [30, 60])[model]
            for horizon in (30, 60):
                gain = compare(forecasts, inputs, "glucose alone", Question(horizon)).gain
                cell = interval(gain.value, gain.low, gain.high) if gain.value else "–"
                row[f"RMSE reduction at {horizon} min (%)"] = cell
            rows.append(row)
    return pd.DataFrame(rows).rename(columns={"model": "Model", "inputs": "Inputs"})


def glucobench(split: str) -> str:
    """Set our RMSE beside GlucoBench's, in distribution ("id") or out of distribution ("od")."""
    paper = load_paper(paper_files()["glucobench"])
    columns = {}
    for dataset in GLUCOBENCH:
        scores = committed_tables(f"glucobench_{dataset}")["glucobench"].query("split == @split")
        rmse = scores.pivot(index="model", columns="reduction", values="rmse")[["median", "mean"]]
        published = paper.tables[dataset].frame().filter(like=split.upper())
        published = published.set_axis(rmse.columns, axis=1)
        published = published.rename(lambda row: f"published, {row.lower()}")
        combined = pd.concat([published, rmse.loc[["linear", "persistence", "ensemble"]]])
        columns[dataset.title()] = combined.map(show).agg(" / ".join, axis=1)
    heading = f"RMSE {'in' if split == 'id' else 'out of'} distribution, median / mean"
    return to_markdown(pd.DataFrame(columns).rename_axis(heading).reset_index())


@cache
def reproduced_papers() -> dict[str, Paper]:
    papers = {name: load_paper(path) for name, path in paper_files().items()}
    in_order = sorted(papers.items(), key=lambda pair: pair[1].number)
    return {name: paper for name, paper in in_order if paper.found}


def reproduction() -> str:
    rows = [(paper.cite, paper.claimed, paper.found) for paper in reproduced_papers().values()]
    return markdown_grid(["Paper", "Claim", "Our finding"], rows)


def verdicts(block: str) -> str:
    """Return a block of the reproduction page, as it follows from the table of claims."""
    papers = reproduced_papers()
    page = as_markdown(papers, read_table(TABLES / "claims.csv", papers))
    return page.split(f"<!-- {block} -->\n")[1].split(f"\n<!-- /{block} -->")[0]


def power_as_csv() -> str:
    table = power_table(reproduced_papers(), control_cohorts())
    return table.to_csv(index=False, float_format="%.4g", lineterminator="\n")


def detections(row: pd.Series) -> str:
    return f"{row.found} of {row.cohorts} ({row.found_low:.0f} to {row.found_high:.0f}%)"


def power() -> str:
    table = pd.read_csv(TABLES / "power.csv").dropna(subset="passes")
    rows = []
    for (paper, effect), results in table.groupby(["paper", "effect"], sort=False):
        cells = results.set_index("data").apply(detections, axis=1)
        verdict = "passes" if results["passes"].all() else "fails"
        cite, controls = reproduced_papers()[paper].cite, reproduced_papers()[paper].controls
        tests = {test.about: test for control in controls.values() for test in control.tests}
        if verdict == "passes" and tests[effect].cannot_decide:
            verdict = "passes, but cannot decide"
        rows.append([cite, effect, cells["positive"], cells.get("negative", "–"), verdict])
    headings = [
        "Paper",
        "Effect",
        "Found in the positive control",
        "In the negative one",
        "The test",
    ]
    return markdown_grid(headings, rows)


def lstar_power() -> str:
    table = pd.read_csv(TABLES / "power.csv").query("paper == 'frandes2017'").set_index("data")
    columns = {}
    for heading, test in (("The paper's preprocessing", "linear"), ("Plain", "linear_plain")):
        results = table[table["test"] == test]
        columns[f"{heading}: found"] = results.apply(detections, axis=1)
        columns[f"{heading}: contradicted"] = results["contradicted"].astype(str)
        columns[f"{heading}: reduction (%)"] = results["median"].map(partial(show, digits=0))
    order = ["positive", "smaller effect", "sensor noise", "smaller effect and sensor noise"]
    return text_to_markdown(pd.DataFrame(columns).loc[[*order, "negative"]], "Simulation")


# A page marks a block with the comments <!-- name --> and <!-- /name -->.
BLOCKS: dict[str, Callable[[], str]] = {
    "skills": error_reductions,
    "headline": headline,
    "foundation": foundation_models,
    "between_cohorts": between_cohorts,
    "warnings": hypoglycaemia_leaderboard,
    "already_low": already_low,
    "learning_curve": learning_curve,
    "steps": step_count,
    "nights": nocturnal_hypoglycaemia,
    "pretrained_by_group": pretrained_by_group,
    "fools": trivial_baselines,
    "clustered": lambda: mape_and_comparisons("clustered_sarima", [60, 240]),
    "repairs": lambda: mape_and_comparisons("shanghai_deep", [15]),
    "cross_validation": lambda: mape_and_comparisons("shanghai_deep_cv", [15]),
    "left_out": left_out_accuracy,
    "left_out_lows": left_out_hypoglycaemia,
    "left_out_alarms": alarms_of_pretrained,
    "alarms_every_15_min": alarms_every_15_min,
    "alarm_study_table": alarm_study_table,
    "alarm_study_paragraph": alarm_study_paragraph,
    "glucobench_id": lambda: glucobench("id"),
    "glucobench_od": lambda: glucobench("od"),
    "sweeps": sweeps,
    "look_ahead": data_leakage,
    "reproduction": reproduction,
    "tally": partial(verdicts, "tally"),
    **{f"verdicts_{name}": partial(verdicts, f"verdicts_{name}") for name in reproduced_papers()},
    "power": power,
    "lstar_power": lstar_power,
}


def regenerate_block(match: re.Match[str]) -> str:
    name = match[1]
    try:
        return f"<!-- {name} -->\n{BLOCKS[name]()}\n<!-- /{name} -->"
    except glucli.InputError:  # the block needs a run that is missing
        return match[0]


def is_current(run_name: str) -> bool:
    """Return whether a run exists, was made by the current code, and used a named data set.

    The last check matters because a bundled config may have been run on private data with --data.
    """
    if not (RESULTS / run_name / "run.json").exists():
        return False
    run = load_run(run_name)
    return run.manifest["code"] == code_digest() and bool(run.config["dataset"]["name"])


def pages() -> dict[Path, str]:
    """Return the text of every page, with its blocks regenerated."""
    block_pattern = re.compile(r"(?s)<!-- (\w+) -->.*?<!-- /\1 -->")
    return {
        page: block_pattern.sub(regenerate_block, page.read_text("utf-8"))
        for page in [Path("README.md"), *Path("docs").rglob("*.md")]
    }


def main() -> None:
    for run_name, kinds in KEPT.items():
        if is_current(run_name):
            (TABLES / run_name).mkdir(parents=True, exist_ok=True)
            for kind in kinds:
                shutil.copy(RESULTS / run_name / "tables" / f"{kind}.csv", TABLES / run_name)
    (TABLES / "power.csv").write_text(power_as_csv(), "utf-8")
    papers, claims = reproduced_papers(), TABLES / "claims.csv"
    write_page(Path("docs/findings/reproduction.md"), papers, read_table(claims, papers), claims)
    for page, text in pages().items():
        page.write_text(text, "utf-8")
    if is_current("alarms"):
        draw_alarm_study()
    if all(map(is_current, RUNS_BY_INPUTS.values())):
        meals_and_insulin().to_csv(TABLES / "treatments.csv", index=False)


if __name__ == "__main__":
    main()
