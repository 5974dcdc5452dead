"""The biology and the fishing that reference points and projections assume. Arrays are (point or 1, time, ...)."""

import numpy as np

from assess.advice.config import Advice
from assess.advice.stock import FittedStock, Nest, compact, reported_f, reported_weights
from assess.advice.years import chosen_years
from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.model.nests import map_leaves
from assess.model.state import Conditions

_BIOLOGY = ("natural", "catch_weight", "weight", "fecundity", "entering")
_CLOSED_FOR = 3  # years in a row with no catch in a season, which suggest that it is closed


def assumed_conditions(fitted: FittedStock, advice: Advice, own_biology: bool = False) -> Conditions:
    """Those of each step, or the means of the chosen years. Their selectivity is the mortality at an F of 1."""
    settings, own = advice.conditions, compact(fitted.stock.conditions)
    if settings.period == "last_step" and own.spawns is not None:
        problem = Text("Fish do not spawn in every step, so one step cannot stand for the year.")
        raise AssessError(problem, Text("Remove it."), Place(key="advice.conditions.period"))
    if settings.counts == "dead" and own.dead_weight is not None:
        own = own._replace(catch_weight=own.dead_weight, landed=None)
    chosen = [] if own_biology else chosen_years(settings.biology_years, fitted.years)
    biology = {name: _over(getattr(own, name), chosen, fitted) for name in _BIOLOGY if getattr(own, name) is not None}
    if own.landed is not None and (years := chosen_years(settings.selectivity_years, fitted.years)):
        landings, deaths = (_over(each, years, fitted) for each in (own.kept(own.selectivity), own.selectivity))
        own = own._replace(landed=landings / (deaths + 1e-100))
    return own._replace(selectivity=_pattern(fitted, advice, own.selectivity), **biology)


def with_projected_weights(assumed: Conditions, fitted: FittedStock, advice: Advice) -> Conditions:
    """(point, season, ...) conditions, with the weights that the config gives to future years."""
    if not (given := advice.conditions.projected_weights):
        return assumed
    weight, catch_weight, years = assumed.weight, assumed.catch_weight, chosen_years(given.years, fitted.years)
    if years:
        own = compact(fitted.stock.conditions)
        means = _over(own.weight, years, fitted), _over(own.catch_weight, years, fitted)
        weight, catch_weight = last_seasons(means, fitted, advice)
    weight, catch_weight = weight if given.stock is None else 0 * weight + given.stock, catch_weight.copy()
    for at, fleet in enumerate(fitted.fleets):
        if values := (given.catch.get(fleet) if isinstance(given.catch, dict) else given.catch):
            catch_weight[:, :, at] = values
    fecundity = assumed.fecundity * weight / np.where(assumed.weight > 0, assumed.weight, np.inf)
    if given.spawning is not None:  # of females, and of the classes that spawned in the fit
        fecundity = (assumed.fecundity > 0) * np.array(given.spawning)
    return assumed._replace(weight=weight, catch_weight=catch_weight, fecundity=fecundity)


def fitted_f(fitted: FittedStock, advice: Advice) -> np.ndarray:
    """(point, time) F on the target's scale. Fleets that peak in different classes sum to more than any class meets."""
    stock, steps = fitted.stock, fitted.years.steps
    if advice.conditions.f_scale == "peak":
        f = np.einsum("ptf,ptfgc->ptgc", stock.f, stock.conditions.selectivity).max(axis=(2, 3))
    else:
        f = reported_f(stock)
    if advice.conditions.uneven or fitted.calendar.recruiting is not None:  # a step's F is then no measure of the year
        return np.repeat(f.reshape(len(f), -1, steps).mean(axis=2), steps, axis=1)
    return f


def last_seasons(nest: Nest, fitted: FittedStock, advice: Advice) -> Nest:
    """(point, season, ...) what a projection takes: the last year, or the last step in every season."""
    steps = fitted.years.steps
    seasons = np.arange(-steps, 0) if advice.conditions.period == "last_year" else [-1] * steps
    return map_leaves(lambda array: array[:, seasons], nest)


