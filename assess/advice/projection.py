"""Runs a fitted stock forward, a year at a time. An array's first axis is points or draws, or 1 if it is constant."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from assess.advice.config import Advice
from assess.advice.reference_points import exploitation_pattern, last_f_target
from assess.advice.stock import FittedStock
from assess.core.errors import Place
from assess.model.fishing import alive_at, exposed
from assess.model.processes.recruitment import expected_recruits
from assess.model.survival import advance

HIGHEST_F = 5.0  # per step; a catch that needs more cannot be taken

# (point,) recruits of a future step, from how many steps ahead it is (0 is the first) and what the curve expects.
Recruits = Callable[[int, np.ndarray], np.ndarray]


class Outlook(NamedTuple):
    """The end of a fit, and the conditions that are assumed from then on. A season is a step of the year."""

    numbers: np.ndarray  # (season, class) in the last fitted year
    last_survival: np.ndarray  # (class,) through the last fitted step
    pattern: np.ndarray  # (season, fleet, class) fishing mortality for an F of 1
    natural: np.ndarray  # (season, class)
    catch_weight: np.ndarray  # (season, fleet, class)
    mature_weight: np.ndarray  # (season, class)
    transition: np.ndarray
    recruit_shares: np.ndarray
    spawning_time: np.ndarray
    ssb: np.ndarray  # (time,) as fitted
    recruitment: np.ndarray  # (time,) as fitted
    b0: np.ndarray
    r0: np.ndarray
    steepness: np.ndarray
    curve_factor: np.ndarray
    f_target: np.ndarray


class State(NamedTuple):
    """The stock at the start of a step."""

    numbers: np.ndarray  # (class,)
    recruits: np.ndarray  # those that have just entered
    ssb: tuple[np.ndarray, ...]  # of all earlier steps, so its length is this step's position


class Year(NamedTuple):
    """One projected year."""

    f: np.ndarray  # per step
    catch: np.ndarray  # (season, fleet) tonnes
    caught: np.ndarray  # (season, fleet, class) millions, averaged over the first axis
    ssb: np.ndarray  # (season,)
    recruits: np.ndarray  # (season,)
    after: State


def seasons_of(values: np.ndarray, fitted: FittedStock, advice: Advice) -> np.ndarray:
    """(point, season, ...) what a projection takes of a (point, time, ...) array: the last year, or the last step."""
    steps = fitted.years.steps
    return values[:, -steps:] if advice.conditions.period == "last_year" else values[:, [-1] * steps]


def outlook_of(fitted: FittedStock, advice: Advice, place: Place | None = None) -> Outlook:
    """Gather what projections need. `place` is where the config sets the target."""
    stock, own_weights = fitted.stock, advice.conditions.catch_weight == "fleet"
    last_total = stock.natural[:, -1] + (stock.f[:, -1, :, None] * stock.selectivity[:, -1]).sum(axis=1)
    outlook = Outlook(
        numbers=stock.numbers[:, -fitted.years.steps :],
        last_survival=np.exp(-last_total),
        pattern=seasons_of(exploitation_pattern(fitted, advice), fitted, advice),
        natural=seasons_of(stock.natural, fitted, advice),
        catch_weight=seasons_of(stock.catch_weight if own_weights else stock.weight[:, :, None], fitted, advice),
        mature_weight=seasons_of(stock.mature_weight, fitted, advice),
        f_target=last_f_target(fitted, advice, place),
        transition=stock.transition,
        recruit_shares=stock.recruit_shares,
        spawning_time=stock.spawning_time,
        ssb=stock.ssb,
        recruitment=stock.recruitment,
        b0=stock.b0,
        r0=stock.r0,
        steepness=stock.steepness,
        curve_factor=stock.curve_factor,
    )
    return Outlook(*(array[:1] if (array == array[:1]).all() else array for array in outlook))


class Projector:
    """Projects one outlook under one scenario of recruitment."""

    def __init__(self, fitted: FittedStock, outlook: Outlook, recruits: Recruits) -> None:
        self._fitted, self.outlook, self._recruits = fitted, outlook, recruits
        self._transition = outlook.transition[0] if len(outlook.transition) == 1 else outlook.transition

    def last_year(self) -> State:
        """The start of the last fitted year, to fish it again."""
        first = self._fitted.years.count - self._fitted.years.steps
        return State(self.outlook.numbers[:, 0], self.outlook.recruitment[:, first], tuple(self.outlook.ssb.T[:first]))

    def next_year(self) -> State:
        """The start of the first future year. The last fitted step keeps its own mortality."""
        return self._advance(self.outlook.numbers[:, -1], self.outlook.last_survival, tuple(self.outlook.ssb.T))

    def fish(self, state: State, f: np.ndarray) -> Year:
        """A year at this F in every step."""
        outlook, rows = self.outlook, []
        for season in range(self._fitted.years.steps):
            fishing = f[:, None, None] * outlook.pattern[:, season]
            total = outlook.natural[:, season] + fishing.sum(axis=1)
            step = state.numbers, outlook.natural[:, season], fishing, self._fitted.pulses
            caught = fishing * exposed(*step)
            ssb = (alive_at(*step, outlook.spawning_time[:, None]) * outlook.mature_weight[:, season]).sum(axis=-1)
            rows.append(
                (
                    np.einsum("...c,...c->...", caught, outlook.catch_weight[:, season]),
                    caught.mean(axis=0)[None],
                    ssb,
                    state.recruits,
                )
            )
            state = self._advance(state.numbers, np.exp(-total), (*state.ssb, ssb))
        catch, caught, ssb, recruits = (
            np.stack(np.broadcast_arrays(*column), axis=1) for column in zip(*rows, strict=True)
        )
        return Year(f, catch, caught[0], ssb, recruits, state)

    def take(self, state: State, catch: float) -> Year:
        """A year at the F that gives this catch. Where no F up to HIGHEST_F does, the catch falls short at that F."""
        before, excess_before = np.zeros(1), np.full(1, -catch)
        f = np.full(1, 0.01 if catch else 0.0)
        for _ in range(50):  # catch rises ever more slowly with F, so secant steps from the left never overshoot
            year = self.fish(state, f)
            excess = year.catch.sum(axis=(1, 2)) - catch
            moving = (np.abs(excess) > 1e-7 * catch) & (f < HIGHEST_F)
            if not moving.any():
                break
            slope = np.where(moving, (excess - excess_before) / np.where(moving, f - before, 1.0), 1.0)
            step = np.where(slope > 0, -excess / np.maximum(slope, 1e-300), HIGHEST_F)  # past its top, go to the limit
            before, excess_before, f = f, excess, np.clip(f + np.where(moving, step, 0.0), 0.0, HIGHEST_F)
        return year

    def years(self, count: int, f: np.ndarray) -> list[Year]:
        """The first future years, at one F."""
        years: list[Year] = []
        for _ in range(count):
            years.append(self.fish(years[-1].after if years else self.next_year(), f))
        return years

    def _advance(self, numbers: np.ndarray, survival: np.ndarray, ssb: tuple[np.ndarray, ...]) -> State:
        outlook, fitted, step = self.outlook, self._fitted, len(ssb)
        if step < fitted.years.count:
            recruits = outlook.recruitment[:, step]
        else:
            depletion = ssb[-fitted.lag] / outlook.b0 if fitted.lag <= step else np.ones(1)
            curve = expected_recruits(fitted.recruitment_form, depletion, outlook.r0, outlook.steepness)
            recruits = self._recruits(step - fitted.years.count, outlook.curve_factor * curve)
        return State(
            advance(numbers, survival, self._transition, recruits[:, None] * outlook.recruit_shares), recruits, ssb
        )
