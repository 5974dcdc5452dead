"""Solves B·PB·EE = predation + catch + accumulation for each living group, and then follows the detritus."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from assess.config.schema import Invalid
from assess.core.text import Text
from assess.methods.food_web.ecopath.web import Web

_DETRITUS_PB = 0.5  # sets the biomass of a pool that has none
_SINGULAR = 1e-11  # the smallest singular value, of a matrix whose columns are of size 1
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Balance:
    """A web with no unknowns left. Arrays are (group,). Detritus has its inflow over its biomass as P/B."""

    web: Web
    biomass: np.ndarray
    pb: np.ndarray
    qb: np.ndarray
    ee: np.ndarray

    @property
    def production(self) -> np.ndarray:
        """t/km² a year."""
        return self.biomass * self.pb

    @property
    def consumption(self) -> np.ndarray:
        """t/km² a year."""
        return self.biomass * self.qb

    @cached_property
    def eaten(self) -> np.ndarray:
        """(prey, predator) t/km² a year. The last row is the import."""
        return self.web.diet * self.consumption

    @property
    def f(self) -> np.ndarray:
        """Fishing mortality, with discards."""
        return self.web.catch.sum(axis=0) / self.biomass

    @property
    def m2(self) -> np.ndarray:
        """Predation mortality."""
        return self.eaten[:-1].sum(axis=1) / self.biomass

    @property
    def m0(self) -> np.ndarray:
        """Other mortality. For detritus, the rate at which what is not eaten leaves the pool."""
        return self.pb * (1 - self.ee)

    @property
    def pq(self) -> np.ndarray:
        """A consumer's production over its consumption, and 0 for other groups."""
        return np.divide(self.pb, self.qb, out=np.zeros(len(self.pb)), where=self.web.consumers)

    @property
    def respiration(self) -> np.ndarray:
        """t/km² a year: what a consumer assimilates and does not turn into production."""
        return self.consumption * (1 - self.web.unassimilated - self.pq)

    @property
    def waste(self) -> np.ndarray:
        """t/km² a year of other deaths and unassimilated food."""
        return self.m0 * self.biomass + self.web.unassimilated * self.consumption

    @property
    def impossible_ee(self) -> np.ndarray:
        """Where more is used than is produced, or less than nothing."""
        return (self.ee > 1 + _ROUNDING) | (self.ee < -_ROUNDING)

    @property
    def negative_respiration(self) -> np.ndarray:
        """Where more is produced than is assimilated."""
        return self.respiration < -_ROUNDING * self.consumption

    @property
    def unbalanced(self) -> list[str]:
        """The groups with either fault, highest EE first."""
        order = np.argsort(-self.ee, kind="stable")
        return self.web.named(order[(self.impossible_ee | self.negative_respiration)[order]])


def solve(web: Web) -> Balance:
    """The balance, whether or not any EE is above 1. Raises `Invalid` if the inputs do not determine one."""
    pb = np.where(np.isnan(web.pb) & web.consumers, web.pq * web.qb, web.pb)
    qb = np.where(web.consumers, np.where(np.isnan(web.qb), pb / web.pq, web.qb), 0.0)
    biomass, pb, qb = _solve_living(web, web.biomass.copy(), pb, qb)
    consumption = np.where(web.consumers, biomass * qb, 0.0)
    used = web.diet[:-1] @ consumption + web.catch.sum(axis=0) + web.biomass_accumulation
    with np.errstate(divide="ignore", invalid="ignore"):
        pb = np.where(np.isnan(pb) & web.living, used / (biomass * web.ee), pb)
    _require_positive(web, "P/B", pb)
    inflow = _detritus_inflow(web, np.where(web.living, biomass * pb, 0.0) - used + web.unassimilated * consumption)
    biomass = np.where(np.isnan(biomass), np.abs(inflow) / np.where(np.isnan(pb), _DETRITUS_PB, pb), biomass)
    pb = np.where(web.living, pb, inflow / biomass)
    ee = np.where(np.isnan(web.ee) | ~web.living, used / (biomass * pb), web.ee)
    return Balance(web, biomass, pb, qb, ee)


