"""The arguments of a step, for one sex of four classes."""

import numpy as np

from assess.model.calendar import Calendar
from assess.model.state import Conditions, Fishing, Forms, Life

ONE_FLEET = Forms(Calendar.even(1), (Fishing(),))


def life(transition=None, shares=(1.0, 0, 0, 0), r0=1.0):
    one = np.ones(())
    return Life(r0 * one, 0.7 * one, one, np.array([shares]), None if transition is None else transition[None])


def conditions(natural, selectivity=((1.0,) * 4,), weight=(1.0, 2, 3, 4), fecundity=(0.0, 1, 3, 4), spawning_time=0.0):
    """One step's. Each argument is by class, and the selectivity by fleet too."""
    curves, weight = np.array(selectivity)[:, None], np.array([weight])
    natural = natural * np.ones_like(weight)
    return Conditions(
        natural, curves, weight + 0 * curves, weight, np.array([fecundity]), np.array(spawning_time), np.ones(())
    )
