import numpy as np
from scipy import stats

from symrel.estimation.kaplan_meier import kaplan_meier
from symrel.records.gaps import gaps


def test_a_gap_in_progress_at_a_late_entry_is_left_out(event_log):
    found = gaps(event_log((0, [2, 5], 9), (3, [4, 10], 10), (1, [], 8), (0, [], 7)))
    assert found.complete.tolist() == [2, 3, 6]
    assert found.censored.tolist() == [4, 7]


def test_the_curve_agrees_with_scipy_on_tied_and_censored_lives():
    random = np.random.default_rng(0)
    complete, censored = random.integers(0, 20, 60) * 1.0, random.integers(1, 25, 30) * 1.0
    expected = stats.ecdf(stats.CensoredData(complete, right=censored)).sf
    ages = np.arange(0, 25, 0.5)
    np.testing.assert_allclose(kaplan_meier(complete, censored)(ages), expected.evaluate(ages))
