"""A state-space model is `step` with the states given: the density of each step's numbers about `step` of the last.

The states are the logarithms of the numbers at age and of F, and yearly errors in selectivity, catchability and M.
All densities have their constants.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from assess.model.arrays import Array, library
from assess.model.first_state import first_numbers
from assess.model.observations import Data
from assess.model.parameters import ZERO, Values
from assess.model.predictions import Given, Predictions, predict
from assess.model.processes.correlation import Correlation, Innovations, correlation_matrix, innovations
from assess.model.processes.recruitment import expected_recruits
from assess.model.state import Harvest, Noise, State
from assess.model.step import step
from assess.model.structure import Setting, Stock, Structure

NUMBERS, RECRUITMENT = "process_error.numbers", "recruitment"
Subject = Literal["numbers", "f", "selectivity", "catchability", "natural_mortality"]


@dataclass(frozen=True)
class Errors:
    """States that share one density. Its families are NAME.sd, by class, and any .age_ and .year_correlation."""

    name: str
    subject: Subject
    gear: str | None
    state_of: tuple[int, ...]  # (class,) which state a class has, or −1 for none
    # A walk in F has a flat prior on its first year, and any other starts at 0. Free states have no density at all.
    over_years: Literal["stationary", "walk", "free"]
    over_ages: Correlation = "ar1"

    @property
    def size(self) -> int:
        """How many states it has at one time."""
        return max(self.state_of) + 1

    def by_class(self, states: Array) -> Array:
        """(..., class) from (..., state), and 0 for a class that has none."""
        own = np.array(self.state_of)
        return states if (own == np.arange(len(own))).all() else states[..., own] * (own >= 0)


@dataclass(frozen=True)
class Process:
    """The choice of states. They are held as (block, state), where a block is `span` whole years."""

    years: int
    steps: int  # in a year
    groups: int
    numbers: Errors
    others: tuple[Errors, ...]
    recruits: tuple[int, ...]  # the steps at whose start they enter
    parents: tuple[int, ...]  # for each, the step whose spawning or, under a walk, whose recruits they follow from
    walking_recruits: bool
    flat_first: bool  # the first numbers have no prior
    span: int  # so that no state depends on one that is two blocks back

    @cached_property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """Those of each set of states. Numbers and F have a row for each step, and the rest one for each year."""
        rows = {each.name: (self.years * (self.steps if each.subject == "f" else 1), each.size) for each in self.others}
        return {NUMBERS: (self.years * self.steps, self.groups, len(self.numbers.state_of)), **rows}

    @property
    def shape(self) -> tuple[int, int]:
        """(block, state)."""
        return -(-self.years // self.span), self.span * sum(int(np.prod(s)) // self.years for s in self.shapes.values())

    def split(self, states: Array) -> dict[str, Array]:
        """By name. For a NumPy array they are copies."""
        by_year, found, end = states.reshape(-1, self.shape[1] // self.span)[: self.years], {}, 0
        for name, shape in self.shapes.items():
            start, end = end, end + int(np.prod(shape)) // self.years
            found[name] = by_year[:, start:end].copy().reshape(shape)
        return found

    def joined(self, named: Mapping[str, Array]) -> Array:
        """The inverse, with 0 for any years that fill the last block."""
        xp = library(*named.values())
        by_year = xp.concatenate([named[name].reshape(self.years, -1) for name in self.shapes], axis=1)
        return xp.pad(by_year, ((0, -self.years % self.span), (0, 0))).reshape(self.shape)

    @cached_property
    def cells(self) -> tuple[np.ndarray, np.ndarray]:
        """(time, group, class) masks: the fish that have just recruited, and the older ones. Others do not exist."""
        recruited, older = np.zeros((2, *self.shapes[NUMBERS]), dtype=bool)
        recruited[list(self.recruits), :, 0], older[:, :, 1:] = True, True
        entering = np.isin(range(self.steps), self.recruits)
        older[:, :, 0] = np.tile((entering.cumsum() > 0) & ~entering, self.years)[:, None]
        return recruited, older

    def present(self, fishing: Mapping[str, Array]) -> Array:
        """(block, state) those that are integrated out. `fishing` is (time,) where each fleet is open."""
        recruited, older = self.cells
        found = {NUMBERS: 1.0 * (older | (recruited & (np.arange(self.groups) == 0)[:, None]))}
        for each in self.others:
            found[each.name] = np.ones(self.shapes[each.name])
            if each.over_years == "free":
                found[each.name] = 1.0 * fishing[str(each.gear)][:, None]
            elif each.over_years == "walk" and each.subject != "f":
                found[each.name][0] = 0.0
        return self.joined(found)


class Known(NamedTuple):
    """What all fits of a state-space model share."""

    sigmas: Array  # (recruitment,) the sd of each, or 0 where it is the estimated σ_R
    first_sigma: Array  # the same of the first numbers
    regimes: Array  # (recruitment, earlier regime) 1 where it is in that one
    unreported: dict[str, Array]  # by fleet, (time,) 1 where it fished and its catch in tonnes is not known
    guess: Array  # (block, state)


class Density(NamedTuple):
    """Of one set of states. Its arrays have their shape."""

    innovations: Innovations
    counted: Array


def open_steps(structure: Structure, known: Known, data: Mapping[str, Data]) -> dict[str, Array]:
    """By fleet, (time,) whether it fishes."""
    return {name: (data[f"{name}.catch"].weight > 0) | (known.unreported[name] > 0) for name in structure.fleets}


def follow(
    structure: Structure,
    process: Process,
    values: Values,
    setting: Setting,
    known: Known,
    data: Mapping[str, Data],
    states: Array,
) -> tuple[Predictions, dict[str, Density]]:
    """What follows from (block, state) states, and their densities by name."""
    xp, named, (recruited, older) = library(states, *values.working.values()), process.split(states), process.cells
    entering = np.array(process.recruits)
    log_recruits = named[NUMBERS][entering, 0, 0]
    working = {"recruitment.deviation": np.zeros(1), "first_state.deviation": np.zeros(older.shape[2] - 1)}
    sigma = known.sigmas + (known.sigmas == 0) * values.get("recruitment.sigma", 0.0)
    spread = sigma[-1]
    if process.walking_recruits:  # a walk has no level, so its mean over the years with data stands in for R0
        sampled = sum(data[name].weight for name, each in structure.observations.items() if each.kind != "catch")
        so_far = (xp.flip(xp.flip(sampled).cumsum()) > 0)[entering - entering % process.steps]
        working["recruitment.r0"] = mean = (so_far * log_recruits).sum() / so_far.sum()
        spread = xp.sqrt((so_far * (log_recruits - mean) ** 2).sum() / (so_far.sum() - 1))
    factors, fishing = _factors(process, named), open_steps(structure, known, data)
    for each in (each for each in process.others if each.subject == "f"):
        level = xp.log(factors[each.name].sum(axis=(1, 2)) / (np.array(each.state_of) >= 0).sum())
        factors[each.name] = factors[each.name] * xp.exp(-level)[:, None, None]
        working[f"{each.gear}.f"] = xp.where(fishing[str(each.gear)], level, ZERO)
    values = replace(values, working={**values.working, **working})
    share = values.get("males.share", None)
    recruits = xp.exp(named[NUMBERS][:, :1]) * (1.0 if share is None else xp.stack([1 - share, share])[:, None])
    numbers = xp.where(recruited, recruits, older * xp.exp(named[NUMBERS]))
    found = predict(structure, values, setting, data, _given(structure, process, numbers, factors))

    stock, forms, parents = found.stock, structure.forms, np.array(process.parents)
    state = State(numbers, xp.ones((len(numbers), forms.lag)))
    after, flows = step(forms, stock.life, state, stock.conditions, Harvest(stock.f), Noise(None, np.zeros(1)))
    survived = older & (np.arange(len(older)) > 0)[:, None, None]
    errors = survived * (named[NUMBERS] - xp.log(xp.where(survived, xp.roll(after.numbers, 1, axis=0), 1.0)))
    relative = (flows.spawned / stock.conditions.unfished_ssb)[parents]
    curve = stock.life.curve_factor * expected_recruits(forms.recruitment, relative, stock.life.r0, *stock.life.curve)
    expected = named[NUMBERS][parents, 0, 0] if process.walking_recruits else xp.log(curve)
    if "recruitment.regime" in values:
        expected = expected + known.regimes @ values.working["recruitment.regime"]
    follows = 1.0 * (entering > (entering[0] if process.walking_recruits else 0))
    densities = {
        RECRUITMENT: Density(innovations(log_recruits - expected, sigma, follows, "ar1", None), follows),
        NUMBERS: _density(process.numbers, values, errors, 1.0 * survived, process.steps),
    }
    for each in (each for each in process.others if each.over_years != "free"):
        steps = process.steps if each.subject == "f" else 1
        densities[each.name] = _density(each, values, named[each.name], np.ones(named[each.name].shape), steps)
    if not process.flat_first:
        first = first_numbers(structure, values, setting, stock.life, stock.conditions, stock.f)[0]
        counted = 1.0 * (older[0] | (recruited[0] & (np.arange(process.groups) == 0)[:, None]))
        departures = xp.log(xp.where(counted > 0, numbers[0], 1.0) / xp.where(counted > 0, first, 1.0))
        sd = known.first_sigma + (known.first_sigma == 0) * sigma[0]
        densities["first_state"] = Density(innovations(departures, sd, counted, "ar1", None), counted)
    recruitment = (numbers * recruited).sum(axis=(1, 2))
    stock = _with_errors(stock._replace(recruitment=recruitment, sigma=spread), process, values, errors)
    deviations = xp.repeat(xp.exp(log_recruits) / curve, process.years * process.steps // len(entering))
    noise = Noise(xp.roll(deviations, -1), 0 * deviations, xp.roll(stock.survival_error, -1, axis=0))
    return found._replace(stock=stock, noise=noise), densities


def _factors(process: Process, named: Mapping[str, Array]) -> dict[str, Array]:
    """By name, (time, 1, class) the exponentials of the other states. F is 0 in a class that has none."""
    found = {}
    for each in process.others:
        xp, own = library(named[each.name]), np.array(each.state_of) >= 0
        factor = each.by_class(xp.exp(named[each.name]))
        found[each.name] = (factor if each.subject == "f" else xp.repeat(factor + ~own, process.steps, axis=0))[:, None]
    return found


def _given(structure: Structure, process: Process, numbers: Array, factors: Mapping[str, Array]) -> Given:
    """A survey with another gear's selectivity has its errors too."""
    given = Given(numbers, {}, {}, 1.0)
    for each in process.others:
        if each.subject == "natural_mortality":
            given = given._replace(natural=factors[each.name])
        elif each.subject == "catchability":
            given.catchability[str(each.gear)] = factors[each.name][:, :, 0]
        elif each.over_years != "free":
            for name in (name for name, gear in structure.gears.items() if each.gear in (name, gear.same_as)):
                given.selection[name] = given.selection.get(name, 1.0) * factors[each.name]
    return given


