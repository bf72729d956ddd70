"""GlucoBench's table, with its published rows beside ours."""

from glucli.analysis.scores.glucobench import window_errors
from glucli.report.table import Table, show
from glucli.report.view import NotApplicableError, View

_SPLITS = {"id": "ID", "od": "OD"}


def glucobench(view: View) -> Table:
    """Median and mean window errors by GlucoBench's protocol, in and out of distribution."""
    design = view.study.design
    if not design.test_sets:
        raise NotApplicableError("it needs scheme: glucobench")
    frame = window_errors(view.forecasts, view.scored)
    frame = view.in_unit(frame, "rmse", "mae", "rmse_sd_over_draws")
    frame["model"] = frame["model"].map(view.label)
    cells = frame.assign(column=frame["split"].map(_SPLITS) + " " + frame["reduction"])
    cells = cells.sort_values("split", kind="stable")
    layout = cells.set_index(["model", "column"])["rmse"].map(show).unstack(sort=False)
    facts = view.run.record["data"]
    note = (
        f"RMSE ({view.unit}) over the {view.horizons[-1]} minutes of each window: the median or "
        f"mean over windows, averaged over {design.draws} draws. ID: {design.test_sets['id']}. "
        "OD: people held out, which depends much on who is drawn. "
        f"{facts['series']} segments kept and {facts['segments_dropped']} dropped. Inputs and "
        "targets are interpolated, as this protocol has them, so these errors do not compare with "
        "glucli's others."
    )
    layout = layout.rename_axis(index="Model", columns=None).reset_index()
    return Table("GlucoBench", frame, note, layout=layout, has_glucose=True)
