"""The check for misprints that are found by reading a paper, where nothing can be computed."""

from glucli.published.claims import Result
from glucli.report.paper_tables import Paper


def noted(paper: Paper, note: str) -> Result:
    """Record a misprint, with `note` as its explanation."""
    return Result(published=None, obtained=None, holds=False, detail=note)