def _solve_living(web: Web, biomass: np.ndarray, pb: np.ndarray, qb: np.ndarray) -> tuple[np.ndarray, ...]:
    """Fill in each unknown that other groups' equations depend on.

    A group enters the equations through its used production, B·PB·EE, and its consumption, B·QB. Each of the two is
    known, or is a known multiple of the group's B or PB, or is an unknown itself. So the whole system is linear.
    """
    used, eats = biomass * pb * web.ee, biomass * qb
    unknowns: list[tuple[int, str, float, float]] = []  # the group, what is unknown, and its factor in each of the two
    for at in np.flatnonzero(web.living).tolist():
        no_biomass, no_pb, no_ee, no_qb = (bool(np.isnan(values[at])) for values in (biomass, pb, web.ee, qb))
        tied = no_pb and no_qb and not np.isnan(web.pq[at])
        if (no_biomass and tied) or (no_pb and no_ee and not tied) or (no_biomass and no_qb and (no_pb or no_ee)):
            raise _too_many([web.groups[at]])
        if no_biomass:
            unknowns.append((at, "biomass", pb[at] * web.ee[at], qb[at]))
        if tied:
            unknowns.append((at, "pb", biomass[at] * web.ee[at], biomass[at] / web.pq[at]))
        if no_ee or (no_pb and not tied):
            unknowns.append((at, "used", 1.0, 0.0))
        if no_qb and not tied:
            unknowns.append((at, "consumption", 0.0, 1.0))
    owners = np.array([unknown[0] for unknown in unknowns], dtype=int)
    _check_count(web, np.bincount(owners, minlength=len(web.groups)))
    own, eating = np.nan_to_num(np.array([unknown[2:] for unknown in unknowns])).T
    system = -web.diet[:-1, owners] * eating
    system[owners, np.arange(len(owners))] += own
    known = web.diet[:-1] @ np.nan_to_num(eats) + web.catch.sum(axis=0) + web.biomass_accumulation - np.nan_to_num(used)
    scaled = system[web.living] / (own + eating)
    if np.linalg.svd(scaled, compute_uv=False)[-1] < _SINGULAR:
        loose = np.abs(np.linalg.svd(scaled)[2][-1]) > 1e-6
        causes = loose & (eating > 0)  # the EE of their prey is loose only because they are
        loose = causes if causes.any() else loose
        raise Invalid(
            Text(
                "The equations are singular: they do not determine {groups}.",
                groups=web.named(np.unique(owners[loose])),
            ),
            Text("Give a biomass for one of them, and leave its EE empty. Check any group that eats itself."),
        )
    for (at, what, _, _), value in zip(
        unknowns, np.linalg.solve(scaled, known[web.living]) / (own + eating), strict=True
    ):
        if what == "biomass":
            biomass[at] = value
        elif what == "pb":
            pb[at], qb[at] = value, value / web.pq[at]
        elif what == "consumption":
            qb[at] = value / (biomass[at] or np.nan)
    _require_positive(web, Text("biomass"), biomass)
    _require_positive(web, "Q/B", np.where(web.consumers, qb, 1.0))
    return biomass, pb, qb


def _check_count(web: Web, unknowns: np.ndarray) -> None:
    spare = unknowns.sum() - web.living.sum()
    if spare > 0:
        raise _too_many(web.named(unknowns > 1))
    if spare < 0:
        raise Invalid(
            Text("Nothing is left to solve for in {groups}.", groups=web.named(web.living & (unknowns == 0))),
            Text("Leave one of biomass, P/B and EE empty. It is usually EE."),
        )


def _too_many(groups: list[str]) -> Invalid:
    return Invalid(
        Text("There are too many unknowns in {groups}.", groups=groups),
        Text("Leave only one of biomass, P/B and EE empty, and give a consumer its Q/B or P/Q."),
    )


def _require_positive(web: Web, what: Text | str, values: np.ndarray) -> None:
    if (bad := web.living & ~((values > 0) & np.isfinite(values))).any():
        raise Invalid(
            Text("The solved {what} is not above 0 for {groups}.", what=what, groups=web.named(bad)),
            Text("Give it as an input. To be solved for, a group must be eaten or caught, and not mostly by itself."),
        )


def _detritus_inflow(web: Web, surplus: np.ndarray) -> np.ndarray:
    """(group,) what enters each pool. `surplus` is what each group passes on, without a pool's own inflow."""
    count = len(web.groups)
    direct = np.concatenate([surplus, web.discards.sum(axis=1)]) @ web.fate + web.detritus_import
    pools, inflow = np.flatnonzero(~web.living), np.zeros(count)
    onward = np.eye(len(pools)) - web.fate[np.ix_(pools, pools)].T
    if len(pools) and np.linalg.svd(onward, compute_uv=False)[-1] < _SINGULAR:
        raise Invalid(
            Text("Detritus goes round for ever in {groups}.", groups=web.named(pools[web.fate[pools].any(axis=1)])),
            Text("In the table of fates, let some of it leave: give one pool fractions that sum to less than 1."),
        )
    inflow[pools] = np.linalg.solve(onward, direct[pools])
    if (empty := ~web.living & (inflow == 0)).any():
        raise Invalid(
            Text("Nothing flows into {groups}.", groups=web.named(empty)),
            Text("Send waste or discards there in the table of fates, or remove the group."),
        )
    return inflow
