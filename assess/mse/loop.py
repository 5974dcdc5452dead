"""One replicate under one rule: each year assess, set a quota, and fish."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from assess.advice.config import Advice
from assess.advice.reference_points import reference_points
from assess.advice.stock import FittedStock, reported_f
from assess.core.errors import AssessError
from assess.mse import rules
from assess.mse.config import Mse, Rule
from assess.mse.randomness import landing_errors, stream
from assess.mse.world import Fishery, Occasion, World

_SHORT = 1e-4  # a catch counts as taken if it is this close


class Record(NamedTuple):
    """One simulated year. All is true, but for the quotas and the estimate."""

    year: float
    ssb_t: float
    depletion: float
    recruits: float
    f: float
    f_target: float  # solved for the true stock, even if a committee fixed the rule's; NaN if no F reaches the target
    initial_quota_t: float
    quota_t: float
    landings_t: float
    catch_t: float
    catch_not_taken: float  # 0 or 1
    ssb_error: float  # estimate/truth − 1, for the last year of the latest assessment; NaN if there was none
    refits: float
    failed_refits: float


@dataclass(frozen=True)
class Trial:
    """All that a replicate needs."""

    world: World
    settings: Mse
    advice: Advice
    rules: dict[str, Rule]
    seed: int


def run_replicate(trial: Trial, scenario: str, number: int, names: list[str]) -> list[np.ndarray]:
    """For each named rule, (year, field of `Record`)."""
    fishery, settings = trial.world.replicate(scenario, number), trial.settings
    errors = landing_errors(settings.implementation, settings.years, stream(trial.seed, number, "landings"))
    f_target = _true_f_target(fishery().truth(trial.world.years.last), trial.advice)
    return [np.array(_run(trial, trial.rules[name], fishery(), errors, f_target)) for name in names]


def _run(trial: Trial, rule: Rule, fishery: Fishery, errors: np.ndarray, f_target: float) -> list[Record]:
    world, manager, records = trial.world, _Manager(trial, rule, fishery), []
    for year, error in enumerate(errors, start=world.years.last + 1):
        per_quota = error * world.catch_per_landing
        quota = initial = manager.initial(year)
        fishery.fish(year, quota * per_quota)
        if rule.form == "two_milestones":  # the year's first data come from a stock fished at the initial quota
            quota = manager.update(year)
            fishery.fish(year, quota * per_quota)
        truth, steps = fishery.truth(year), world.years.steps
        catch = float(truth.stock.catch[0, -steps:].sum())
        made = [estimate for estimate in manager.estimates if estimate]
        records.append(
            Record(
                year=year,
                ssb_t=rules.last_ssb(truth),
                depletion=rules.depletion_of(truth),
                recruits=truth.stock.recruitment[0, -steps:].sum(),
                f=_last_f(truth, trial.advice),
                f_target=f_target,
                initial_quota_t=initial,
                quota_t=quota,
                landings_t=catch / world.catch_per_landing,
                catch_t=catch,
                catch_not_taken=catch < (1 - _SHORT) * quota * per_quota,
                ssb_error=made[-1].ssb / rules.last_ssb(fishery.truth(made[-1].year)) - 1 if made else np.nan,
                refits=len(manager.estimates),
                failed_refits=len(manager.estimates) - len(made),
            )
        )
    return records


class _Estimate(NamedTuple):
    year: int
    ssb: float


class _Manager:
    """Sets the quotas. Where it gets no advice, the quota in force stays."""

    def __init__(self, trial: Trial, rule: Rule, fishery: Fishery) -> None:
        self._world, self._rule, self._fishery = trial.world, rule, fishery
        self._advice = trial.advice.model_copy(update={"projection_years": 1})
        # A replacement of the last recruitment was chosen for the real last year, and for no other.
        series = self._advice.recruitment.model_copy(update={"last": None})
        self._later_advice = self._advice.model_copy(update={"recruitment": series})
        self._quotas = {trial.world.years.last: trial.world.last_quota}
        self._values_seen = 0
        self.estimates: list[_Estimate | None] = []  # of this year's refits; None for one that gave no advice

    def initial(self, year: int) -> float:
        """The quota with which a year starts."""
        world, rule, last = self._world, self._rule, self._quotas[year - 1]
        known = max(year - self._advice.years_ahead, world.years.last)
        occasion = Occasion(known, self._assumed(known) if world.in_year and known > world.years.last else None)
        self.estimates = []
        if rule.form == "index":
            index = self._fishery.index(rule.survey or "", occasion)
            quota = rules.index_quota(rule, index, last) if len(index) > self._values_seen else None
            self._values_seen = len(index)
        else:
            quota = self._cba(occasion, year - known)
        self._quotas[year] = last if quota is None else rules.limited(rule, quota, last)
        return self._quotas[year]

    def update(self, year: int) -> float:
        """The quota with which it ends."""
        rule = self._rule
        if (quota := self._cba(Occasion(year, self._assumed(year), rule.update_at), 0)) is not None:
            quota = rules.limited(rule, quota, self._quotas[year - 1])
            self._quotas[year] = rules.updated_quota(rule, self._quotas[year], quota)
        return self._quotas[year]

    def _assumed(self, year: int) -> float:
        return self._quotas[year] * self._world.catch_per_landing

    def _cba(self, occasion: Occasion, ahead: int) -> float | None:
        if not self._rule.f_multiplier:
            return 0.0
        if self._rule.knowledge == "perfect":
            return rules.cba_quota(self._rule, self._fishery.truth(occasion.year), self._later_advice, ahead)
        advice = self._advice if occasion.year == self._world.years.last else self._later_advice
        fitted = self._fishery.assess(occasion)
        quota = rules.cba_quota(self._rule, fitted, advice, ahead) if fitted else None
        self.estimates.append(
            _Estimate(occasion.year, rules.last_ssb(fitted)) if fitted and quota is not None else None
        )
        return quota


def _true_f_target(truth: FittedStock, advice: Advice) -> float:
    try:
        return float(reference_points(truth, advice).f_spr[0, -1])
    except AssessError:
        return np.nan


def _last_f(truth: FittedStock, advice: Advice) -> float:
    """The mean over the last year's steps, on the scale of F_target."""
    stock, steps = truth.stock, truth.years.steps
    if advice.conditions.f_scale == "peak":
        return float(np.einsum("tf,tfc->tc", stock.f[0, -steps:], stock.selectivity[0, -steps:]).max(axis=1).mean())
    return float(reported_f(stock)[0, -steps:].mean())
