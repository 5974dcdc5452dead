"""A simulated Schaefer stock, with its catches and an index. It shares no code with the package."""

from typing import NamedTuple

import numpy as np

CAPACITY, R, CATCHABILITY = 100_000.0, 0.5, 0.01
PROCESS_SD, INDEX_SD, CATCH_SD, F_SD = 0.08, 0.15, 0.05, 0.12
_STEPS = 32


class Simulated(NamedTuple):
    """(year,) series."""

    catch: np.ndarray
    index: np.ndarray  # on 1 January
    first: np.ndarray  # the biomass then
    last: np.ndarray  # and a sixteenth of a year before its end


def effort(rng, years, settled=1.0):
    """F rises to 1.6 times F_MSY and falls back until `settled`, a part of the years, with a random walk about that."""
    plan = (
        np.interp(np.arange(years) / (years - 1), np.array([0, 0.5, 0.65, 1]) * settled, [0.2, 1.6, 1.6, 0.7]) * R / 2
    )
    walk = np.cumsum(rng.normal(0, F_SD, years))
    return plan * np.exp(walk - np.linspace(0, walk[-1], years))


def continuous(rng, years=35, settled=1.0):
    biomass, rows = 0.9 * CAPACITY, []
    for f in effort(rng, years, settled):
        path = []
        for shock in rng.normal(0, PROCESS_SD / np.sqrt(_STEPS), _STEPS):
            path.append(biomass)
            biomass *= np.exp((R * (1 - biomass / CAPACITY) - f - PROCESS_SD**2 / 2) / _STEPS + shock)
        rows.append((f * np.mean(path) * np.exp(rng.normal(0, CATCH_SD)), path[0], path[-_STEPS // 16]))
    catch, first, last = np.array(rows).T
    return Simulated(catch, CATCHABILITY * first * np.exp(rng.normal(0, INDEX_SD, years)), first, last)


def yearly(rng, years=35, noise=1.0):
    biomass, rows = 0.9 * CAPACITY, []
    for f in effort(rng, years):
        rows.append((f * biomass, biomass))
        biomass *= (1 + R * (1 - biomass / CAPACITY) - f) * np.exp(noise * rng.normal(0, PROCESS_SD))
    catch, first = np.array(rows).T
    return Simulated(catch, CATCHABILITY * first * np.exp(noise * rng.normal(0, INDEX_SD, years)), first, first)


def lengths(linf, m_over_k, f_over_m, at_50, width, edges, cv=0.1):
    """The shares of the catch by bin, and the SPR with maturity at 0.6·linf, from fish followed through fine ages."""
    sizes = np.linspace(-2, 2, 201)
    own, recruits = linf * (1 + cv * sizes)[:, None], np.exp(-(sizes**2) / 2)[:, None]
    step, ages = 0.004, (np.arange(3000) + 0.5) * 0.004  # in units of 1/k
    length = own * -np.expm1(-ages)
    selected = 1 / (1 + np.exp(-np.log(19) * (length - at_50) / width))
    mature = 1 / (1 + np.exp(-np.log(19) * (length / own - 0.6) / 0.1))

    def alive(f):
        z = m_over_k * (1 + f * selected)
        return recruits * np.exp(-(np.cumsum(z, axis=1) - z / 2) * step)

    caught = np.histogram(length, edges, weights=alive(f_over_m) * selected)[0]
    return caught / caught.sum(), (alive(f_over_m) * mature * length**3).sum() / (alive(0) * mature * length**3).sum()
