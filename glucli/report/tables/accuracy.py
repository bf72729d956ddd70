"""Point accuracy, rankings and tests between models."""

from __future__ import annotations

import numpy as np
import pandas as pd

from glucli.metrics import significance
from glucli.metrics.cgega import glucose_range
from glucli.report.printed import paper_of
from glucli.report.table import Table, interval, show
from glucli.report.view import NotApplicableError, View


def _scores(view: View) -> pd.DataFrame:
    errors, rows = view.errors(), []
    for horizon in view.horizons:
        people = view.by_person(horizon)
        for model in view.scored:
            own = errors.loc[model, horizon]
            skill = significance.skill(people[model].to_numpy(), people[view.baseline].to_numpy())
            rows.append(
                {"model": view.label(model), "horizon_min": horizon, "people": len(own)}
                | {"origins": int(own["origins"].sum()), **own[["rmse", "mae", "mape"]].mean()}
                | {"skill_pct": skill.value, "skill_low": skill.low, "skill_high": skill.high}
            )
    return pd.DataFrame(rows)


def _with_skill_column(title: str, frame: pd.DataFrame, note: str, view: View) -> Table:
    digits = {"rmse": view.digits, "mae": view.digits, "mape": 1, "fit_time_s": 1}
    note = (
        f"{view.reduction()} RMSE and MAE in {view.unit}, MAPE in percent. Skill is how far the "
        f"{view.metric_name} lies below that of persistence, with a 95% interval over "
        f"people. {note}"
    )
    skills = frame[["skill_pct", "skill_low", "skill_high"]].itertuples(index=False)
    shown = frame.drop(columns=["skill_low", "skill_high"])
    shown["skill_pct"] = [interval(*skill) for skill in skills]
    layout = Table("", shown, digits=digits).text()
    return Table(title, frame, note.strip(), layout=layout, has_glucose=True)


def accuracy(view: View) -> Table:
    return _with_skill_column("Accuracy", _scores(view), "", view)


def overview(view: View) -> Table:
    """The main error alone, a column per horizon: what `glucli run` prints."""
    if view.sweep_key:
        return sweep(view)
    errors = view.errors().groupby(["model", "horizon_min"])
    means = errors[view.settings.metric].mean().unstack().loc[view.scored].map(show)
    means.loc["origins"] = errors["origins"].sum()[view.baseline].map(show)
    frame = means.rename(index=view.label, columns="{} min".format).reset_index()
    title = f"{view.metric_name} ({view.metric_unit()}), {view.run.manifest['data']['name']}"
    return Table(title, frame, view.reduction())


def leaderboard(view: View) -> Table:
    view = view.with_item(models=view.causal)
    frame, parts = _scores(view), []
    for horizon, part in frame.groupby("horizon_min"):
        people = view.by_person(horizon)[view.scored]
        gaps = people.sub(people[people.mean().idxmin()], axis=0).to_numpy().T
        tests = np.array([significance.diebold_mariano(gap)[1] for gap in gaps])
        part = part.assign(
            dm_p=significance.holm(tests),
            in_mcs=significance.model_confidence_set(people.to_numpy()),
            fit_time_s=[view.fits(model)["seconds"].sum() for model in view.scored],
        )
        parts.append(part.sort_values(view.settings.metric, kind="stable"))
    note = (
        "DM p: Diebold-Mariano test against the leader on one loss per person, small-sample "
        "corrected and Holm-adjusted. MCS: the 90% model confidence set. Fit time is processor "
        "time over all fits, calibration included."
    )
    return _with_skill_column("Leaderboard", pd.concat(parts), note, view)


