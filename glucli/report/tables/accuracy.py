"""Point accuracy, rankings and tests between models."""

import numpy as np
import pandas as pd

from glucli.analysis.comparison import Comparison, people_who_differ
from glucli.analysis.ranking import Standing, holm_adjusted, standings
from glucli.analysis.scores import errors
from glucli.report import wording
from glucli.report.paper_tables import paper_of, published_title
from glucli.report.table import Table, show
from glucli.report.view import NotApplicableError, View
from glucli.units import HIGH_MGDL, LOW_MGDL


def _standings(view: View, horizon: int) -> list[Standing]:
    return standings(view.forecasts, view.question(horizon), view.scored, view.baseline)


def _scores(view: View, found: list[Standing]) -> pd.DataFrame:
    rows = []
    for standing in found:
        skill = standing.against_baseline
        rows.append(
            {
                "model": view.label(standing.model),
                "horizon_min": skill.question.horizon_min,
                "people": skill.people,
                "origins": standing.origins,
                "rmse": standing.rmse / view.scale,
                "mae": standing.mae / view.scale,
                "mape": standing.mape,
                "skill_pct": skill.gain.value,
                "skill_low": skill.gain.low,
                "skill_high": skill.gain.high,
            }
        )
    return pd.DataFrame(rows)


def _skill_table(
    title: str, view: View, found: list[Standing], more: pd.DataFrame, note: str
) -> Table:
    """The scores, and `more` columns, with the skill and its interval shown as one."""
    frame = _scores(view, found).join(more)
    shown = frame.drop(columns=["skill_low", "skill_high", "holm_p"], errors="ignore")
    frame["grmse"] = [standing.grmse / view.scale for standing in found]
    shown.insert(shown.columns.get_loc("mae"), "g_RMSE", frame["grmse"])
    shown["skill_pct"] = [wording.gain(standing.against_baseline) for standing in found]
    digits = {"rmse": view.digits, "mae": view.digits, "mape": 1, "fit_time_s": 1}
    digits["g_RMSE"] = view.digits
    layout = (
        Table("", shown.rename(columns={"in_mcs": "level_with_leader", "dm_p": "p"}), digits=digits)
        .text()
        .rename(columns={"g RMSE": "gRMSE"})
    )
    note += f" {wording.PENALTIES}" * (view.settings.metric != "grmse")
    note = (
        f"{view.reduction()} RMSE and MAE in {view.unit}, MAPE in percent. Skill is how far the "
        f"{view.metric_name} lies below that of persistence, with a 95% interval over "
        f"{wording.interval_basis(found[0].against_baseline)}. {note.strip()}"
    )
    return Table(title, frame, note.strip(), layout=layout, has_glucose=True)


def accuracy(view: View) -> Table:
    """RMSE, MAE and MAPE for each model and horizon, averaged over people."""
    found = [standing for horizon in view.horizons for standing in _standings(view, horizon)]
    return _skill_table("Accuracy", view, found, pd.DataFrame(), "")


def overview(view: View) -> Table:
    """The main error alone, a column per horizon: what `glucli run` prints."""
    if view.sweep_key:
        return sweep(view)
    means = view.mean_errors()
    cells = means[view.settings.metric].unstack().loc[view.scored].map(show)
    cells.loc["origins"] = means["origins"][view.baseline].map(show)
    frame = cells.rename(index=view.name, columns="{} min".format).reset_index()
    title = f"{view.metric_name} ({view.metric_unit()}), {view.study.data.name}"
    return Table(title, frame, view.reduction())


def leaderboard(view: View) -> Table:
    """Errors, skill, the test against the leader, and the time to fit."""
    view = view.with_item(models=view.causal)
    found: list[Standing] = []
    adjusted: list[float] = []
    for horizon in view.horizons:
        ranked = sorted(_standings(view, horizon), key=lambda s: getattr(s, view.settings.metric))
        found += ranked
        adjusted += holm_adjusted([standing.against_leader for standing in ranked])
    tests = [standing.against_leader for standing in found]
    more = pd.DataFrame(
        {
            "dm_p": [np.nan if test.model == test.rival else test.gain.p for test in tests],
            "in_mcs": [standing.in_confidence_set for standing in found],
            "fit_time_s": [view.fits(standing.model)["seconds"].sum() for standing in found],
            "holm_p": adjusted,
        }
    )
    note = (
        "p tests each model against the leader, and a model is level with the leader unless it is "
        "clearly worse (p < 0.05). Each test stands alone; the CSV adds Holm's adjustment. Fit "
        "time is processor time over all fits, calibration included."
    )
    return _skill_table("Leaderboard", view, found, more, note)


