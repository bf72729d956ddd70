"""Slips that show on reading a paper. Nothing is computed, so they have no figures."""

from glucli.published.claims import Result
from glucli.report.paper_tables import Paper


def noted(paper: Paper, note: str) -> Result:
    return Result(published=None, obtained=None, holds=False, detail=note)
