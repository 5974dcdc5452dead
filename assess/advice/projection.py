"""Runs a fitted stock forward, a year at a time. An array's first axis is points or draws, or 1 if it is constant."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from assess.advice.conditions import assumed_conditions, fitted_f, last_seasons, open_seasons, with_projected_weights
from assess.advice.config import Advice
from assess.advice.equilibria import Equilibria, solve_for_f
from assess.advice.reference_points import Targets, last_targets
from assess.advice.stock import FittedStock, compact, time_first
from assess.advice.years import chosen_years
from assess.core.errors import Place
from assess.model.arrays import settle
from assess.model.harvest import HIGHEST_F, solve_f
from assess.model.nests import map_leaves, rows
from assess.model.state import Conditions, Harvest, Life, Noise, State

# The recruits of a future recruitment, from how many of them come before it.
Recruits = Callable[[int], Noise]


class Outlook(NamedTuple):
    """The end of a fit, and the conditions that are assumed from then on. A season is a step of the year."""

    life: Life
    conditions: Conditions  # (season, ...) whose selectivity is the fishing mortality for an F of 1
    last_conditions: Conditions | None  # those of the last fitted year, if the future has other years' biology
    fishes: np.ndarray  # (fleet,) 0 for one that has no part in that F, and would only fish for a share
    numbers: np.ndarray  # (season, group, class) in the last fitted year
    last_survival: np.ndarray  # (group, class) through the last fitted step
    ssb: np.ndarray  # (time,) as fitted
    recruitment: np.ndarray  # (time,) as fitted
    unfished_ssb: np.ndarray  # (season,) on which the stock-recruit curve rests
    targets: Targets
    last_f: np.ndarray  # that of the last fitted year, on the target's scale
    other_f: np.ndarray | None  # that of the CBA, if it is not F_target
    next_factor: np.ndarray | None  # see `Stock`
    survival: np.ndarray | None = None  # (step, group, class) see `survival_errors`


class Position(NamedTuple):
    """The stock at the start of a year."""

    state: State
    recruits: np.ndarray  # those that have just entered
    step: int


class Year(NamedTuple):
    """One projected year."""

    f: np.ndarray  # per step. Under shares, the F at the fitted mix of fleets that leaves the same SPR
    catch: np.ndarray  # (season, fleet) tonnes
    caught: np.ndarray  # (season, fleet, group, class) millions, averaged over the first axis
    ssb: np.ndarray  # (season,) see `Calendar.ssb_by_step`
    recruits: np.ndarray  # (season,)
    after: Position


def fleet_shares(fitted: FittedStock, advice: Advice) -> np.ndarray | None:
    """(fleet,) the parts of each year's catch that the fleets must take, if `shares` names fleets alone."""
    if len(fitted.fleets) < 2 or fitted.legacy.shares_after_projection:
        return None
    named = advice.shares and advice.shares.keys() <= set(fitted.fleets)
    return np.array([advice.shares.get(fleet, 0.0) for fleet in fitted.fleets]) if named else None


def projected_fishing(fitted: FittedStock, advice: Advice, own_biology: bool = False) -> tuple[Conditions, np.ndarray]:
    """`Outlook.conditions` and `fishes`. A fleet that does not fish has its last selectivity, for any share of its."""
    advice = advice.in_projections
    assumed = last_seasons(assumed_conditions(fitted, advice, own_biology), fitted, advice)
    fishes = assumed.selectivity.any(axis=(0, 1, 3, 4))
    if not fishes.all():
        idle = (
            fitted.stock.conditions.selectivity[:, -fitted.years.steps :]
            * open_seasons(fitted, advice)[..., None, None]
        )
        assumed = assumed._replace(selectivity=np.where(fishes[:, None, None], assumed.selectivity, idle))
    assumed = assumed if own_biology else with_projected_weights(assumed, fitted, advice)
    if assumed.entering is not None:
        assumed = assumed._replace(next_entering=np.roll(assumed.entering, -1, axis=1))
    if assumed.next_fecundity is not None:
        assumed = assumed._replace(next_fecundity=np.roll(assumed.fecundity, -1, axis=1))
    if advice.conditions.catch_weight == "stock":
        assumed = assumed._replace(catch_weight=assumed.weight[:, :, None])
    return assumed, 1.0 * fishes[None]


