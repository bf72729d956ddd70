"""A paper's claim, and what checking it gives."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Literal

from glucli.settings import Settings

Kind = Literal["same data", "arithmetic", "recovery", "other data"]


class Status(StrEnum):
    REPRODUCED = "reproduced"
    SUPPORTED = "supported on other data"
    NOT_SUPPORTED = "not supported"
    INCONCLUSIVE = "inconclusive"
    MISPRINT = "misprint in the paper"
    NOT_CHECKED = "not checked"


class Claim(Settings):
    id: str
    claim: str
    place: str
    kind: Kind
    check: str
    run: str | None = None
    given: dict[str, Any] = {}  # noqa: RUF012 (pydantic copies defaults)
    """The check's arguments."""
    misprint: bool = False
    """The printed figure is expected to disagree with the paper's own other figures."""
    why: str = ""
    """The reason for a tolerance, or what a reader should know."""
    drift: float = 1e-6
    """How far our figure may move from its pin, for differences between machines."""
    headline: bool = False


@dataclass(frozen=True)
class Result:
    published: float | None
    obtained: float
    holds: bool | None
    """None where the evidence points neither way."""
    detail: str
    interval: tuple[float, float] | None = None

    def status(self, claim: Claim) -> Status:
        if self.holds is None:
            return Status.INCONCLUSIVE
        if self.holds:
            return Status.SUPPORTED if claim.kind == "other data" else Status.REPRODUCED
        return Status.MISPRINT if claim.misprint else Status.NOT_SUPPORTED


@dataclass
class Finding:
    paper: str
    cite: str
    claim: Claim
    result: Result | None = None
    reason: str = ""
    """Why there is no result."""
    stale: bool = False
    reduced: bool = False
    moved: str = ""

    @property
    def key(self) -> str:
        return f"{self.paper}.{self.claim.id}{'.reduced' * self.reduced}"

    @property
    def status(self) -> Status:
        return self.result.status(self.claim) if self.result else Status.NOT_CHECKED

    @property
    def detail(self) -> str:
        return (
            self.result.detail if self.result else self.reason
        ) + " (reduced run)" * self.reduced

    def fault(self, strict: bool) -> str:
        """What makes `verify` fail. A claim that fails as it did before is no fault."""
        if self.stale or (strict and not self.result):
            return f"Not judged: {self.reason}"
        return self.moved and f"Moved: {self.key}: {self.moved}"

    def as_json(self) -> dict[str, Any]:
        result = self.result
        return {
            "paper": self.paper,
            "id": self.claim.id,
            "claim": self.claim.claim,
            "place": self.claim.place,
            "kind": self.claim.kind,
            "published": result.published if result else self.claim.given.get("published"),
            "obtained": result and result.obtained,
            "interval": result and result.interval,
            "status": self.status.value,
            "detail": self.detail,
            "reduced": self.reduced,
            "stale": self.stale,
            "moved": self.moved or None,
        }
