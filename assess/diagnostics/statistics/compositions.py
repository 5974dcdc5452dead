"""Residuals and weights of age or length compositions.

`observed` (p) and `predicted` (p̂) are (sample, bin), in any units: each row is scaled here to sum to 1. `size` (n) is
the sample size in the likelihood, as (sample,) or one value for all. `bins` (x) is (bin,), the age or length of each.
A sample is missing if its row is all zeros or holds a NaN, or if its size is zero or NaN.
"""

import math
from typing import Literal, NamedTuple

import numpy as np
import scipy  # it loads `special`, which is slow, only on first use
from numpy.typing import ArrayLike

from assess.diagnostics.statistics.series import Floats, mean_of_present, present

_SMALLEST_PROPORTION = 1e-300  # stands in for a predicted zero, whose logarithm would spoil the whole sample
_SMALLEST_TAIL = 2.0**-53  # the gap between 1 and the float below it; Φ⁻¹ of it is −8.21


class BinProbabilities(NamedTuple):
    cdf: Floats  # (sample, bin − 1) chance of the bin's count or fewer, given the counts in earlier bins
    pmf: Floats  # (sample, bin − 1) chance of exactly that count


def mean_bin(composition: ArrayLike, bins: ArrayLike) -> Floats:
    """Return the mean age or length, Σ p·x, as (sample,)."""
    return _proportions(composition) @ np.asarray(bins, dtype=float)


def mean_bin_standard_error(predicted: ArrayLike, bins: ArrayLike, size: ArrayLike) -> Floats:
    """Return the standard error of the mean of n fish drawn from p̂, √(Σ p̂·(x − Σ p̂·x)²/n), as (sample,)."""
    predicted = _proportions(predicted)
    # Squaring distances from the mean cannot give a negative variance, which Σ p̂·x² − mean² can by rounding.
    distance = np.asarray(bins, dtype=float) - mean_bin(predicted, bins)[:, None]
    return np.sqrt((predicted * distance**2).sum(axis=1) / _per_sample(size, predicted))


