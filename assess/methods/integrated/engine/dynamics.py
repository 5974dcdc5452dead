"""The population through time: N' = (N·e^−Z) G + R·r, for length or age classes."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from assess.advice.stock import Stock
from assess.methods.integrated.engine.arrays import Setting, Sizes, Structure, Values
from assess.population import growth, selectivity
from assess.population.arrays import Array
from assess.population.recruitment import expected_recruits
from assess.population.survival import advance, equilibrium, mean_numbers, spawning_biomass

_CURVES: dict[str, Callable[..., Array]] = {
    "logistic": selectivity.logistic,
    "double_normal": selectivity.double_normal,
}


def sizes_from(structure: Structure, values: dict[str, Array], setting: Setting) -> Sizes:
    """The transition between classes and the age-length key, from the growth parameters."""
    ages = len(setting.classes)
    if setting.lengths is None:
        return Sizes(growth.ageing(ages), None)
    linf, k = values["linf"], values["k"] / setting.steps_per_year
    if not structure.aged:
        form = structure.increments, structure.growth_binning
        return Sizes(growth.length_transition(setting.lengths, linf, k, values["spread"], *form), None)
    spread = values.get("sd_intercept", 0.0), values.get("sd_slope", 0.0)
    key = growth.age_length_key(setting.lengths, np.arange(ages), linf, k, values["first_length"], *spread)
    return Sizes(growth.ageing(ages), key)


def by_class(at_bin: Array, sizes: Sizes) -> Array:
    """(time, class) means of a (time, bin) quantity, such as weight."""
    return at_bin if sizes.key is None else at_bin @ sizes.key.T


def selectivities(structure: Structure, values: Values, setting: Setting) -> list[Array]:
    """For each sampler, (time, class) selectivity."""
    curves = []
    for form, curve, blocks in zip(
        structure.selectivities, values.selectivity, setting.selectivity_blocks, strict=True
    ):
        if curve:
            curves.append(blocks @ _CURVES[form.curve](setting.classes, **{k: v[:, None] for k, v in curve.items()}))
        else:
            curves.append(jnp.ones((len(blocks), len(setting.classes))))
    return [curves[at if form.same_as is None else form.same_as] for at, form in enumerate(structure.selectivities)]


def run_population(
    structure: Structure, values: Values, setting: Setting, sizes: Sizes, fleet_selectivity: Array
) -> tuple[Stock, Array]:
    """The stock at every step, and its (time, class) total mortality.

    Args:
        fleet_selectivity: (time, fleet, class).
    """
    f = jnp.stack(values.f, axis=1)
    fishing = f[:, :, None] * fleet_selectivity
    natural = jnp.broadcast_to(values.natural_mortality / setting.steps_per_year, fishing[:, 0].shape)
    total = natural + fishing.sum(axis=1)
    weight, mature_weight = by_class(setting.weight, sizes), by_class(setting.weight * setting.maturity, sizes)
    if structure.aged:
        shares = jnp.eye(len(setting.classes))[0]
    else:
        shares = growth.normal_shares(setting.lengths, **values.recruit_lengths, binning=structure.recruit_binning)
    steepness = jnp.ones(()) if values.steepness is None else values.steepness

    unfished = equilibrium(jnp.exp(-natural[0]), sizes.transition, values.r0 * shares, structure.unfished_cohorts)
    b0 = spawning_biomass(unfished, natural[0], setting.spawning_time, mature_weight[0])
    early_total = natural[0] + setting.first_state_fished * fishing[0].sum(axis=0)
    first, first_recruits = _first_state(structure, values, jnp.exp(-early_total), sizes.transition, shares)

    def step(state: tuple[Array, Array], now: tuple[Array, ...]) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
        numbers, recent_ssb = state  # the last `lag` spawnings, oldest first
        survival, spawning_weight, next_deviation, has_parents = now
        recent_ssb = jnp.append(recent_ssb[1:], numbers @ spawning_weight)
        curve = setting.curve_factor * expected_recruits(
            structure.recruitment, recent_ssb[0] / b0, values.r0, steepness
        )
        recruits = jnp.where(has_parents, curve, values.r0) * next_deviation
        return (advance(numbers, survival, sizes.transition, recruits * shares), recent_ssb), (numbers, recruits)

    spawning_weight = mature_weight * jnp.exp(-setting.spawning_time * total)
    has_parents = np.arange(1, len(f) + 1) >= structure.lag
    schedule = jnp.exp(-total), spawning_weight, jnp.roll(values.recruit_deviations, -1), has_parents
    numbers, next_recruits = jax.lax.scan(step, (first, jnp.full(structure.lag, b0)), schedule)[1]

    catch_weight = jnp.broadcast_to(weight[:, None], fishing.shape)
    stock = Stock(
        numbers=numbers,
        f=f,
        selectivity=fleet_selectivity,
        natural=natural,
        transition=sizes.transition,
        recruit_shares=shares,
        catch_weight=catch_weight,
        mature_weight=mature_weight,
        spawning_time=setting.spawning_time,
        ssb=(numbers * spawning_weight).sum(axis=1),
        biomass=(numbers * weight).sum(axis=1),
        recruitment=jnp.append(first_recruits, next_recruits[:-1]),
        catch=(fishing * mean_numbers(numbers, total)[:, None] * catch_weight).sum(axis=2),
        b0=b0,
        r0=values.r0,
        steepness=steepness,
        curve_factor=setting.curve_factor,
    )
    return stock, total


def _first_state(
    structure: Structure, values: Values, survival: Array, transition: Array, shares: Array
) -> tuple[Array, Array]:
    """(class,) numbers at the first step, and the recruitment to report for it."""
    own = values.recruit_deviations[:1]
    if structure.aged:
        deviations = values.first_deviations
        deviations = deviations if structure.first_state_includes_recruits else jnp.concatenate([own, deviations])
        return equilibrium(survival, transition, values.r0 * shares) * deviations, values.r0 * deviations[0]
    # Lengths mix cohorts, so each deviation is given to a cohort as it enters, and grows with it. Oldest first.
    if structure.first_state == "cohorts":
        oldest, entering = values.r0 * own * shares, values.first_deviations
    else:
        oldest, entering = (
            equilibrium(survival, transition, values.r0 * shares),
            jnp.append(values.first_deviations, own),
        )

    def enter(numbers: Array, deviation: Array) -> tuple[Array, None]:
        return advance(numbers, survival, transition, values.r0 * deviation * shares), None

    return jax.lax.scan(enter, oldest, entering)[0], values.r0 * own[0]