def comparison(view: View) -> Table:
    rows = []
    for horizon in view.horizons:
        people = view.by_person(horizon)
        losses = view.rows(["model", "subject", "observed", "forecast"], horizon_min=horizon)
        losses["loss"] = (losses["observed"] - losses["forecast"]) ** 2
        by_model = dict(list(losses.groupby("model", observed=True)))
        stride = view.stride_min
        for model, rival in view.pairs:
            first, second = people[model].to_numpy(), people[rival].to_numpy()
            skill = significance.skill(first, second)
            gaps = by_model[model]["loss"] - by_model[rival]["loss"].to_numpy()
            tests = np.array(
                [
                    significance.diebold_mariano(own.to_numpy(), -(-horizon // stride))
                    for _, own in gaps.groupby(by_model[model]["subject"], observed=True)
                ]
            )
            clear = significance.holm(tests[:, 1]) < 0.05
            rows.append(
                {
                    "model": view.label(model),
                    "rival": view.label(rival),
                    "horizon_min": horizon,
                    "people": len(first),
                    "gain_pct": skill.value,
                    "gain_low": skill.low,
                    "gain_high": skill.high,
                    "dm_p": significance.diebold_mariano(first - second)[1],
                    "better_in": int((clear & (tests[:, 0] < 0)).sum()),
                    "worse_in": int((clear & (tests[:, 0] > 0)).sum()),
                }
            )
    if not rows:
        raise NotApplicableError("there is only one model")
    frame = pd.DataFrame(rows)
    frame["dm_p"] = frame.groupby("horizon_min")["dm_p"].transform(
        lambda p: significance.holm(p.to_numpy())
    )
    note = (
        f"{view.reduction()} Gain is the fall in {view.metric_name}, with a 95% interval over "
        "people. DM p tests one loss per person, Holm-adjusted within a horizon. The last columns "
        "count people whose own Diebold-Mariano test (squared error at the horizon, allowing for "
        "overlap, Holm-adjusted over people) is significant at 5%."
    )
    return Table("Model against model", frame, note, dict.fromkeys(frame.columns[4:7], 1))


def by_range(view: View) -> Table:
    rows = view.rows(["model", "subject", "observed", "forecast"], horizon_min=view.horizon)
    rows["range"] = glucose_range(rows["observed"].to_numpy())
    rows["error"] = (rows["forecast"] - rows["observed"]) / view.scale
    rows["squared"] = rows["error"] ** 2
    people = rows.groupby(["model", "range", "subject"], observed=True).agg(
        origins=("error", "size"), rmse=("squared", "mean"), bias=("error", "mean")
    )
    people["rmse"] **= 0.5
    frame = pd.DataFrame({"model": map(view.label, view.scored)})
    for name, label in (("hypo", "low"), ("eu", "target"), ("hyper", "high")):
        own = people[people.index.get_level_values("range") == name].groupby("model", observed=True)
        frame[f"{label}_origins"] = (
            own["origins"].sum().reindex(view.scored, fill_value=0).to_numpy()
        )
        for measure in ("rmse", "bias"):
            frame[f"{label}_{measure}"] = own[measure].mean().reindex(view.scored).to_numpy()
    note = (
        f"At {view.horizon} minutes, by the reading at the horizon (limits 70 and 180 mg/dL), "
        f"averaged over people, in {view.unit}. Bias is forecast minus reading."
    )
    digits = dict.fromkeys(frame.columns, view.digits)
    return Table("Error by glucose range", frame, note, digits, has_glucose=True)


def mape_beside_published(view: View) -> Table:
    """One column per model, as the Shanghai comparison prints it."""
    horizon, paper = view.horizon, paper_of(view)
    errors = view.errors(horizons=[horizon]).loc[view.baseline]
    ours = view.by_person(horizon, "mape").mean()[view.scored] / 100
    printed = paper.tables["table1"].frame()["MAPE"].reindex(view.scored)
    if horizon != 15:
        printed[:] = np.nan
    frame = pd.DataFrame({"model": map(view.label, view.scored), "mape_fraction": ours.to_numpy()})
    frame["published"] = printed.to_numpy()
    layout = frame.set_index("model").T.map(lambda value: show(value, 3))
    layout.insert(0, "MAPE", ["glucli", "published"], allow_duplicates=True)
    note = (
        f"MAPE as a fraction, {horizon} minutes ahead. {view.reduction()} {len(errors)} people, "
        f"{errors['origins'].sum():,} origins. The published row is from Shanghai type 2 data."
    )
    return Table("Test error beside the published one", frame, note, layout=layout)


def sweep(view: View) -> Table:
    if not view.sweep_key:
        raise NotApplicableError("it needs evaluation.sweep")
    frame = pd.concat(
        _scores(one.with_item(horizon=one.horizon)).assign(sweep=one.variant)
        for one in view.variants()
    )
    frame = frame[["sweep", *frame.columns[:-1]]]
    wide = frame.set_index(["sweep", "origins", "model"])[view.settings.metric].unstack(sort=False)
    layout = wide.map(show).reset_index().rename(columns={"sweep": view.sweep_key})
    note = f"{view.metric_name} ({view.metric_unit()}). {view.reduction()}"
    title = f"{view.metric_name} by {view.sweep_key}"
    return Table(title, frame, note, layout=layout, has_glucose=True)