def _density(errors: Errors, values: Values, own: Array, counted: np.ndarray, steps: int) -> Density:
    """Of (time, ..., state) errors. Each row follows the one of a year before, which is `steps` back."""
    xp, sd = library(own, values[f"{errors.name}.sd"]), _sd(errors, values, steps)
    first = (1 - np.concatenate([0 * counted[:steps], counted[:-steps]])) * counted
    before = xp.roll(own, steps, axis=0) * (1 - first)
    if errors.over_years == "walk":
        own, counted = own - before, counted - first
    elif (kept := values.get(f"{errors.name}.year_correlation", None)) is not None:
        own, sd = own - kept * before, sd / xp.sqrt(1 - first * kept**2)
    correlation = values.get(f"{errors.name}.age_correlation", None)
    return Density(innovations(own, sd, counted, errors.over_ages, correlation), counted)


def _sd(errors: Errors, values: Values, steps: int) -> Array:
    """(state,) that of its first class. Errors in survival add up, so a year's variance is shared among its steps."""
    first = np.array([errors.state_of.index(state) for state in range(errors.size)])
    return values[f"{errors.name}.sd"][first] / np.sqrt(steps if errors.subject == "numbers" else 1)


def covariance(errors: Errors, values: Values, steps: int) -> Array:
    """(state, state) of one time's new errors."""
    sd = _sd(errors, values, steps)
    correlation = values.get(f"{errors.name}.age_correlation", np.zeros(()))
    return sd[:, None] * sd * correlation_matrix(errors.over_ages, correlation, len(sd))


def _with_errors(stock: Stock, process: Process, values: Values, errors: Array) -> Stock:
    xp, survives = library(errors), np.asarray(process.cells[1][:, 0].any(axis=0))
    return stock._replace(
        survival_error=xp.exp(errors),
        survival_covariance=survives[:, None] * survives * covariance(process.numbers, values, process.steps),
        survival_memory=values.get(f"{NUMBERS}.year_correlation", xp.zeros(())),
    )
