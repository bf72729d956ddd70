import pytest

from glucli.data.series import ARRAYS
from glucli.reading import export
from glucli.runs.tables import FITS, FORECASTS
from tests.report.data_dictionary import undefined_columns


def test_a_column_that_the_page_does_not_define_is_reported():
    defined = ["rmse", "mape_45_min", "clarke_E", "caught_at_half_low"]
    # The last of these is on the page, but only within a definition.
    undefined = ["rmse2", "mape_long_min", "clarke_F", "", "report.metric"]
    assert undefined_columns(defined + undefined) == undefined


@pytest.mark.parametrize(
    "columns",
    [FORECASTS.names, FITS.names, ["subject", "recording", "meal", *ARRAYS], export.COLUMNS],
    ids=["forecasts", "fits", "series", "export"],
)
def test_every_column_of_the_parquet_files_is_defined(columns):
    assert undefined_columns(columns) == []
