"""The results table of the GlucoBench benchmark (Sergazinov et al. 2024)."""

from glucli.analysis.scores.glucobench import window_errors
from glucli.report.table import MODEL, Table, show
from glucli.report.tables.terms import spell_out
from glucli.report.view import NotApplicableError, View

_SPLIT_HEADINGS = {"id": "ID", "od": "OD"}


def glucobench(view: View) -> Table:
    """Median and mean window errors by GlucoBench's protocol, in and out of distribution."""
    design = view.study.design
    if not design.test_sets:
        raise NotApplicableError("it needs scheme: glucobench")
    frame = window_errors(view.forecasts, view.scored)
    frame = view.in_unit(frame, "rmse", "mae", "rmse_sd_over_draws")
    frame["model"] = frame["model"].map(view.label)
    cells = frame.assign(heading=frame["split"].map(_SPLIT_HEADINGS) + " " + frame["reduction"])
    cells = cells.sort_values("split", kind="stable")
    layout = cells.set_index(["model", "heading"])["rmse"].map(show).unstack(sort=False)
    layout = layout.rename_axis(index=MODEL, columns=None).reset_index()
    data_record = view.run.record["data"]
    note = (
        f"Values are the RMSE ({view.unit}) over the {view.horizons[-1]} minutes of each test "
        f"window: the median or mean over windows, averaged over {design.draws} random splits. The "
        f"in-distribution (ID) test set is {design.test_sets['id']}. The out-of-distribution (OD) "
        "test set is the held-out people, and its results depend strongly on who is drawn. "
        f"Preprocessing kept {data_record['series']} segments and dropped "
        f"{data_record['segments_dropped']}. This protocol interpolates both inputs and targets, "
        f"so these errors are not comparable with glucli's other results. {spell_out('RMSE')}"
    )
    return Table("GlucoBench", frame, note, layout=layout, has_glucose=True)
