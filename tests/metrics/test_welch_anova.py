import numpy as np
import pytest
from statsmodels.stats.oneway import anova_oneway

from glucli.metrics.significance import welch_anova_p

GROUPS = [np.array(group, float) for group in ([1, 2, 4], [3, 9, 20, 21], [5, 5.5], [0, 7, 8])]


@pytest.mark.parametrize("n_groups", [2, 3, 4])
def test_welchs_anova_matches_statsmodels(n_groups):
    groups = GROUPS[:n_groups]
    assert welch_anova_p(groups) == pytest.approx(anova_oneway(groups).pvalue)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("others", [[], [[3, 3, 3]], [[3]], [[1, 2, np.nan]], [[1, 2, np.inf]]])
def test_it_needs_two_groups_whose_values_are_finite_and_vary(others):
    assert np.isnan(welch_anova_p([GROUPS[0], *map(np.array, others)]))
