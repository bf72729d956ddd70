"""Tests of the width and the font of figures."""

import importlib

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from glucli.config.figure_style import FigureStyle
from glucli.report import figures
from glucli.report.figures import accuracy
from glucli.report.figures.fonts import find_fonts
from glucli.report.figures.layout import freeze_layout
from glucli.report.figures.saving import styled
from glucli.report.view import View
from tests.builders import run_small, write_with_lows

LONG_NAME = "Gated recurrent unit with meals and insulin (personalised)"


def drawing_function(kind):
    module, _, function = figures.FIGURES[kind].partition(":")
    return getattr(importlib.import_module(f"{figures.__name__}.{module}"), function)


def test_at_the_width_of_a_column_no_default_figure_has_small_or_clipped_text():
    write_with_lows("people.csv", people=5, days=5, swing=0.5)
    view = View.of(
        run_small(
            report={"names": {"ar": LONG_NAME}}, evaluation={"scheme": "holdout", "test_share": 0.6}
        )
    )
    for kind in (*figures.ALWAYS, *figures.WHERE_THEY_APPLY):
        with styled(FigureStyle(width="column")):
            figure = drawing_function(kind)(view).figure
            find_fonts(figure, [])
            freeze_layout(figure)
            drawn = figure.get_tightbbox(FigureCanvasAgg(figure).get_renderer())
        width, height = figure.get_size_inches()
        assert width * 25.4 == pytest.approx(85) and height * 25.4 < 200, kind
        assert min(drawn.x0, drawn.y0, width - drawn.x1, height - drawn.y1) >= 0, kind
        assert min(text.get_fontsize() for text in figure.findobj(Text)) >= 7, kind
        assert min(axes.get_position().width for axes in figure.axes) > 0.35, kind


def test_the_font_and_its_size_apply_and_a_lone_panels_title_goes_in_the_caption():
    view, notes = View.of(run_small()), []
    with styled(FigureStyle(width=140, font="DejaVu Serif", font_size=11), notes):
        drawing = accuracy.finding(view).with_title_in_caption()
    [axes] = drawing.figure.axes
    assert (axes.xaxis.label.get_fontname(), axes.xaxis.label.get_size()) == ("DejaVu Serif", 11)
    assert drawing.figure.get_figwidth() == pytest.approx(140 / 25.4) and not notes
    assert drawing.caption.startswith("60-minute horizon. ") and not axes.get_title("left")
    with styled(FigureStyle(font="Absent Sans"), notes):
        assert "'Absent Sans' is not installed" in notes[0]


@pytest.mark.parametrize(
    ("flag", "value", "remedy"),
    [
        ("--figure-width", "3.3", "70 to 400 millimetres"),
        ("--figure-width", "wide", "column (85 mm)"),
        ("--figure-font", "DejaVu Seriff", "Did you mean 'DejaVu Serif'?"),
        ("--figure-font-size", "2", "font_size"),
    ],
)
def test_a_bad_figure_flag_is_refused_with_its_remedy(cli, flag, value, remedy):
    status, _, err = cli("report", "out", flag, value)
    assert status == 2 and remedy in err
