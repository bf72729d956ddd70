"""The evaluation schemes: each decides how data are divided into training and test data.

Start at `base.py`. A new scheme is a subclass of `Scheme` in a file of its own, added to
`Evaluation` below. No other code asks which scheme a run has.
"""

from glucli.schemes.base import CLIP_MGDL, Scheme, Sweep
from glucli.schemes.continuous import MIN_HISTORY_MIN, Continuous
from glucli.schemes.cross_cohort import CrossCohort
from glucli.schemes.design import Episodes
from glucli.schemes.expanding import Expanding
from glucli.schemes.given import Given
from glucli.schemes.glucobench import GlucoBench
from glucli.schemes.holdout import Holdout
from glucli.schemes.leave_one_out import LeaveOneOut
from glucli.schemes.ohio import OhioChallenge
from glucli.schemes.people import People
from glucli.schemes.sliding import Sliding
from glucli.schemes.windows import Windows

Evaluation = (
    LeaveOneOut
    | Sliding
    | Expanding
    | Holdout
    | People
    | CrossCohort
    | Given
    | GlucoBench
    | OhioChallenge
)

__all__ = [
    "CLIP_MGDL",
    "MIN_HISTORY_MIN",
    "Continuous",
    "Episodes",
    "Evaluation",
    "Scheme",
    "Sweep",
    "Windows",
]
