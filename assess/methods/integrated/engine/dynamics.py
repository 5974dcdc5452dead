"""The population through time: N' = (N·e^−Z) G + R·r, for length or age classes."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from assess.advice.stock import Stock
from assess.methods.integrated.engine.arrays import BY_LENGTH, Setting, Sizes, Structure, Values
from assess.model.arrays import Array, times_matrix
from assess.model.fishing import alive_at, exposed, take_pulses
from assess.model.processes import growth, selectivity
from assess.model.processes.recruitment import expected_recruits
from assess.model.survival import advance, equilibrium, spawning_biomass

_CURVES: dict[str, Callable[..., Array]] = {
    "logistic": selectivity.logistic,
    "double_normal": selectivity.double_normal,
}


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
            shape = selectivity.smooth_double_normal if form.smooth else _CURVES[form.curve]
            curve = shape(setting.classes + setting.selectivity_offset[at], **own)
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


class History(NamedTuple):
    """The stock at every step, and its mortality."""

    stock: Stock
    fishing: Array  # (time, fleet, class)
    exposed: Array  # (time, fleet or 1, class); see `fishing.exposed`
    highest_rate: Array | None


def run_population(
    structure: Structure, values: Values, setting: Setting, sizes: Sizes, fleet_selectivity: Array, catch: Array
) -> History:
    """Run the population through time.

    Args:
        fleet_selectivity: (time, fleet, class).
        catch: (time, fleet) tonnes, for pulses to take.
    """
    pulses, fleets = structure.pulses, range(len(values.f))
    yearly = values.natural_mortality * (1.0 if setting.natural is None else setting.natural)
    natural = jnp.broadcast_to(yearly / structure.steps_per_year, fleet_selectivity[:, 0].shape)
    f = jnp.zeros(catch.shape) if pulses else jnp.stack(values.f, axis=1)
    fishing = f[:, :, None] * fleet_selectivity
    catch_weight = jnp.stack(
        [by_class(weight_of(setting, at, setting.weight), key_of(sizes, at)) for at in fleets], axis=1
    )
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
    if values.first_f is None:
        early_survival = jnp.exp(-setting.early_fishing @ fishing.sum(axis=1))
    elif pulses:
        early_survival = 1 + jnp.expm1(-values.first_f) * fleet_selectivity[0, 0]
    else:
        early_survival = jnp.exp(-values.first_f * fleet_selectivity[0, 0])
    first, first_recruits = _first_state(
        structure, values, setting, jnp.exp(-natural[0]) * early_survival, sizes.transition, shares
    )

    def outcome(natural: Array, fishing: Array, mature_weight: Array) -> tuple[Array, Array]:
        """(..., class) survival through a step, and the spawning biomass of each fish that starts it."""
        spawning = alive_at(mature_weight, natural, fishing, pulses, setting.spawning_time)
        return jnp.exp(-natural - fishing.sum(axis=-2)), spawning

    def step(state: tuple[Array, Array], now: tuple[Any, ...]) -> tuple[tuple[Array, Array], tuple[Any, ...]]:
        numbers, recent_ssb = state  # the last `lag` spawnings, oldest first
        conditions, next_deviation, has_parents = now
        if pulses:
            natural, curves, weights, tonnes, mature_weight = conditions
            taken = take_pulses(numbers, natural, curves, weights, tonnes, pulses)
            survival, spawning_weight = outcome(natural, taken.fishing, mature_weight)
        else:
            taken, (survival, spawning_weight) = None, conditions
        recent_ssb = jnp.append(recent_ssb[1:], numbers @ spawning_weight)
        curve = setting.curve_factor * expected_recruits(
            structure.recruitment, recent_ssb[0] / b0, values.r0, steepness
        )
        recruits = jnp.where(has_parents, curve, values.r0) * next_deviation
        return (advance(numbers, survival, sizes.transition, recruits * shares), recent_ssb), (numbers, recruits, taken)

    # With an F for each step, mortality is known beforehand, and is cheaper to work out for all steps at once.
    known = outcome(natural, fishing, mature_weight)
    conditions = (natural, fleet_selectivity, catch_weight, catch, mature_weight) if pulses else known
    schedule = conditions, jnp.roll(values.recruit_deviations, -1), np.arange(1, len(f) + 1) >= structure.lag
    numbers, next_recruits, taken = jax.lax.scan(step, (first, jnp.full(structure.lag, b0)), schedule)[1]
    if taken:
        f, fishing = taken.f, taken.fishing
        fished = f[:, :, None] > 0
        fleet_selectivity = jnp.where(fished, fishing / jnp.where(fished, f[:, :, None], 1.0), fleet_selectivity)
        known = outcome(natural, fishing, mature_weight)
    available, same_bins = exposed(numbers, natural, fishing, pulses), jnp.eye(len(setting.classes))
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
        pulses=jnp.array(pulses, dtype=float),
        ssb=(numbers * known[1]).sum(axis=1),
        biomass=(numbers * weight).sum(axis=1),
        recruitment=jnp.append(first_recruits, next_recruits[:-1]),
        catch=(fishing * available * catch_weight).sum(axis=2),
        b0=b0,
        r0=values.r0,
        steepness=steepness,
        curve_factor=setting.curve_factor,
        sigma=setting.sigma,
    )
    return History(stock, fishing, available, taken.highest_rate if taken else None)


def _first_state(
    structure: Structure, values: Values, setting: Setting, survival: Array, transition: Array, shares: Array
) -> tuple[Array, Array]:
    """(class,) numbers at the first step, and the recruitment to report for it."""
    own = values.recruit_deviations[:1]
    r0 = values.r0 * (1.0 if values.first_scale is None else values.first_scale)
    if structure.aged:
        deviations = values.first_deviations
        deviations = deviations if structure.first_state_includes_recruits else jnp.concatenate([own, deviations])
        deviations = deviations * (1.0 if setting.first_factor is None else setting.first_factor)
        return equilibrium(survival, transition, r0 * shares) * deviations, r0 * deviations[0]
    # Lengths mix cohorts, so each deviation is given to a cohort as it enters, and grows with it. Oldest first.
    if structure.first_state == "cohorts":
        oldest, entering = r0 * own * shares, values.first_deviations
    else:
        oldest, entering = (
            equilibrium(survival, transition, r0 * shares),
            jnp.append(values.first_deviations, own),
        )

    def enter(numbers: Array, deviation: Array) -> tuple[Array, None]:
        return advance(numbers, survival, transition, r0 * deviation * shares), None

    return jax.lax.scan(enter, oldest, entering)[0], r0 * own[0]