def effort(fitted: FittedStock, advice: Advice) -> np.ndarray:
    """(point, time, fleet) each fleet's part of an F of 1, before that is put on the target's scale.

    Fleets share F as they did over the whole year, so one that fishes in a single season still counts. A year with
    no fishing takes the shares of the nearest earlier year that had some. Under `period: last_step`, each step
    stands for itself.
    """
    settings, steps = advice.conditions, fitted.years.steps if advice.conditions.period == "last_year" else 1
    years = settings.selectivity_years if settings.effort_years is None else settings.effort_years
    f = _over(compact(fitted.stock.f), chosen_years(years, fitted.years), fitted)
    if settings.effort:
        given = np.column_stack([settings.effort.get(fleet, np.zeros(fitted.years.steps)) for fleet in fitted.fleets])
        f = np.resize(given, (1, *f.shape[1:]))
    by_year = f.reshape(len(f), -1, steps, f.shape[-1])
    if not (fished := np.flatnonzero(by_year[0].sum(axis=(1, 2)) > 0)).size:
        problem = Text("There is no fishing in these years, so they do not say how the fleets share F.")
        raise AssessError(problem, Text("Choose other years."), Place(key="advice.conditions.selectivity_years"))
    by_year = by_year[:, fished[np.maximum(np.searchsorted(fished, np.arange(by_year.shape[1]), "right") - 1, 0)]]
    if settings.seasons == "even":
        is_open = open_seasons(fitted, advice)[:steps]
        by_year = by_year.sum(axis=2, keepdims=True) * is_open / is_open.sum(axis=0)
    return (by_year / by_year.sum(axis=3, keepdims=True).mean(axis=2, keepdims=True)).reshape(f.shape)


def open_seasons(fitted: FittedStock, advice: Advice) -> np.ndarray:
    """(season, fleet) 1 where a fleet may fish."""
    closed, seasons = advice.conditions.closed, np.arange(fitted.years.steps) + 1
    return 1.0 * np.column_stack([~np.isin(seasons, closed.get(fleet, [])) for fleet in fitted.fleets])


def unheeded_closures(fitted: FittedStock, advice: Advice) -> dict[str, list[int]]:
    """By fleet, the steps of the year in which projections fish, although it has lately fished only in others."""
    steps = fitted.years.steps
    catch = fitted.stock.catch[0].reshape(-1, steps, len(fitted.fleets))[-_CLOSED_FOR:]
    assumed = effort(fitted, advice.in_projections)[
        0, np.arange(-steps, 0) if advice.conditions.period == "last_year" else [-1]
    ]
    wrong = ~catch.any(axis=0) & catch.any(axis=(0, 1)) & (assumed > 0) & (len(catch) == _CLOSED_FOR)
    return {
        fleet: (np.flatnonzero(own) + 1).tolist()
        for fleet, own in zip(fitted.fleets, wrong.T, strict=True)
        if own.any()
    }


def _pattern(fitted: FittedStock, advice: Advice, selectivity: np.ndarray) -> np.ndarray:
    settings, stock = advice.conditions, fitted.stock
    curves = _over(selectivity, chosen_years(settings.selectivity_years, fitted.years), fitted)
    pattern = effort(fitted, advice)[..., None, None] * curves
    if settings.f_scale == "peak":
        scale = pattern.sum(axis=2).max(axis=(2, 3))
    elif stock.reported_classes.any():
        scale = (pattern[:, :, :, 0].sum(axis=2) * reported_weights(stock)).sum(axis=2)
    else:
        return pattern
    if settings.uneven:  # F is then the mean over the year's steps
        scale = np.repeat(scale.reshape(len(scale), -1, fitted.years.steps).mean(axis=2), fitted.years.steps, axis=1)
    return pattern / scale[..., None, None, None]


def _over(values: np.ndarray, years: list[int], fitted: FittedStock) -> np.ndarray:
    """Each season's mean over these years, in every year. With none, the values as they are."""
    if not years:
        return values
    by_year = values.reshape(len(values), -1, fitted.years.steps, *values.shape[2:])
    mean = by_year[:, np.array(years) - fitted.years.first].mean(axis=1, keepdims=True)
    return np.broadcast_to(mean, by_year.shape).reshape(values.shape)
