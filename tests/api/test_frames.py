"""The Python functions accept and return DataFrames, and the example notebook runs."""

import pandas as pd
import pytest

import glucli
from glucli.utils.paths import PACKAGE
from tests.builders import run_small, write_people

CONFIG = {"models": [{"family": "ar", "order": 2}], "evaluation": "holdout", "horizons": (30, 60)}


def test_a_mapping_and_a_frame_give_the_same_forecasts_as_files():
    from_files = run_small()
    frame = pd.read_csv("people.csv", parse_dates=["time"], dtype={"id": "category"})
    run = glucli.run(CONFIG, data=frame.set_index(["id", "time"]), jobs=1, quiet=True)
    pd.testing.assert_frame_equal(run.forecasts, from_files.forecasts)


@pytest.mark.parametrize("zone", [None, "UTC", "Europe/London"])
def test_reading_the_output_of_read_changes_nothing(zone):
    frame = pd.read_csv(write_people(days=20, people=1), parse_dates=["time"])
    if zone:  # the clocks change within these days
        frame["time"] = frame["time"].dt.tz_localize("UTC").dt.tz_convert(zone)
    once = glucli.read(frame)
    assert once["glucose"].tolist() == frame["gl"].tolist()
    assert once["time"].tolist() == frame["time"].tolist()
    assert once["clock"].notna().any() == (zone == "Europe/London")
    pd.testing.assert_frame_equal(glucli.read(once), once)


def test_invalid_python_arguments_get_specific_errors():
    frame = pd.read_csv(write_people())
    with pytest.raises(glucli.InputError, match=r"The config: horizon: .*'horizons'"):
        glucli.run(CONFIG | {"horizon": 30}, data=frame)
    with pytest.raises(glucli.InputError, match="DataFrame, line 2: 'x' in 'gl'"):
        glucli.describe(frame.assign(gl=[100, "x", *frame["gl"][2:]]))
    with pytest.raises(glucli.InputError, match="not a list"):
        glucli.forecast([100, 110])


def test_a_run_and_its_report_display_in_a_notebook_with_html_escaped():
    run = run_small(name="<b>", models=[{"family": "ar", "label": "<i>"}])
    for shown in (run._repr_html_(), glucli.make_report(run)._repr_html_()):
        assert "had the lowest" in shown and "<i>" not in shown


def test_the_example_notebook_runs():
    import nbclient
    import nbformat

    notebook = nbformat.read(PACKAGE.parent / "examples" / "notebook.ipynb", 4)
    nbclient.NotebookClient(notebook, timeout=600, kernel_name="python3").execute()
    shown = [
        out["data"] for cell in notebook.cells for out in cell.get("outputs", []) if "data" in out
    ]
    html = "".join(data.get("text/html", "") for data in shown)
    assert "chance_low" in html and "significantly better" in html
    assert any("image/png" in data for data in shown)