def pearson_residuals(observed: ArrayLike, predicted: ArrayLike, size: ArrayLike) -> Floats:
    """Return (p − p̂)/√(p̂(1 − p̂)/n), as (sample, bin). These suit a bubble plot, but not a test of normality.

    Where p̂ is exactly 0 or 1, the residual is 0 if the sample agrees and infinite if it does not.
    """
    observed, predicted = _pair(observed, predicted)
    variance = predicted * (1 - predicted) / _per_sample(size, predicted)[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((variance == 0) & (observed == predicted), 0.0, (observed - predicted) / np.sqrt(variance))


def rounded_counts(observed: ArrayLike, size: ArrayLike) -> Floats:
    """Return round(n·p), as (sample, bin), with halves going to the even number. A row may not add up to n."""
    observed = _proportions(observed)
    return np.round(observed * _per_sample(size, observed)[:, None])


def bin_probabilities(
    observed: ArrayLike, predicted: ArrayLike, size: ArrayLike, concentration: ArrayLike | None = None
) -> BinProbabilities:
    """Return how likely each bin's rounded count is, once the counts of the bins before it are known.

    Of the m fish not yet placed, the number in bin i is binomial(m, p̂[i]/Σ p̂[i:]) under a multinomial. Under a
    Dirichlet-multinomial it is beta-binomial(m, α[i], Σ α[i + 1:]), with α = concentration·p̂. The last bin takes
    whatever is left, so it has no column. A sample that is missing, or that rounds to no fish, is a row of NaN.

    Args:
        concentration: (sample,) or one value, Σα, above zero. None or infinity gives the multinomial.
    """
    observed, predicted = _pair(observed, predicted)
    counts = rounded_counts(observed, size)
    dispersion = 1 / _per_sample(math.inf if concentration is None else concentration, predicted)
    usable = (counts.sum(axis=1) > 0) & ~np.isnan(predicted.sum(axis=1) + dispersion)

    cdf, pmf = np.full((2, counts.shape[0], counts.shape[1] - 1), np.nan)
    counts, dispersion = counts[usable], dispersion[usable]
    predicted = np.maximum(predicted[usable], _SMALLEST_PROPORTION)
    fish_left, share_left = _sums_to_last_bin(counts), _sums_to_last_bin(predicted)
    for i in range(cdf.shape[1]):
        chances = _count_distribution(fish_left[:, i], predicted[:, i], share_left[:, i + 1], dispersion)
        possible, count = np.arange(chances.shape[1]), counts[:, i, None]
        cdf[usable, i] = chances.sum(axis=1, where=possible <= count)
        pmf[usable, i] = chances.sum(axis=1, where=possible == count)
    return BinProbabilities(cdf=np.minimum(cdf, 1), pmf=pmf)


def one_step_ahead_residuals(
    observed: ArrayLike,
    predicted: ArrayLike,
    size: ArrayLike,
    uniform: ArrayLike,
    concentration: ArrayLike | None = None,
) -> Floats:
    """Return Φ⁻¹(cdf − U·pmf) from `bin_probabilities`, as (sample, bin − 1): the residuals of Trijoulet et al. (2023).

    If the samples really are n fish from the model, these are independent and N(0, 1). They are held within ±8.21, so
    a fish where none was predicted stands out but stays finite. A bin with no fish left to place gives Φ⁻¹(1 − U),
    which is only noise.

    Beware proportions from many more fish than a small n: rounding empties the bins with n·p under ½. Even when the
    model is right, the mean is then above zero, and some bins have residuals of the same sign year after year.

    Args:
        uniform: (sample, bin − 1) independent draws on (0, 1), which smooth over the steps between whole counts.
        concentration: as for `bin_probabilities`.
    """
    cdf, pmf = bin_probabilities(observed, predicted, size, concentration)
    uniform = np.asarray(uniform, dtype=float)
    if uniform.shape != cdf.shape:  # broadcasting would share draws, and so correlate the residuals
        raise ValueError(f"uniform must be (sample, bin − 1) = {cdf.shape}, not {uniform.shape}")
    return scipy.special.ndtri(np.clip(cdf - uniform * pmf, _SMALLEST_TAIL, 1 - _SMALLEST_TAIL))


def effective_sample_size(observed: ArrayLike, predicted: ArrayLike) -> Floats:
    """Return Σ p̂(1 − p̂)/Σ (p − p̂)², as (sample,): the n at which a multinomial would miss by this much on average.

    It is infinite for a sample that is fitted exactly.
    """
    observed, predicted = _pair(observed, predicted)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return (predicted * (1 - predicted)).sum(axis=1) / np.square(observed - predicted).sum(axis=1)


def mean_effective_size(sizes: ArrayLike, mean: Literal["harmonic", "geometric"] = "harmonic") -> float:
    """Return k/Σ(1/size) or exp(Σ ln(size)/k). There is no arithmetic option: one lucky sample would dominate it."""
    sizes = present(sizes)
    with np.errstate(divide="ignore", invalid="ignore"):
        if mean == "harmonic":
            return float(np.reciprocal(mean_of_present(1 / sizes)))
        if mean == "geometric":
            return math.exp(mean_of_present(np.log(sizes)))
    raise ValueError(f"mean must be 'harmonic' or 'geometric', not {mean!r}")


def mcallister_ianelli_multiplier(
    observed: ArrayLike, predicted: ArrayLike, size: ArrayLike, mean: Literal["harmonic", "geometric"] = "harmonic"
) -> float:
    """Return the factor for n that the misfit in each bin supports: `mean_effective_size` over the plain mean of n."""
    effective = effective_sample_size(observed, predicted)
    size = _per_sample(size, effective)
    usable = ~np.isnan(effective + size)
    return mean_effective_size(effective[usable], mean) / mean_of_present(size[usable])


def francis_multiplier(observed: ArrayLike, predicted: ArrayLike, bins: ArrayLike, size: ArrayLike) -> float:
    """Return the factor for n that the misfit in mean age or length supports (Francis 2011, TA1.8).

        z = (observed mean − predicted mean)/standard error        multiplier = (k − 1)/Σ (z − mean z)²

    A sample predicted to lie wholly in one bin has no standard error, and is left out. With under two samples the
    result is NaN, and it is infinite if z does not vary.
    """
    observed, predicted = _pair(observed, predicted)
    error = mean_bin_standard_error(predicted, bins, size)
    z = present((mean_bin(observed, bins) - mean_bin(predicted, bins)) / np.where(error > 0, error, np.nan))
    if z.size < 2:
        return math.nan
    with np.errstate(divide="ignore", over="ignore"):
        return float(1 / z.var(ddof=1))


def _count_distribution(fish: Floats, here: Floats, later: Floats, dispersion: Floats) -> Floats:
    """Return the chance that 0, 1, 2, ... of m fish fall in this bin and not a later one, as (sample, largest m + 1).

    The arguments are (sample,). With d = 1/concentration, the beta-binomial obeys

        P(c + 1)/P(c) = (m − c)/(c + 1) · (here + c·d)/(later + (m − c − 1)·d)

    and d = 0 makes it the binomial. The usual difference of log-beta functions loses its digits at the huge
    concentration that a fit reaches when it finds no overdispersion; this ratio does not.
    """
    count = np.arange(fish.max(initial=0))
    unplaced = fish[:, None] - count
    safe = np.maximum(unplaced, 1)  # counts past a sample's own m are masked below
    log_ratio = (
        np.log(safe / (count + 1))
        + np.log(here[:, None] + count * dispersion[:, None])
        - np.log(later[:, None] + (safe - 1) * dispersion[:, None])
    )
    log_chance = np.cumsum(np.where(unplaced > 0, log_ratio, -np.inf), axis=1)
    return scipy.special.softmax(np.pad(log_chance, ((0, 0), (1, 0))), axis=1)


def _sums_to_last_bin(values: Floats) -> Floats:
    # Adding from the far end keeps a tail of 1e-20, which subtracting from the total would round away.
    return np.cumsum(values[:, ::-1], axis=1)[:, ::-1]


def _proportions(composition: ArrayLike) -> Floats:
    composition = np.asarray(composition, dtype=float)
    if composition.ndim != 2:
        raise ValueError(f"a composition must be (sample, bin), not {composition.shape}")
    total = composition.sum(axis=1, keepdims=True)
    return composition / np.where(total > 0, total, np.nan)


def _pair(observed: ArrayLike, predicted: ArrayLike) -> tuple[Floats, Floats]:
    observed, predicted = _proportions(observed), _proportions(predicted)
    if observed.shape != predicted.shape:
        raise ValueError(f"observed {observed.shape} and predicted {predicted.shape} must have the same shape")
    return observed, predicted


def _per_sample(value: ArrayLike, samples: Floats) -> Floats:
    """Return one value for each sample, with NaN in place of any that is not above zero."""
    value = np.broadcast_to(np.asarray(value, dtype=float), len(samples))
    return np.where(value > 0, value, np.nan)
