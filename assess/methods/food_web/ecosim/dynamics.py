"""Ecosim's equations, in y = biomass over the balance's biomass. They run under JAX in a fit, and under NumPy after.

A link carries Q·y_prey·y_predator·v/(v − 1 + y_predator), where Q is its flow in the balance and v its vulnerability.
"""

from typing import NamedTuple

import numpy as np

from assess.methods.food_web.ecopath.balance import Balance
from assess.methods.food_web.ecopath.web import Web
from assess.model.arrays import Array, library, times_matrix


class Dynamics(NamedTuple):
    """What the balance fixes. The fleets end with one more, which lands groups that no other fleet catches."""

    biomass: Array  # (group,) t/km²
    prey: Array  # (group, link) 1 for the link's prey
    imported: Array  # (link,) 1 where the prey is from outside, and never changes
    predator: Array  # (group, link)
    effect: Array  # (link, group) dy/dt from the link at its flow in the balance: deaths, growth and faeces
    other_deaths: Array  # (from group, to group) dy/dt per unit of y
    pb: Array  # (group,) of producers, and 0 for others
    ceiling: Array  # a producer's highest P/B, over its P/B in the balance
    inflow: Array  # (group,) dy/dt from imported detritus
    discarded: Array  # (fleet, group) the share of the catch
    discard_fate: Array  # (fleet, group)


class Conditions(NamedTuple):
    """What holds for a while: one year of a run, or all of an equilibrium."""

    linear: Array  # (..., from group, to group) other deaths and fishing, and the detritus that they make
    production: Array  # (..., group) the factor of a producer's P/B


def links(web: Web) -> tuple[np.ndarray, np.ndarray]:
    """(link,) the position of each link's predator, and of its prey in `web.prey`."""
    predators, prey = np.nonzero(web.diet.T)
    return predators, prey


def dynamics_of(balance: Balance, ceiling: float = 2.0) -> Dynamics:
    """The dynamics that are at rest in a balance, but for any biomass accumulation."""
    web, biomass, count = balance.web, balance.biomass, len(balance.biomass)
    predators, prey = links(web)
    is_prey, is_predator, fate = np.eye(count + 1, count)[prey], np.eye(count)[predators], web.fate[:count]
    per_tonne = is_predator @ (np.diag(balance.pq) + web.unassimilated[:, None] * fate) - is_prey
    discarded = np.divide(web.discards, web.catch, out=np.zeros(web.catch.shape), where=web.catch > 0)
    return Dynamics(
        biomass=biomass,
        prey=is_prey.T,
        imported=(prey == count) * 1.0,
        predator=is_predator.T,
        effect=balance.eaten[prey, predators][:, None] * per_tonne / biomass,
        other_deaths=(balance.m0 * biomass)[:, None] * (fate - np.eye(count)) / biomass,
        pb=balance.pb * web.producers,
        ceiling=np.array(ceiling),
        inflow=web.detritus_import / biomass,
        discarded=np.vstack([discarded, np.zeros(count)]),
        discard_fate=np.vstack([web.fate[count:], np.zeros(count)]),
    )


def conditions(dynamics: Dynamics, fishing: Array, production: Array) -> Conditions:
    """The conditions under a (..., fleet, group) F."""
    xp = library(dynamics.biomass, fishing)
    discards = xp.swapaxes(fishing * dynamics.discarded * dynamics.biomass, -1, -2) @ dynamics.discard_fate
    caught = fishing.sum(axis=-2)[..., None] * xp.eye(len(dynamics.biomass))
    return Conditions(dynamics.other_deaths + discards / dynamics.biomass - caught, production)


def change(dynamics: Dynamics, vulnerability: Array, now: Conditions, y: Array) -> Array:
    """(..., group) dy/dt, per year."""
    prey, predator = y @ dynamics.prey + dynamics.imported, y @ dynamics.predator
    flow = prey * predator * vulnerability / (vulnerability - 1 + predator)
    grown = now.production * dynamics.pb * dynamics.ceiling * y / (dynamics.ceiling - 1 + y)
    return flow @ dynamics.effect + times_matrix(y, now.linear) + grown + dynamics.inflow


def jacobian(dynamics: Dynamics, vulnerability: np.ndarray, now: Conditions, y: np.ndarray) -> np.ndarray:
    """(..., of group, by group) the derivatives of `change`."""
    prey, predator = y @ dynamics.prey + dynamics.imported, y @ dynamics.predator
    arena = vulnerability / (vulnerability - 1 + predator)
    by_prey, by_predator = predator * arena, prey * arena**2 * (vulnerability - 1) / vulnerability
    count, ceiling = y.shape[-1], dynamics.ceiling
    link, affected = np.nonzero(dynamics.effect)  # a link affects few groups, and a product of matrices would be slow
    first = count**2 * np.arange(y.size // count)[:, None] + count * affected
    flows = np.zeros(y.size * count)
    for slopes, end in ((by_prey * (1 - dynamics.imported), dynamics.prey), (by_predator, dynamics.predator)):
        weights = slopes[..., link] * dynamics.effect[link, affected]
        flows += np.bincount((first + end.argmax(axis=0)[link]).ravel(), weights.ravel(), len(flows))
    grown = now.production * dynamics.pb * ceiling * (ceiling - 1) / (ceiling - 1 + y) ** 2
    return flows.reshape(*y.shape, count) + np.swapaxes(now.linear, -1, -2) + grown[..., None] * np.eye(count)
