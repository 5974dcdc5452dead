from itertools import combinations

import numpy as np
import pytest

from assess.advice.series.regimes import find_regimes


@pytest.mark.parametrize("breaks", [0, 1, 2, 3])
@pytest.mark.parametrize("shortest", [1, 2, 3])
def test_no_other_split_has_a_smaller_sum_of_squares(breaks, shortest):
    values = np.random.default_rng([breaks, shortest]).lognormal(size=13)
    allowed = [cuts for cuts in combinations(range(1, 13), breaks) if min(np.diff([0, *cuts, 13])) >= shortest]
    best = min(allowed, key=lambda cuts: sum(len(part) * part.var() for part in np.split(values, cuts)))
    found = find_regimes(values, breaks, shortest)
    assert found.starts == [0, *best]
    assert found.means == pytest.approx([part.mean() for part in np.split(values, best)])


@pytest.mark.parametrize("noise", [0, 0.1])
@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_bic_finds_clear_regimes_in_any_unit(noise, unit):
    values = np.repeat([1.1, 5.3, 2.7], [10, 8, 12]) + np.random.default_rng(1).normal(0, noise, 30)
    assert find_regimes(unit * values, None, 3).starts == [0, 10, 18]


def test_a_constant_series_is_one_regime():
    assert find_regimes([0.1] * 9, None, 1).starts == [0]


@pytest.mark.parametrize(("count", "breaks"), [(5, 2), (1, None), (0, 0)])
def test_a_series_too_short_for_its_periods_is_refused(count, breaks):
    with pytest.raises(ValueError, match="need"):
        find_regimes(np.arange(count), breaks, 2)
