"""Statistical analysis of glucose forecasts, whether glucli or another program made them.

Glucose is in mg/dL throughout. Results are numbers, which `glucli.report` formats.
"""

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