def outlook_of(fitted: FittedStock, advice: Advice, place: Place | None = None) -> Outlook:
    """Gather what projections need. `place` is where the config sets the target."""
    stock, steps, (conditions, fishes) = fitted.stock, fitted.years.steps, projected_fishing(fitted, advice)
    fishing = (stock.f[:, -1, :, None, None] * stock.conditions.selectivity[:, -1]).sum(axis=1)
    survival = np.exp(-stock.conditions.natural[:, -1] - fishing)
    other_biology = advice.in_projections.conditions.biology_years or advice.conditions.projected_weights
    outlook = Outlook(
        life=stock.life,
        conditions=conditions,
        last_conditions=projected_fishing(fitted, advice, True)[0] if other_biology else None,
        fishes=fishes,
        numbers=stock.numbers[:, -steps:],
        last_survival=survival if stock.last_growth is None else stock.last_growth,
        ssb=stock.ssb,
        recruitment=stock.recruitment,
        unfished_ssb=stock.conditions.unfished_ssb[:, -steps:],
        targets=last_targets(fitted, advice, place),
        last_f=last_seasons(fitted_f(fitted, advice), fitted, advice).mean(axis=1),
        other_f=_other_f(fitted, advice),
        next_factor=stock.next_factor,
    )
    return compact(outlook)


def _other_f(fitted: FittedStock, advice: Advice) -> np.ndarray | None:
    if advice.f is None or isinstance(advice.f, float):
        return None if advice.f is None else np.full(1, advice.f)
    if advice.f == "msy":
        return np.nan_to_num(Equilibria(fitted, advice).last.f_msy()[0], nan=HIGHEST_F)
    chosen = np.isin(np.floor(fitted.years.times), chosen_years(advice.f, fitted.years))
    return fitted_f(fitted, advice)[:, chosen].mean(axis=1)


