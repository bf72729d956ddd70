"""From forecasts, whoever made them, to findings. Glucose is in mg/dL, and nothing is formatted."""

from glucli.analysis.comparison import Comparison, Verdict, compare
from glucli.analysis.forecasts import Forecasts, NotApplicableError, Question
from glucli.analysis.ranking import Standing, standings

__all__ = [
    "Comparison",
    "Forecasts",
    "NotApplicableError",
    "Question",
    "Standing",
    "Verdict",
    "compare",
    "standings",
]
