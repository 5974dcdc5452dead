"""Randomised quantile residuals (Dunn and Smyth), which are standard normal if the model is right."""

import numpy as np
from scipy.special import gammainc, ndtr, ndtri

from assess.core.stages import Table
from assess.methods.cpue import tweedie

_FARTHEST = 1e-12  # a chance nearer than this to 1 has lost its digits


def quantile_residuals(
    cpue: np.ndarray, predictions: Table, part: Table, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """(record,) the residual, and the chance of no catch. `part` is the rate's row of `fit/parts`."""
    rate, dispersion, caught = predictions["rate"].to_numpy(), part["ml_dispersion"], cpue > 0
    if part["part"] == "tweedie":
        empty = np.exp(-tweedie.compound(rate, dispersion, part["power"]).draws)
        below = tweedie.cumulative(cpue[caught], rate[caught], dispersion, part["power"])
    else:
        empty, ratio = 1 - predictions["chance"].fillna(1).to_numpy(), cpue[caught] / rate[caught]
        is_gamma = part["part"] == "gamma"
        among = gammainc(1 / dispersion, ratio / dispersion) if is_gamma else ndtr(np.log(ratio) / np.sqrt(dispersion))
        below = empty[caught] + (1 - empty[caught]) * among
    chance = random.uniform(size=len(cpue)) * empty  # an empty record is anywhere within the chance of no catch
    chance[caught] = below
    return ndtri(np.clip(chance, _FARTHEST, 1 - _FARTHEST)), empty
