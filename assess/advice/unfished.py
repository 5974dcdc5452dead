"""The stock's history with no fishing."""

from typing import Literal

import numpy as np

from assess.advice.stock import FittedStock, compact, time_first
from assess.model.nests import map_leaves, rows
from assess.model.state import Harvest, Noise, State


def unfished_ssb(fitted: FittedStock, same: Literal["recruits", "curve"] = "recruits") -> np.ndarray:
    """(point, time) the dynamic B0: the SSB of the same first numbers and errors, if never fished.

    It has the same recruits, or under "curve" those times curve(unfished SSB)/curve(fished SSB).
    """
    stock, idle = fitted.stock, Harvest(np.zeros((1, 1, len(fitted.fleets))))
    conditions = time_first(compact(stock.conditions._replace(selectivity=np.zeros((1, 1, 1, 1, 1)))))
    noise = Noise(
        None, *map_leaves(lambda each: np.roll(each, -1, axis=0), time_first((stock.recruitment, stock.survival_error)))
    )
    state = State(stock.numbers[:, 0], np.ones(fitted.lag))
    if same == "recruits":
        return fitted.calendar.ssb_by_step(fitted.dynamics.run(state, conditions, idle, noise)[2].spawned.T)
    fished, (own, f), life, spawned = state, time_first((compact(stock.conditions), stock.f)), compact(stock.life), []
    for step in range(count := fitted.years.count):
        now, scale = slice(step, step + 1), {}
        if stock.curves is not None:  # a spawning meets the curve of the year that it recruits in
            life = life._replace(steepness=stock.curves[:, min(step + 1, count - 1), 1])
            scale = {"unfished_ssb": stock.curves[None, :, min(step + fitted.lag, count - 1), 2]}
        dynamics, fished = fitted.dynamics_of(life), fished._replace(numbers=stock.numbers[:, step])
        fished, _, flows = dynamics.run(
            fished, rows(own, now)._replace(**scale), Harvest(f[now]), Noise(*np.eye(2, 1)[:, None])
        )
        factor = noise.recruits[now] / np.where(flows.recruits > 0, flows.recruits, np.inf)
        same_errors = rows(noise, now)._replace(factor=factor, recruits=0 * factor)
        state, _, flows = dynamics.run(state, rows(conditions, now)._replace(**scale), idle, same_errors)
        spawned.append(flows.spawned[0])
    return fitted.calendar.ssb_by_step(np.stack(np.broadcast_arrays(*spawned), axis=1))
