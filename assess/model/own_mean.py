"""Recruits that vary about a mean of their own. The stock-recruit curve makes none of them, and is only fitted to them.

Years run from the first of a run-in to the model's last. A regime is a period with its own mean, curve and σ.
"""

from typing import NamedTuple

import numpy as np

from assess.model.arrays import Array, library
from assess.model.equilibrium import per_recruit
from assess.model.first_state import First
from assess.model.harvest import mortality
from assess.model.nests import rows
from assess.model.parameters import Values
from assess.model.processes.recruitment import expected_recruits
from assess.model.run import run
from assess.model.state import Conditions, Harvest, Life, Noise, State
from assess.model.structure import Regimes, Setting, Structure


class RunIn(NamedTuple):
    """The years before the first."""

    first: First
    noise: Noise  # (time,) the recruits of the model's own years
    ssb: Array  # (year,) B0 in the first, which starts unfished
    recruits: Array  # (year,) of all years


class Curves(NamedTuple):
    """The stock-recruit curves beside the recruits."""

    by_step: Array  # see `Stock.curves`
    residuals: Array  # (year,) ln(recruits/curve)


def _by_regime(structure: Structure, values: Values, key: str, default: Array = 1.0) -> Array:
    return library(*values.working.values()).stack([values.get(f"{name}.{key}", default) for name in structure.regimes])


def _deviations(values: Values) -> Array:
    parts = values["first_state.deviation"], values["recruitment.deviation"]
    return library(*parts).concatenate(parts)


def run_in(structure: Structure, values: Values, regimes: Regimes, life: Life, conditions: Conditions) -> RunIn:
    """From the first regime's unfished stock, with each year's recruits and M alone. Its plus group stays on."""
    forms, xp, count = structure.forms, library(life.r0), len(values["first_state.deviation"])
    recruits = regimes.of_year @ _by_regime(structure, values, "mean") * xp.exp(_deviations(values))
    year, r0 = rows(conditions, np.zeros(1, dtype=int)), values[f"{structure.regimes[0]}.r0"]
    dying = mortality(forms.fleets, year, Harvest(np.zeros((1, len(forms.fleets)))))
    (unfished, *_), settled = per_recruit(forms, life, year, dying)
    start = State(r0 * unfished + (recruits[0] - r0) * rows(year, 0).shares(life), xp.ones(forms.lag))
    last, _, flows = run(forms, life, start, year, dying, Noise(None, recruits[1 : count + 1]))
    ssb = xp.concatenate([r0 * settled.spawned, flows.spawned[1:]])
    return RunIn(First(last.numbers, recruits[count]), Noise(None, xp.roll(recruits[count:], -1)), ssb, recruits)


def curves_of(structure: Structure, values: Values, regimes: Regimes, life: Life, before: RunIn, ssb: Array) -> Curves:
    """A regime's B0 is the SSB that gave its first recruits. Only the first regime's is therefore unfished."""
    xp, lag = library(ssb), structure.forms.lag
    parents = xp.concatenate([before.ssb[:1].repeat(lag), before.ssb, ssb])[:-lag]
    b0 = regimes.starts @ parents
    own = regimes.of_year @ xp.stack([_by_regime(structure, values, key) for key in ("r0", "steepness")] + [b0], axis=1)
    curve = expected_recruits(structure.forms.recruitment, parents / own[:, 2], own[:, 0], own[:, 1], *life.curve[1:])
    return Curves(own[len(before.ssb) :], xp.log(before.recruits / curve))


def recruitment_terms(
    structure: Structure, values: Values, setting: Setting, residuals: Array, counted: Array
) -> dict[str, Array]:
    """Each year is normal about the curve if that is fitted to it, and otherwise about the mean.

    Args:
        counted: (time,) 0 for the steps after the last data.
    """
    regimes, xp, deviations = setting.regimes, library(residuals), _deviations(values)
    assert regimes is not None
    counted = xp.concatenate([np.ones(len(residuals) - len(counted)), counted])
    sigma = _by_regime(structure, values, "sigma", setting.sigma)
    own, apart = (
        regimes.sigma_of @ sigma,
        xp.log(_by_regime(structure, values, "r0") / _by_regime(structure, values, "mean")),
    )
    squares = (regimes.on_curve == 0) / own**2 + regimes.second_weight
    return {
        "recruitment.curve": 0.5 * counted @ (regimes.on_curve * (residuals / own) ** 2),
        "recruitment.deviation": 0.5 * counted @ (squares * deviations**2),
        "recruitment.log_sigma": counted @ xp.log(own) + regimes.extra_log_sigmas @ xp.log(sigma),
        "recruitment.r0_to_mean": 0.5 * regimes.r0_weight @ apart**2,
    }