class Projector:
    """Projects one outlook under one scenario of recruitment."""

    def __init__(self, fitted: FittedStock, advice: Advice, outlook: Outlook, recruits: Recruits) -> None:
        self._fitted, self._advice, self.outlook, self._recruits = fitted, advice, outlook, recruits
        self._dynamics, self._shares = fitted.dynamics_of(outlook.life), fleet_shares(fitted, advice)
        self._future = time_first(outlook.conditions)

    def last_year(self) -> Position:
        """The start of the last fitted year, to fish it again."""
        first = self._fitted.years.count - self._fitted.years.steps
        return Position(
            State(self.outlook.numbers[:, 0], self._spawn(first)), self.outlook.recruitment[:, first], first
        )

    def next_year(self) -> Position:
        """The start of the first future year. The last fitted step keeps its own mortality."""
        count, outlook = self._fitted.years.count, self.outlook
        survivors = State(outlook.numbers[:, -1] * outlook.last_survival, self._spawn(count))
        after, recruits = self._dynamics.renew(survivors, rows(self._future, -1), self._entering(count))
        return Position(self._as_legacy(after, outlook.numbers[:, -1], outlook.last_survival), recruits, count)

    def advised(self, start: Position) -> Year:
        """A year at the F of the CBA. A control rule reads the SSB that the year would have without it."""
        outlook, rule, years = self.outlook, self._advice.control_rule, self._fitted.years
        f = self._advice.f_multiplier * (outlook.targets.f_target if outlook.other_f is None else outlook.other_f)
        f = np.minimum(f, self._advice.highest_f or np.inf)
        year = self.fish(start, f)
        if rule is None:
            return year
        f, buffer = (
            f * rule.part(year.ssb.mean(axis=1) / outlook.targets.b0),
            rule.buffer_in(years.first + start.step // years.steps),
        )
        year = self.fish(start, f * buffer if rule.buffer_on == "f" else f)
        return (
            self.take(start, buffer * year.catch.sum(axis=(1, 2)))
            if rule.buffer_on == "catch" and buffer != 1
            else year
        )

    def fish(self, start: Position, f: np.ndarray) -> Year:
        """A year at this F. Fleets with shares take them, and leave the SPR that the fitted mix would."""
        if (shares := self._shares) is None:
            return self._year(start, f[:, None] * self.outlook.fishes, f)
        some, log_spr = np.maximum(f, 1e-6)[:, None], self._log_spr()
        wanted = log_spr(some * self.outlook.fishes)

        def improve(by_fleet: np.ndarray) -> np.ndarray:
            catch = self._catch(start, by_fleet)
            by_fleet = by_fleet * shares * catch.sum(axis=1, keepdims=True) / np.maximum(catch, 1e-300)
            return by_fleet * (wanted / log_spr(by_fleet))[:, None]

        by_fleet = settle(improve, some * shares, within=1e-11, most=100) if f.any() else some * shares
        return self._year(start, by_fleet * f[:, None] / some, f)

    def take(self, start: Position, catch: float | np.ndarray) -> Year:
        """A year at the F that gives this catch. Where no F up to HIGHEST_F does, the catch falls short at that F."""
        fishes, catch = self.outlook.fishes, np.reshape(catch, (-1, 1))
        if self._shares is None:
            f = solve_f(lambda f: self._catch(start, f * fishes).sum(axis=1, keepdims=True), catch)
            return self._year(start, f * fishes, f[:, 0])
        by_fleet, log_spr = solve_f(lambda f: self._catch(start, f), catch * self._shares[None]), self._log_spr()
        left = np.exp(log_spr(by_fleet))
        f = solve_for_f(lambda f: np.exp(log_spr(f[:, None] * fishes)), left, left.shape) if catch.any() else 0 * left
        return self._year(start, by_fleet, np.nan_to_num(f, nan=HIGHEST_F))

    def years(self, count: int, f: np.ndarray | None = None) -> list[Year]:
        """The first future years: any interim ones, and then at one F, which by default is the CBA's."""
        years, interim = list[Year](), self._advice.interim
        for ahead in range(1, count + 1):
            start = years[-1].after if years else self.next_year()
            if interim is None or ahead >= self._advice.years_ahead:
                years.append(self.advised(start) if f is None else self.fish(start, f))
            elif interim.catch is None:
                years.append(self.fish(start, (interim.last_f or 0.0) * self.outlook.last_f))
            else:
                years.append(self.take(start, np.atleast_1d(interim.catch)[:ahead][-1]))
        return years

    def _year(self, start: Position, by_fleet: np.ndarray, f: np.ndarray) -> Year:
        after, _, flows = self._dynamics.run(start.state, *self._inputs(start, by_fleet))
        after = self._as_legacy(after, start.state.numbers, flows.mortality.survival[-1])
        entered = np.stack(np.broadcast_arrays(start.recruits, *flows.recruits[:-1]), axis=1)
        ssb, end = self._fitted.calendar.ssb_by_step(flows.spawned.T), start.step + self._fitted.years.steps
        catch, caught = flows.catch.swapaxes(0, 1), flows.caught.mean(axis=1)
        return Year(f, catch, caught, ssb, entered, Position(after, flows.recruits[-1], end))

    def _as_legacy(self, after: State, numbers: np.ndarray, survival: np.ndarray) -> State:
        """The state after a year, under `legacy.projected_plus_group`: its entrants stand in for its own fish."""
        if not self._fitted.legacy.projected_plus_group:
            return after
        change = (numbers[..., -2] * survival[..., -2] - numbers[..., -1]) * survival[..., -1]
        return after._replace(numbers=after.numbers + change[..., None] * np.eye(numbers.shape[-1])[-1])

    def _catch(self, start: Position, by_fleet: np.ndarray) -> np.ndarray:
        """(point, fleet) a year's tonnes."""
        return self._dynamics.run(start.state, *self._inputs(start, by_fleet))[2].catch.sum(axis=0)

    def _inputs(self, start: Position, by_fleet: np.ndarray) -> tuple[Conditions, Harvest, Noise]:
        years, own = self._fitted.years, self.outlook.last_conditions
        entering = [self._entering(start.step + season + 1) for season in range(years.steps)]
        noise = map_leaves(lambda *each: np.stack(np.broadcast_arrays(*map(np.atleast_1d, each))), *entering)
        return time_first(own) if own and start.step < years.count else self._future, Harvest(by_fleet[None]), noise

    def _entering(self, step: int) -> Noise:
        """The recruits of the start of a step, and any process error."""
        years, errors = self._fitted.years, self.outlook.survival
        if step < years.count:
            noise = Noise(0.0, self.outlook.recruitment[:, step])
        else:
            noise = self._recruits((step - years.count) * self._fitted.calendar.recruitments // years.steps)
        return noise if errors is None else noise._replace(survival=errors[:, step - years.count + years.steps])

    def _spawn(self, step: int) -> np.ndarray:
        outlook, fitted = self.outlook, self._fitted
        unfished = np.tile(outlook.unfished_ssb, fitted.years.count // fitted.years.steps)
        return fitted.calendar.waiting_spawn(outlook.ssb / unfished, step, fitted.lag)

    def _log_spr(self) -> Callable[[np.ndarray], np.ndarray]:
        """As a function of (point, fleet) F."""

        def spawned(by_fleet: np.ndarray) -> np.ndarray:
            return self._dynamics.equilibrium(self._future, by_fleet[None]).ssb.sum(axis=0)

        unfished = spawned(0 * self.outlook.fishes)
        return lambda by_fleet: np.log(spawned(by_fleet) / unfished)
