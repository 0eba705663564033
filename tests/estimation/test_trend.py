from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from scipy import stats

from symrel.estimation.flow.exposure import overview
from symrel.estimation.flow.trend import lewis_robinson, trend_test
from symrel.records.gaps import gaps


def test_the_statistic_is_standardised_over_the_orders_of_the_gaps(event_log):
    z = [
        lewis_robinson(gaps(event_log((0, np.cumsum(first), 30), (0, np.cumsum(second), 30))))
        for first in permutations([1, 2, 7, 11])
        for second in permutations([3, 4, 9])
    ]
    assert (np.mean(z), np.var(z)) == pytest.approx((0, 1))


@pytest.mark.parametrize("shape", [0.7, 3])
def test_staggered_fleets_of_renewed_units_are_flagged_at_the_nominal_rate(fleet, shape):
    life = stats.weibull_min(shape)
    z = [lewis_robinson(gaps(fleet(life, 300, 3, seed, staggered=True))) for seed in range(150)]
    assert stats.kstest(z, "norm").pvalue > 0.01


@pytest.mark.parametrize(("power", "words"), [(0.5, "ever more often"), (2, "ever less often")])
def test_deterioration_and_improvement_are_told_apart(fleet, power, words):
    log = fleet(stats.expon(), 50, 10)
    log = replace(log, failure_time=log.failure_time**power, end=log.end**power)
    test = trend_test(gaps(log), overview(log, 1))
    assert test.rejected and words in test.verdict


def test_a_table_is_rejected_only_if_no_renewal_process_could_give_it(fleet, tabulate):
    for lives in (1.5, 2.1, 3, 4.2):
        peaked = tabulate(fleet(stats.weibull_min(20), 2000, lives), 20)
        assert not trend_test(None, overview(peaked, 1)).rejected
    log = fleet(stats.expon(), 50, 10)
    worsening = tabulate(replace(log, failure_time=log.failure_time**0.5, end=log.end**0.5), 20)
    assert trend_test(None, overview(worsening, 1)).rejected


def test_a_record_of_first_failures_allows_no_test(fleet):
    log = fleet(stats.weibull_min(20), 100, 1.5)
    test = trend_test(gaps(log), overview(log, 1))
    assert test.p_value is None and not test.rejected and "no test" in test.verdict
