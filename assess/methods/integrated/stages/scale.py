"""Whether a fit has found the stock's size."""

import numpy as np

from assess.core.delta import STEP, estimate_and_se
from assess.core.stages import Notice
from assess.core.text import Text
from assess.methods.integrated.fitting import Fit

_HIGHEST_DEPLETION = 10.0
_HIGHEST_CV = 0.5
_FROM_THE_PENALTY = 0.4  # with compositions or a known catchability it is under 0.1, and with neither it is near 1


def about_scale(best: Fit) -> list[Notice]:
    """An R0 that is fixed in the wrong unit leaves the deviations to build the stock, and B0 means nothing."""
    stock, notices = best.outputs.stock, []
    if (highest := float(stock.ssb[0].max() / stock.b0[0])) > _HIGHEST_DEPLETION:
        text = Text(
            "SSB reaches {ratio:,.0f} times B0, so the reference points mean nothing. "
            "Check R0, which is in millions of fish.",
            ratio=highest,
        )
        notices.append(Notice("ssb_far_above_b0", text))
    if (cv := float(estimate_and_se(np.log(stock.ssb[:, -1]))[1])) > _HIGHEST_CV:
        text = Text(
            "The last SSB has a cv of {cv:.2f}. The data say little about the stock's size, and normal "
            "percentiles suit it badly.",
            cv=cv,
        )
        notices.append(Notice("ssb_very_uncertain", text))
    if (share := penalty_share(best)) > _FROM_THE_PENALTY:
        text = Text(
            "The data do not fix the stock's size: {share:.0%} of what holds it is the penalty on recruitment "
            "deviations, which can put it far too low. Add compositions, or a prior on a survey's catchability.",
            share=min(share, 1.0),
        )
        notices.append(Notice("scale_not_determined", text))
    return notices


def penalty_share(best: Fit) -> float:
    """Of the objective's curvature along the stock's mean log SSB, the part that the deviations' penalties give.

    With g the slope of that mean along each column of the covariance's root, the parameters follow it along
    root·g/(g·g), and the whole curvature there is 1/(g·g).
    """
    stock, root = best.outputs.stock, best.uncertainty.root
    level = np.log(stock.ssb[:, stock.ssb[0] > 0]).mean(axis=1)
    slopes = (level[1 : root.shape[1] + 1] - level[0]) / STEP
    precision = [
        each.prior_sd**-2 if each.deviation and not each.random else 0.0 for each in best.problem.space.parameters
    ]
    return float(precision @ (root @ slopes) ** 2 / (slopes @ slopes)) if slopes.any() else 0.0
