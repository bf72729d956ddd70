"""The best model beside trivial baselines, which show how far each metric can be gamed."""

import numpy as np

from glucli.analysis.scores import errors
from glucli.analysis.scores.clinical import Paths
from glucli.analysis.scores.trivial_baselines import TRIVIAL_BASELINES, with_trivial_baselines
from glucli.report.columns import Column, tabulate
from glucli.report.table import MODEL, Table
from glucli.report.tables.terms import spell_out
from glucli.report.view import View


def trivial_baselines(view: View) -> Table:
    """The scores of trivial baselines, such as a constant forecast, beside the best model's."""
    question, real_models = view.question(), list(dict.fromkeys([view.best_model(), view.baseline]))
    forecasts = with_trivial_baselines(view.forecasts, real_models, view.run.series, view.origins)
    by_person = errors.errors_by(forecasts, "subject", question.reduction, question.origins)
    means = errors.mean_errors(by_person).xs(view.horizon, level="horizon_min")
    rmse_by_range = errors.by_range(forecasts, question, forecasts.models)["rmse"]
    models, zones, cgega = [*real_models, *TRIVIAL_BASELINES], {}, {}
    for model in models:
        paths = Paths.of(forecasts, model, view.origins, view.horizon)
        zones[model] = paths.zone_shares(view.horizon, view.settings.diabetes_type)
        cgega[model] = paths.ends(view.horizon).shares()

    def rmse_below_range(model: str) -> float:
        return float(rmse_by_range.get(("hypo", model), np.nan) / view.scale)

    def clarke_a_or_b(model: str) -> float:
        return zones[model]["clarke_A"] + zones[model]["clarke_B"]

    columns: list[Column[str]] = [
        Column("model", MODEL, view.label),
        Column("rmse", "RMSE", lambda model: means.at[model, "rmse"] / view.scale, view.digits),
        Column("mape", "MAPE (%)", lambda model: means.at[model, "mape"], 1),
        Column("low_rmse", "RMSE below range", rmse_below_range, view.digits),
        Column("clarke_A_pct", "Clarke A (%)", lambda model: zones[model]["clarke_A"], 1),
        Column("clarke_A_or_B_pct", "Clarke A or B (%)", clarke_a_or_b, 1),
        Column(
            "accurate_in_lows_pct",
            "CG-EGA accurate below range (%)",
            lambda model: cgega[model]["hypo_AP"],
            1,
        ),
        Column("time_gain_min", "Time gain (min)", lambda model: zones[model]["time_gain_min"], 0),
    ]
    note = (
        f"The prediction horizon is {view.horizon} minutes, and RMSE is in {view.unit}. "
        f"{view.averaging_note()} A metric on which a trivial baseline comes close to the model is "
        "no evidence for the model. 'Always the mean' forecasts the mean of the scored readings, "
        "and the falling and rising baselines change by 1 mg/dL per minute. 'Below range' refers "
        f"to readings in hypoglycaemia. {spell_out('CG-EGA', 'MAPE', 'RMSE')}"
    )
    return tabulate("Scores of trivial baselines", models, columns, note, has_glucose=True)
