"""Slips that show on reading a paper. Nothing is computed, so they have no figures."""

from __future__ import annotations

from glucli.published.claims import Result
from glucli.report.printed import Paper


def noted(paper: Paper, note: str) -> Result:
    return Result(published=None, obtained=None, holds=False, detail=note)
