"""Random effects in the engine: parameters that walk from year to year, and the density of all effects."""

import jax.numpy as jnp
import numpy as np

from assess.inference.likelihoods import effect_penalties
from assess.inference.parameters import Priors
from assess.methods.integrated.engine.arrays import Setting, Structure, Values, WalkKey
from assess.model.arrays import Array


def walked(structure: Structure, flat: Array, setting: Setting) -> tuple[Values, Setting, dict[WalkKey, Array]]:
    """The parameters and the setting, with a block for each year wherever there is a walk, and each (year,) path."""
    values: Values = structure.values.unpack(jnp.exp(flat))
    if not values.walks:
        return values, setting, {}
    years = len(values.recruit_deviations) // structure.steps_per_year
    yearly, so_far = np.repeat(np.eye(years), structure.steps_per_year, axis=0), np.tri(years, years - 1, -1)
    natural, selectivity, q = values.natural_mortality, list(values.selectivity), list(values.catchability)
    selectivity_blocks, q_blocks = list(setting.selectivity_blocks), list(setting.catchability_blocks)
    paths = {}
    for key, walk in structure.values.unpack(flat).walks.items():
        factor, at = jnp.exp(so_far @ walk.steps), key.position
        if key.of == "natural_mortality":
            paths[key] = natural * factor
            natural = (yearly @ paths[key])[:, None]
        elif key.of == "catchability":
            q[at] = paths[key] = q[at] * factor
            q_blocks[at] = yearly
        else:
            paths[key] = selectivity[at][key.of] * factor
            steady = {name: jnp.broadcast_to(value, years) for name, value in selectivity[at].items()}
            selectivity[at], selectivity_blocks[at] = steady | {key.of: paths[key]}, yearly
    return (
        values._replace(natural_mortality=natural, selectivity=tuple(selectivity), catchability=tuple(q)),
        setting._replace(selectivity_blocks=tuple(selectivity_blocks), catchability_blocks=tuple(q_blocks)),
        paths,
    )


def with_sigma(values: Values, setting: Setting) -> Setting:
    """The setting with σ_R and its bias factors at the parameter's value, if it is one."""
    if values.sigma is None:
        return setting
    first = (
        None if setting.first_factor is None else setting.first_factor * jnp.exp(setting.first_bias * values.sigma**2)
    )
    return setting._replace(
        sigma=values.sigma, curve_factor=jnp.exp(setting.curve_bias * values.sigma**2), first_factor=first
    )


def densities(structure: Structure, flat: Array, priors: Priors) -> Array:
    """(parameter,) the negative log density of each effect whose sd is a parameter, and 0 for all else."""
    total = jnp.zeros(len(flat))
    for first, end, sd in structure.effects:
        total += jnp.pad(effect_penalties(flat, flat[sd], priors)[first:end], (first, len(flat) - end))
    return total
