import numpy as np
import pytest

from assess.advice.series.power_curve import fit_power_curve


@pytest.mark.parametrize("unit", [1, 1e6])
def test_points_on_a_curve_return_it(unit):
    x = unit * np.array([1.0, 4, 9, 25])
    curve = fit_power_curve(x, 3 * x**0.5)
    assert curve == pytest.approx((3, 0.5, 1))
    assert curve.predict(16) == pytest.approx(12)


def test_the_curve_passes_through_means_and_not_medians():
    # With two values of x it can meet both means, 2 and 8. That leaves 1 + 1 + 4 + 4 of a total sum of squares of 46.
    assert fit_power_curve([1, 1, 2, 2], [1, 3, 6, 10]) == pytest.approx((2, 2, 1 - 10 / 46))


@pytest.mark.parametrize(("x", "y"), [([1, 2], [1, 2]), ([0, 1, 2], [1, 2, 3]), ([2, 2, 2], [1, 2, 3])])
def test_pairs_that_cannot_give_a_curve_are_refused(x, y):
    with pytest.raises(ValueError, match=r"three pairs|above 0"):
        fit_power_curve(x, y)