def comparison_row(view: View, found: Comparison) -> dict[str, object]:
    return {
        "model": view.label(found.model),
        "rival": view.label(found.rival),
        "horizon_min": found.question.horizon_min,
        "people": found.people,
        "gain_pct": found.gain.value,
        "gain_low": found.gain.low,
        "gain_high": found.gain.high,
        "dm_p": found.gain.p,
    }


def comparison_layout(frame: pd.DataFrame, found: list[Comparison]) -> pd.DataFrame:
    shown = frame.drop(columns=["gain_low", "gain_high"])
    return Table(
        "", shown.assign(gain_pct=[*map(wording.gain, found)]).rename(columns={"dm_p": "p"})
    ).text()


def comparison_note(view: View, found: Comparison) -> str:
    return (
        f"{view.reduction()} Gain is the fall in {view.metric_name}. Its 95% interval, p and the "
        f"verdict come from one test over {wording.interval_basis(found)}."
    )


def comparison(view: View) -> Table:
    """The gain of one model over another, with its verdict, for each pair in `compare`."""
    found = [view.compare(*pair, horizon) for horizon in view.horizons for pair in view.pairs]
    if not found:
        raise NotApplicableError("there is only one model")
    frame = pd.DataFrame(comparison_row(view, one) for one in found)
    frame[["better_in", "worse_in"]] = [
        people_who_differ(view.forecasts, one, view.study.stride_min) for one in found
    ]
    frame["verdict"] = [str(one.verdict) for one in found]
    note = (
        f"{comparison_note(view, found[0])} 'Better in' and 'Worse in' count the people for whom, "
        "taken singly, the difference is clear."
    )
    return Table("Model against model", frame, note, layout=comparison_layout(frame, found))


def by_range(view: View) -> Table:
    """Error and bias where the reading was low, in range and high."""
    found = errors.by_range(view.forecasts, view.question(), view.scored)
    frame = pd.DataFrame({"model": map(view.label, view.scored)})
    for name, label in (("hypo", "low"), ("eu", "target"), ("hyper", "high")):
        own = found.reindex([(name, model) for model in view.scored]).reset_index()
        frame[f"{label}_origins"] = own["origins"].fillna(0).astype(int)
        frame[[f"{label}_rmse", f"{label}_bias"]] = own[["rmse", "bias"]] / view.scale
    note = (
        f"At {view.horizon} minutes, by the reading at the horizon (in range is from "
        f"{view.limit(LOW_MGDL)} to {view.limit(HIGH_MGDL)}), averaged over people, in "
        f"{view.unit}. Bias is forecast minus reading. Read the ranges together: "
        "a model that always forecasts a low wins the low range."
    )
    digits = dict.fromkeys(frame.columns, view.digits)
    return Table("Error by glucose range", frame, note, digits, has_glucose=True)


def mape_beside_published(view: View) -> Table:
    """MAPE with a column for each model, as the Shanghai comparison prints it."""
    horizon, paper = view.horizon, paper_of(view)
    means = view.mean_errors().xs(horizon, level="horizon_min").loc[view.scored]
    printed = paper.tables["table1"].frame()["MAPE"].reindex(view.scored)
    if horizon != 15:
        printed[:] = np.nan
    frame = pd.DataFrame({"model": map(view.label, view.scored)})
    frame["mape_fraction"], frame["published"] = means["mape"].to_numpy() / 100, printed.to_numpy()
    layout = frame.set_index("model").T.map(lambda value: show(value, 3))
    layout.insert(0, "MAPE", ["glucli", published_title(view, paper)], allow_duplicates=True)
    note = (
        f"MAPE as a fraction, {horizon} minutes ahead. {view.reduction()} {means['count'].iloc[0]} "
        f"people, {means['origins'].iloc[0]:,} origins."
    )
    return Table("Test error beside the published one", frame, note, layout=layout)


def sweep(view: View) -> Table:
    """The error at each value of `evaluation.sweep`."""
    if not view.sweep_key:
        raise NotApplicableError("it needs evaluation.sweep")
    parts = []
    for one in view.variants():
        found = _standings(one, one.horizon)
        grmse = [standing.grmse / view.scale for standing in found]
        parts.append(_scores(one, found).assign(grmse=grmse, sweep=one.variant))
    frame = pd.concat(parts)
    frame = frame[["sweep", *frame.columns[:-1]]]
    wide = frame.set_index(["sweep", "origins", "model"])[view.settings.metric].unstack(sort=False)
    layout = wide.map(show).reset_index().rename(columns={"sweep": view.sweep_key})
    note = f"{view.metric_name} ({view.metric_unit()}). {view.reduction()}"
    title = f"{view.metric_name} by {view.sweep_key}"
    return Table(title, frame, note, layout=layout, has_glucose=True)
