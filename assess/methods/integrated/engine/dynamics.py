"""The population through time: N' = (N·e^−Z) G + R·r, for length or age classes."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from assess.advice.stock import Stock
from assess.methods.integrated.engine.arrays import BY_LENGTH, Setting, Sizes, Structure, Values
from assess.population import growth, selectivity
from assess.population.arrays import Array, times_matrix
from assess.population.recruitment import expected_recruits
from assess.population.survival import advance, equilibrium, mean_numbers, spawning_biomass

_CURVES: dict[str, Callable[..., Array]] = {
    "logistic": selectivity.logistic,
    "double_normal": selectivity.double_normal,
}


def sizes_from(structure: Structure, values: dict[str, Array], setting: Setting) -> Sizes:
    """The transition between classes and the age-length keys, from the growth parameters."""
    ages, no_keys = np.arange(len(setting.classes)), (None,) * len(setting.growth_timing)
    if setting.lengths is None:
        return Sizes(growth.ageing(len(ages)), None, no_keys)
    linf, k = values["linf"], values["k"] / structure.steps_per_year
    if not structure.aged:
        form = structure.increments, structure.growth_binning
        return Sizes(growth.length_transition(setting.lengths, linf, k, values["spread"], *form), None, no_keys)

    def key(elapsed: Array) -> Array:
        spread = values.get("sd_intercept", 0.0), values.get("sd_slope", 0.0)
        return growth.age_length_key(setting.lengths, elapsed, linf, k, values["first_length"], *spread)

    later = tuple(None if timing is None else key(ages + timing[:, None]) for timing in setting.growth_timing)
    return Sizes(growth.ageing(len(ages)), key(ages), later)


def key_of(sizes: Sizes, sampler: int) -> Array | None:
    """The age-length key at the moment when a sampler takes its fish."""
    return sizes.key if sizes.later_keys[sampler] is None else sizes.later_keys[sampler]


def weight_of(setting: Setting, sampler: int, default: Array) -> Array:
    """(time, bin) the weights of a sampler's fish."""
    return default if setting.own_weight[sampler] is None else setting.own_weight[sampler]


def by_class(at_bin: Array, key: Array | None) -> Array:
    """(time, class) means of a (time, bin) quantity, such as weight."""
    return at_bin if key is None else times_matrix(at_bin, key.swapaxes(-1, -2))


def selectivities(structure: Structure, values: Values, setting: Setting) -> list[Array]:
    """For each sampler, (time, class) selectivity."""
    curves = []
    for at, (form, blocks) in enumerate(zip(structure.selectivities, setting.selectivity_blocks, strict=True)):
        own = {name: value[:, None] for name, value in values.selectivity[at].items() if not name.startswith(BY_LENGTH)}
        if not own:
            curve = jnp.ones((blocks.shape[1], len(setting.classes)))
        elif form.curve == "by_class":
            curve = jnp.concatenate(list(own.values()), axis=1)
        else:
            curve = _CURVES[form.curve](setting.classes + setting.selectivity_offset[at], **own)
        curves.append(blocks @ (curve / (curve.max(axis=1, keepdims=True) + 1e-150) if form.rescaled else curve))
    return [curves[at if form.same_as is None else form.same_as] for at, form in enumerate(structure.selectivities)]


def length_selectivity(values: Values, setting: Setting, sampler: int) -> Array | None:
    """(time, length) a sampler's second selection, if it has one."""
    own = {
        name.removeprefix(BY_LENGTH): v[:, None]
        for name, v in values.selectivity[sampler].items()
        if name.startswith(BY_LENGTH)
    }
    return setting.selectivity_blocks[sampler] @ selectivity.logistic(setting.lengths, **own) if own else None


def run_population(
    structure: Structure, values: Values, setting: Setting, sizes: Sizes, fleet_selectivity: Array
) -> tuple[Stock, Array]:
    """The stock at every step, and its (time, class) total mortality.

    Args:
        fleet_selectivity: (time, fleet, class).
    """
    f = jnp.stack(values.f, axis=1)
    fishing = f[:, :, None] * fleet_selectivity
    natural = jnp.broadcast_to(values.natural_mortality / structure.steps_per_year, fishing[:, 0].shape)
    total = natural + fishing.sum(axis=1)
    weight, mature_weight = (
        by_class(setting.weight, sizes.key),
        by_class(setting.spawning_weight * setting.maturity, sizes.key),
    )
    if structure.aged:
        shares = jnp.eye(len(setting.classes))[0]
    else:
        shares = growth.normal_shares(setting.lengths, **values.recruit_lengths, binning=structure.recruit_binning)
    steepness = jnp.ones(()) if values.steepness is None else values.steepness

    unfished = equilibrium(jnp.exp(-natural[0]), sizes.transition, values.r0 * shares, structure.unfished_cohorts)
    b0 = spawning_biomass(unfished, natural[0], setting.spawning_time, mature_weight[0])
    early_total = natural[0] + setting.early_fishing @ fishing.sum(axis=1)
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

    fleets, same_bins = range(f.shape[1]), jnp.eye(len(setting.classes))
    catch_weight = jnp.stack(
        [by_class(weight_of(setting, at, setting.weight), key_of(sizes, at)) for at in fleets], axis=1
    )
    key = same_bins if sizes.key is None else sizes.key
    last_keys = [
        key if later is None else later[-structure.steps_per_year :] for later in sizes.later_keys[: len(fleets)]
    ]
    stock = Stock(
        numbers=numbers,
        f=f,
        selectivity=fleet_selectivity,
        natural=natural,
        transition=sizes.transition,
        recruit_shares=shares,
        catch_weight=catch_weight,
        weight=weight,
        mature_weight=mature_weight,
        key=key,
        catch_key=jnp.stack(
            [jnp.broadcast_to(each, (structure.steps_per_year, *key.shape)) for each in last_keys], axis=1
        ),
        reported_classes=setting.reported_classes,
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
