"""Age-structured stocks at equilibrium, made by hand, so that advice is tested without any fit."""

from functools import partial

import numpy as np

from assess.advice.stock import FittedStock
from assess.config.timeline import Years
from assess.core.delta import STEP
from assess.model.calendar import Calendar
from assess.model.dynamics import Population
from assess.model.nests import map_leaves
from assess.model.state import Conditions, Fishing, Forms, Life
from assess.model.structure import Stock

WEIGHT, MATURITY, SELECTIVITY = np.array([10.0, 30, 50, 60]), np.array([0, 0.5, 1, 1]), np.array([0.2, 0.7, 1, 1])
YEARS = Years(first=2019, last=2021)


def per_recruit(f, natural=0.5, selectivity=SELECTIVITY, weight=WEIGHT, maturity=MATURITY, spawning_time=0.25):
    """One recruit's numbers at age, spawning biomass and yield, with the plus group as a geometric series."""
    z = natural + f * selectivity
    numbers = np.exp(-np.cumsum([0, *z[:-1]]))
    numbers[-1] /= 1 - np.exp(-z[-1])
    caught = numbers * f * selectivity / z * (1 - np.exp(-z))
    return numbers, numbers * np.exp(-spawning_time * z) @ (weight * maturity), caught @ weight


def steady(f=0.3, r0=100.0, natural=0.5, selectivity=SELECTIVITY, weight=WEIGHT, maturity=MATURITY, spawning_time=0.25):
    """A stock that has always had this F and r0 recruits."""
    biology = natural, selectivity, weight, maturity, spawning_time
    numbers, spawners, caught = per_recruit(f, *biology)

    def always(value):
        return np.array([value] * YEARS.count)

    b0, classes = r0 * per_recruit(0.0, *biology)[1], len(weight)
    return Stock(
        life=Life(r0, 0.7, 1.0, np.eye(1, classes), None),
        conditions=Conditions(
            natural=always([np.full(classes, natural)]),
            selectivity=always([[selectivity]]),
            catch_weight=always([[weight]]),
            weight=always([weight]),
            fecundity=always([weight * maturity]),
            spawning_time=always(spawning_time),
            unfished_ssb=always(b0),
        ),
        numbers=always([r0 * numbers]),
        f=always([f]),
        ssb=always(r0 * spawners),
        biomass=always(r0 * numbers @ weight),
        recruitment=always(r0),
        catch=always([r0 * caught]),
        b0=b0,
        sigma=0.4,
        reported_classes=np.zeros(classes),
    )


def as_points(*stocks):
    return map_leaves(lambda *each: np.array(each), *stocks)


def fitted(se=None, form="mean", lag=1, sigma=0.4, seed=1, **settings) -> FittedStock:
    """A steady stock. `se` gives independent standard errors to some of the settings."""
    shifted = [settings | {name: settings[name] + STEP * size} for name, size in (se or {}).items()]
    points = [steady(**point) for point in (settings, *shifted)]
    forms = Forms(Calendar.even(1), (Fishing(),), form, lag)
    equations = partial(Population, forms), YEARS, forms.calendar, ("fleet",), lag
    return FittedStock(as_points(*points), *equations, False, sigma=sigma, bins=range(4), seed=seed)
