"""Draw docs/findings/skill.png from the committed leaderboard of the Shanghai type 2 data."""

from glucli.report.figures.saving import render, styled
from glucli.report.figures.style import BLUE, GREY, INK, panels
from scripts.figures.tables import ROOT, rows


def draw_skill() -> None:
    scores = rows("leaderboard/leaderboard").query("model != 'persistence'")
    models = list(scores.query("horizon_min == 60").sort_values("skill_pct")["model"])
    with styled():
        figure, all_axes = panels(1, 3, 1.4 + 0.24 * len(models), sharey=True, sharex=True)
        for axes, (horizon, at_horizon) in zip(
            all_axes, scores.groupby("horizon_min"), strict=True
        ):
            reductions = at_horizon.set_index("model").loc[models]
            axes.hlines(models, reductions["skill_low"], reductions["skill_high"], color=BLUE)
            axes.plot(reductions["skill_pct"], models, "o", color=BLUE, ms=5)
            axes.axvline(0, color=INK, linewidth=0.7)
            axes.grid(axis="x", color=GREY, linewidth=0.2)
            axes.set_title(f"{horizon}-minute horizon")
        all_axes[1].set_xlabel("RMSE reduction against persistence (%), with its 95% CI")
        _, on_page = render(figure, simulated=False, notes=[])
    (ROOT / "docs/findings/skill.png").write_bytes(on_page)
