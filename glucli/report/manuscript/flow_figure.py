"""The flow diagram: each stage in a box, with its exclusions to the right of the line below it."""

from textwrap import fill
from typing import Any

from glucli.report.contents import Picture
from glucli.report.figures import saving
from glucli.report.figures.style import GREY, INK, PALE, panels
from glucli.report.manuscript.flow import NOTE, TITLE, Flows, Stage, capitalised
from glucli.report.view import View

_LINE_INCHES, _PANEL_INCHES = 0.165, 4.2
_STAGES_X, _EXCLUSIONS_X = 0.27, 0.4
_ARROW = {"arrowstyle": "-|>", "color": INK, "linewidth": 0.7, "shrinkA": 0, "shrinkB": 0}
_STAGE_LINES, _EXCLUSION_CHARACTERS = 2.6, 36


def flow_figure(view: View, cohorts: Flows, notes: list[str]) -> Picture:
    n_lines = max(sum(map(_lines_for, stages)) for stages in cohorts.values())
    with saving.styled(view.settings.figure_style, notes):
        height, width = 0.4 + _LINE_INCHES * n_lines, _PANEL_INCHES * len(cohorts)
        figure, all_axes = panels(1, len(cohorts), height, width)
        for axes, (role, stages) in zip(all_axes, cohorts.items(), strict=True):
            axes.set(title=role, xlim=(0, 1), ylim=(n_lines - 1, 0))
            axes.set_axis_off()
            _draw_stages(axes, stages)
        files, _ = saving.render(figure, view.study.data.simulated, notes)
    return Picture("flow", TITLE, NOTE, files)


def _exclusions(stage: Stage) -> list[str]:
    """Return the lines in the box of a stage's exclusions."""
    reasons = [f"{capitalised(why)} (n\xa0=\xa0{count:,})" for why, count in stage.excluded.items()]
    wrapped = [fill(reason, _EXCLUSION_CHARACTERS, subsequent_indent="  ") for reason in reasons]
    return "\n".join([f"{capitalised(stage.fate)}:", *wrapped]).splitlines() if reasons else []


def _lines_for(stage: Stage) -> float:
    return _STAGE_LINES + len(_exclusions(stage)) + 1.6


def _draw_stages(axes: Any, stages: list[Stage]) -> None:
    def box(x: float, y: float, text: str, colour: str, **style: Any) -> None:
        frame = {"boxstyle": "square,pad=0.4", "fc": colour, "ec": GREY, "lw": 0.7}
        axes.text(x, y, text, va="center", bbox=frame, in_layout=False, zorder=4, **style)

    top = 0.0
    for stage in stages:
        middle, next_top = top + _STAGE_LINES / 2, top + _lines_for(stage)
        box(_STAGES_X, middle, f"{capitalised(stage.noun)}\nn = {stage.count:,}", PALE, ha="center")
        if stage is not stages[-1]:
            axes.annotate("", (_STAGES_X, next_top), (_STAGES_X, middle), arrowprops=_ARROW)
        if lines := _exclusions(stage):
            y = (top + _STAGE_LINES + next_top) / 2
            axes.annotate("", (_EXCLUSIONS_X - 0.012, y), (_STAGES_X, y), arrowprops=_ARROW)
            box(_EXCLUSIONS_X, y, "\n".join(lines), "white", size="small")
        top = next_top
