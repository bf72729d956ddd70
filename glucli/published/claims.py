"""The records that `verify` works with: a claim, the result of its check, and the finding."""

from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any, Literal

from glucli.analysis.comparison import Comparison
from glucli.analysis.power import Power
from glucli.metrics.significance import Estimate
from glucli.settings import Settings

Kind = Literal["same data", "arithmetic", "recovery", "other data", "reading", "control"]
Source = Literal["paper", "ours"]


class Status(StrEnum):
    REPRODUCED = "reproduced"
    SUPPORTED = "supported on other data"
    NOT_SUPPORTED = "not supported"
    INCONCLUSIVE = "inconclusive"
    CANNOT_DECIDE = "cannot decide"
    PASSED = "passed"
    FAILED = "failed"
    MISPRINT = "misprint in the paper"
    NOT_CHECKED = "not checked"


# Readers see "reproduced" only for a result that was obtained on data.
_OUTCOMES_WITHOUT_DATA = {
    ("arithmetic", Status.REPRODUCED): "adds up",
    ("recovery", Status.REPRODUCED): "passed",
    ("recovery", Status.NOT_SUPPORTED): "failed",
}


class Evidence(Settings):
    """A supplementary check. It is quoted in a claim's detail and does not affect its status."""

    about: str
    """The words that introduce its result."""
    check: str
    given: dict[str, Any] = {}  # noqa: RUF012 (pydantic copies defaults)


class Claim(Settings):
    """An entry of `claims` in a paper's file, which tests one variant of a claim."""

    id: str
    claim: str
    place: str
    """Where the paper makes the claim, such as "Table 1"."""
    kind: Kind
    check: str
    """The name of the function that checks the claim. `kind` selects its module."""
    source: Source = "paper"
    """The source is `ours` for a claim that no paper made."""
    run: str | None = None
    """The entry of the paper's `runs` that the claim is checked against."""
    variant: str | None = None
    """The sweep value to use, if the run has a sweep."""
    beside: str | None = None
    """A second run, which adds to the detail if it exists and never affects the status."""
    given: dict[str, Any] = {}  # noqa: RUF012 (pydantic copies defaults)
    """The keyword arguments of the check."""
    also: list[Evidence] = []  # noqa: RUF012
    misprint: bool = False
    """Whether a failed check is reported as a misprint in the paper."""
    correction: str = ""
    """How the findings page describes the misprint."""
    why: str = ""
    """A note for readers, such as the reason for a tolerance."""
    drift: float = 1e-6
    """How far our value may lie from its reference value, since machines differ slightly."""
    has_effect: bool = True
    """For a control, whether it is the positive one, in which the check should find the effect."""
    headline: bool = False
    label: str = ""
    """The row of the forest plot that shows this variant."""
    column: str = ""
    """The legend entry of this variant in the forest plot."""


@dataclass(frozen=True)
class ErrorReduction:
    """A relative error reduction in percent, with the display name of the comparator."""

    comparator: str
    estimate: Estimate


@dataclass(frozen=True)
class Result:
    """What a check returns: the published value, our value, and whether the claim holds."""

    published: float | None
    obtained: float | None
    holds: bool | None
    """None means that the evidence is inconclusive."""
    detail: str
    interval: tuple[float, float] | None = None
    """The 95% confidence interval of `obtained`."""
    people: int | None = None
    comparison: Comparison | None = None
    """For a claim about several models, the comparison that decides it."""
    profile_share: float | None = None
    """The percentage of postprandial variance that the mean meal profile explains."""
    gains: tuple[ErrorReduction, ...] = ()
    """The error reduction against each comparator."""
    undecidable: str = ""
    """Why this result counts neither for nor against the claim, if that is so."""

    def status(self, claim: Claim) -> Status:
        if claim.kind == "control":
            return Status.PASSED if bool(self.holds) == claim.has_effect else Status.FAILED
        if self.holds is None:
            return Status.INCONCLUSIVE
        if self.holds:
            return Status.SUPPORTED if claim.kind == "other data" else Status.REPRODUCED
        return Status.MISPRINT if claim.misprint else Status.NOT_SUPPORTED


@dataclass
class Finding:
    """A claim with its result, or with the reason that it could not be checked."""

    paper: str
    cite: str
    claim: Claim
    result: Result | None = None
    reason: str = ""
    """Why the claim could not be checked."""
    stale: bool = False
    """Whether the code, the config or the data have changed since the run was made."""
    reduced: bool = False
    """Whether the claim was checked against the shorter version of its run."""
    moved: str = ""
    """How the result differs from its reference value. It is empty if they agree."""
    simulated: bool = False
    """Whether small simulated data took the place of the claim's own. Such a run is `reduced`."""
    power: Power | None = None
    """How the claim's test did on its controls, over repeated cohorts."""
    undecidable: str = ""
    """Why the result counts neither for nor against the claim, if that is so."""

    @property
    def key(self) -> str:
        """The key of this finding's reference value in pinned.json."""
        key = f"{self.paper}.{self.claim.id}"
        if self.simulated:
            return f"{key}.simulated"
        return f"{key}.reduced" if self.reduced else key

    @property
    def test_result(self) -> Status:
        """The status that the test alone gives, whether or not it can decide the claim."""
        return self.result.status(self.claim) if self.result else Status.NOT_CHECKED

    @property
    def status(self) -> Status:
        return Status.CANNOT_DECIDE if self.result and self.undecidable else self.test_result

    @property
    def outcome(self) -> str:
        """The status as readers see it, in words that suit the kind of check."""
        if self.result and self.reduced:
            return "changed" if self.moved else "unchanged"
        return _OUTCOMES_WITHOUT_DATA.get((self.claim.kind, self.status), self.status.value)

    @property
    def detail(self) -> str:
        detail = self.result.detail if self.result else self.reason
        if self.simulated:
            return f"{detail} (simulated data)"
        return f"{detail} (reduced run)" if self.reduced else detail

    def fault(self, strict: bool) -> str:
        """Return why this finding makes `verify` fail, or "" if it does not.

        An unsupported claim is not a failure if its reference status says the same.
        """
        if self.stale or (strict and not self.result):
            return f"Not checked: {self.reason}"
        return f"{self.key} has changed: {self.moved}" if self.moved else ""

    def as_json(self) -> dict[str, Any]:
        result = self.result
        return {
            "paper": self.paper,
            "id": self.claim.id,
            "claim": self.claim.claim,
            "place": self.claim.place,
            "kind": self.claim.kind,
            "source": self.claim.source,
            "people": result.people if result else None,
            "published": result.published if result else self.claim.given.get("published"),
            "obtained": result.obtained if result else None,
            "interval": result.interval if result else None,
            "status": self.status.value,
            "outcome": self.outcome,
            "test_result": self.test_result.value,
            "cannot_decide": self.undecidable or None,
            "power": asdict(self.power) if self.power else None,
            "profile_share": result.profile_share if result else None,
            "detail": self.detail,
            "reduced": self.reduced,
            "stale": self.stale,
            "moved": self.moved or None,
        }
