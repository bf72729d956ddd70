"""A paper's claim, and what checking it gives."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Literal

from glucli.analysis.comparison import Comparison
from glucli.metrics.significance import Estimate
from glucli.settings import Settings

Kind = Literal["same data", "arithmetic", "recovery", "other data", "reading"]
Source = Literal["paper", "ours"]


class Status(StrEnum):
    REPRODUCED = "reproduced"
    SUPPORTED = "supported on other data"
    NOT_SUPPORTED = "not supported"
    INCONCLUSIVE = "inconclusive"
    MISPRINT = "misprint in the paper"
    NOT_CHECKED = "not checked"


_OUTCOMES = {
    ("arithmetic", Status.REPRODUCED): "adds up",
    ("recovery", Status.REPRODUCED): "passed",
    ("recovery", Status.NOT_SUPPORTED): "failed",
}


class Evidence(Settings):
    """A further check whose result is quoted in a claim's detail, and not counted again."""

    about: str
    check: str
    given: dict[str, Any] = {}  # noqa: RUF012 (pydantic copies defaults)


class Claim(Settings):
    id: str
    claim: str
    place: str
    kind: Kind
    check: str
    source: Source = "paper"
    """`ours` for a claim that no paper made."""
    run: str | None = None
    variant: str | None = None
    """The value of the run's sweep."""
    beside: str | None = None
    """A second run that adds to the detail where it is there. The status never depends on it."""
    given: dict[str, Any] = {}  # noqa: RUF012 (pydantic copies defaults)
    """The check's arguments."""
    also: list[Evidence] = []  # noqa: RUF012
    misprint: bool = False
    """The printed figure is expected to disagree with the paper's own other figures."""
    correction: str = ""
    """What the page of findings says of that misprint."""
    why: str = ""
    """The reason for a tolerance, or what a reader should know."""
    drift: float = 1e-6
    """How far our figure may move from its pin, for differences between machines."""
    headline: bool = False
    label: str = ""
    column: str = ""
    """In a forest plot, the variant's row, and which of that row's marks it is."""


@dataclass(frozen=True)
class Gain:
    """In percent, over a rival that is named for readers."""

    rival: str
    estimate: Estimate


@dataclass(frozen=True)
class Result:
    published: float | None
    obtained: float | None
    holds: bool | None
    """None where the evidence points neither way."""
    detail: str
    interval: tuple[float, float] | None = None
    people: int | None = None
    comparison: Comparison | None = None
    """The one that decides a claim about two models."""
    profile_share: float | None = None
    """After meals, the percentage of the variance that their mean profile explains."""
    gains: tuple[Gain, ...] = ()
    """Over each rival."""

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
        key = f"{self.paper}.{self.claim.id}"
        return f"{key}.reduced" if self.reduced else key

    @property
    def status(self) -> Status:
        return self.result.status(self.claim) if self.result else Status.NOT_CHECKED

    @property
    def outcome(self) -> str:
        """The status in words that suit the kind of check. Only a result on data reproduces."""
        return _OUTCOMES.get((self.claim.kind, self.status), self.status.value)

    @property
    def detail(self) -> str:
        detail = self.result.detail if self.result else self.reason
        return f"{detail} (reduced run)" if self.reduced else detail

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
            "source": self.claim.source,
            "people": result and result.people,
            "published": result.published if result else self.claim.given.get("published"),
            "obtained": result and result.obtained,
            "interval": result and result.interval,
            "status": self.status.value,
            "outcome": self.outcome,
            "profile_share": result and result.profile_share,
            "detail": self.detail,
            "reduced": self.reduced,
            "stale": self.stale,
            "moved": self.moved or None,
        }
