"""One replicate under one rule: each year assess, set a quota, and fish."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from assess.advice.config import Advice
from assess.advice.status import Judged, section, status_results
from assess.advice.stock import FittedStock
from assess.advice.targets_config import History
from assess.advice.years import chosen_years
from assess.config.timeline import Years
from assess.mse import rules
from assess.mse.config import Mse, Rule
from assess.mse.randomness import landing_errors, stream
from assess.mse.world import Fishery, Occasion, World

_SHORT = 1e-4  # a catch counts as taken if it is this close


class Record(NamedTuple):
    """(year,) series of one replicate. All are true, but for the quotas and the estimate."""

    year: ArrayLike
    ssb_t: ArrayLike
    depletion: ArrayLike
    recruits: ArrayLike
    f: ArrayLike
    f_target: ArrayLike  # the true stock's, even if a committee fixed the rule's; NaN if no F reaches the target
    initial_quota_t: ArrayLike
    quota_t: ArrayLike
    landings_t: ArrayLike
    catch_t: ArrayLike
    catch_not_taken: ArrayLike  # 0 or 1
    ssb_error: ArrayLike  # estimate/truth − 1, for the last year of the latest assessment; NaN if there was none
    refits: ArrayLike
    failed_refits: ArrayLike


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
    return [np.column_stack(_run(trial, trial.rules[name], fishery(), errors)) for name in names]


def _run(trial: Trial, rule: Rule, fishery: Fishery, errors: np.ndarray) -> Record:
    world, manager, per_quota = trial.world, _Manager(trial, rule, fishery), errors * trial.world.catch_per_landing
    years, initial, final, estimates = world.years.last + 1 + np.arange(len(errors)), [], [], []
    for year, tonnes in zip(years.tolist(), per_quota, strict=True):
        initial.append(quota := manager.initial(year))
        fishery.fish(year, manager.landings(year) * tonnes)
        if rule.form == "two_milestones":  # the year's first data come from a stock fished at the initial quota
            quota = manager.update(year)
            fishery.fish(year, manager.landings(year) * tonnes)
        final.append(quota)
        estimates.append(manager.estimates)

    truth, future = fishery.truth(int(years[-1])), slice(-len(years), None)
    status = _status(truth, trial.advice, world.years)
    catch, recruits = (
        each[0].reshape(len(status["f"]), -1).sum(axis=1)[future]
        for each in (truth.stock.catch, truth.stock.recruitment)
    )
    made = [[each for each in of_year if each] for of_year in estimates]
    return Record(
        year=years,
        ssb_t=status["ssb_t"][future],
        depletion=status["depletion"][future],
        recruits=recruits,
        f=status["f"][future],
        f_target=status["f_spr"][future],
        initial_quota_t=initial,
        quota_t=final,
        landings_t=catch / world.catch_per_landing,
        catch_t=catch,
        catch_not_taken=catch < (1 - _SHORT) * per_quota * [manager.landings(year) for year in years.tolist()],
        ssb_error=[e[-1].ssb / status["ssb_t"][e[-1].year - world.years.first] - 1 if e else np.nan for e in made],
        refits=[len(each) for each in estimates],
        failed_refits=[each.count(None) for each in estimates],
    )


def _status(truth: FittedStock, advice: Advice, past: Years) -> dict[str, np.ndarray]:
    """(year,) series, as `assess status` would give them if it knew the truth."""
    target = advice.target.model_copy(update={"f": 1.0})  # with any fixed F, a target that no F reaches is no error
    b0 = advice.b0
    if isinstance(b0, History):  # or else a rule that depleted the stock would lower its own yardstick
        b0 = b0.model_copy(update={"years": chosen_years(b0.years, past)})
    results = status_results(Judged(truth, advice.model_copy(update={"target": target, "msy": False, "b0": b0})))
    return {name: values[0] for name, values in section(results, "year").items()}


class _Estimate(NamedTuple):
    year: int
    ssb: float


class _Manager:
    """Sets the quotas. Where it gets no advice, the quota in force stays."""

    def __init__(self, trial: Trial, rule: Rule, fishery: Fishery) -> None:
        self._world, self._rule, self._fishery = trial.world, rule, fishery
        self._advice = trial.advice.model_copy(update={"projection_years": 1})
        if joining := self._advice.calendar_year:  # its deductions were those of the real last year
            joining = joining.model_copy(update={"landed": None, "carried_over": None})
            self._advice = self._advice.model_copy(update={"calendar_year": joining})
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

    def landings(self, year: int) -> float:
        """What the quotas allow in one of the model's years, which may span two calendar years."""
        joining = self._advice.calendar_year
        return float(
            np.average([self._quotas[year], self._quotas[year - 1]], weights=joining.shares if joining else (1, 0))
        )

    def _assumed(self, year: int) -> float:
        return self.landings(year) * self._world.catch_per_landing

    def _cba(self, occasion: Occasion, ahead: int) -> float | None:
        if not self._rule.f_multiplier:
            return 0.0
        if self._rule.knowledge == "perfect":
            return rules.cba_quota(self._rule, self._fishery.truth(occasion.year), self._later_advice, ahead)
        if self._rule.knowledge != "assessment":  # its biomass is not the SSB, so it has no error in that
            found = self._fishery.assess_simply(self._rule.knowledge, occasion)
            quota = rules.cba_quota(self._rule, *found, ahead) if found else None
            self.estimates.append(None if quota is None else _Estimate(occasion.year, np.nan))
            return quota
        advice = self._advice if occasion.year == self._world.years.last else self._later_advice
        fitted = self._fishery.assess(occasion)
        quota = rules.cba_quota(self._rule, fitted, advice, ahead) if fitted else None
        self.estimates.append(
            _Estimate(occasion.year, rules.last_ssb(fitted)) if fitted and quota is not None else None
        )
        return quota
