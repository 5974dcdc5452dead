"""From parameters to what a step takes: sizes, life, and the conditions of every step."""

from collections.abc import Mapping

import numpy as np

from assess.model import settlement
from assess.model.arrays import Array, library
from assess.model.parameters import Values
from assess.model.processes import growth, length_at_age
from assess.model.processes.retention import Discarding, selected
from assess.model.processes.traits import GRAMS_IN_KG, Trait, summed, trait_at
from assess.model.state import Conditions, Life
from assess.model.structure import GROWTH, MIDDLES, SPAWNING, STARTS, TRAITS, Setting, Sizes, Structure


def in_time(family: str, values: Values, setting: Setting, periods: str | None = None) -> Array:
    """(time or 1,) a parameter that may change with time. Its set of `periods` has its own name by default."""
    value, periods = values[family], periods or family
    return setting.periods[periods] @ value if periods in setting.periods else library(value).reshape(value, 1)


def with_trait_curves(structure: Structure, values: Values, setting: Setting) -> Setting:
    """With the weights, spawning output and maturity that follow from parameters."""
    for curve in structure.trait_curves:
        a, b = (in_time(family, values, setting, TRAITS)[:, None, None] for family in curve.families)
        old, part = getattr(setting, curve.trait), "by_length" if structure.aged and curve.over != "age" else "by_class"
        x: Array = setting.classes if curve.over == "age" else setting.lengths
        x = getattr(setting.weight, part)[:, :1] / GRAMS_IN_KG if curve.over == "weight" else x
        new = trait_at(curve.form, x, a, b) * (x >= curve.youngest)
        if curve.sex is not None:
            is_own = np.arange(len(structure.natural))[:, None] // len(structure.waits) == curve.sex
            new = library(new, setting.classes).where(is_own, new, getattr(old, part))
        setting = setting._replace(**{curve.trait: old._replace(**{part: new})})
    return setting


def sizes_of(structure: Structure, values: Values, setting: Setting, entering: Array | None = None) -> Sizes:
    """The transition between lengths, or the age-length keys. For `entering`, see `cohort_lengths`."""
    form, calendar = structure.growth, structure.forms.calendar
    if form is None:
        return Sizes(None, None, {})
    count, cycle = len(setting.early_fishing), calendar.steps // calendar.recruitments

    def value(family: str) -> Array:
        return in_time(family, values, setting, GROWTH)[::cycle] if form.by_cohort else values[family]

    groups = [{key: value(family) for key, family in group.items()} for group in form.groups]
    xp, lengths = library(setting.lengths, *groups[0].values()), setting.lengths
    if not structure.aged:
        how = form.increments, form.binning, form.from_midpoints
        each = [
            growth.length_transition(lengths, g["linf"], g["k"] / calendar.steps, g["spread"], *how) for g in groups
        ]
        return Sizes(xp.stack(each), None, {})
    at, curve = setting.moments, form.curve
    assert at is not None
    both = {key: xp.stack([g.get(key, 0 * g["k"]) for g in groups], axis=-1)[..., None, None] for key in groups[-1]}
    if form.by_cohort:
        mean = length_at_age.cohort_lengths(curve, both, at, 1 / calendar.recruitments, entering)
    else:
        mean = length_at_age.mean_lengths(curve, both, at)

    def at_moments(array: Array, moments: tuple[int, ...]) -> Array:
        """(time or season or 1, group, ...) from ([birthday,] group, moment, ...)."""
        if form.by_cohort:
            return array[np.arange(count) // cycle, :, np.resize(moments, count)]
        return _rows(array.swapaxes(0, 1), moments)

    keys = length_at_age.key_at(curve, both, at.elapsed, mean, lengths, setting.edges, form.cut_tails)
    by_use, natural = {name: at_moments(keys, moments) for name, moments in form.moments.items()}, []
    if MIDDLES in by_use:
        shapes = at_moments(length_at_age.lorenzen(curve, both, mean), form.moments[MIDDLES])
        first_season = shapes[np.arange(len(shapes)) // cycle * cycle]
        natural = [
            None if age is None else shapes[:, group] / first_season[:, group, age, None]
            for group, age in enumerate(structure.lorenzen)
        ]
    return Sizes(
        None, by_use.pop(STARTS), {name: each for name, each in by_use.items() if name != MIDDLES}, tuple(natural)
    )


def _rows(array: Array, which: tuple[int, ...]) -> Array:
    """A slice is cheaper than a gather, where it will do."""
    return array[which[0] : which[-1] + 1] if which == tuple(range(which[0], which[-1] + 1)) else array[np.array(which)]


def on_steps(by_season: Array, count: int) -> Array:
    """(time or 1, ...) a (season or 1, ...) array, for each of `count` steps."""
    return by_season if by_season is None or len(by_season) == 1 else by_season[np.arange(count) % len(by_season)]


def key_of(gear: str, sizes: Sizes, count: int) -> Array | None:
    """(time or 1, group, age, length) the key at the moment when a gear takes its fish."""
    return on_steps(sizes.later_keys.get(gear, sizes.key), count)


def life_of(structure: Structure, values: Values, setting: Setting, sizes: Sizes) -> Life:
    """Recruitment and growth."""
    xp = library(setting.classes, values["recruitment.r0"])
    if structure.growth and not structure.aged:
        mean, sd, form = values["recruitment.lengths.mean"], values["recruitment.lengths.sd"], structure.growth
        shares = growth.normal_shares(setting.lengths, mean, sd, form.recruit_binning, form.cut_tails)[None]
    else:
        shares = np.eye(1, len(setting.classes))
    if "males.share" in values:
        shares = xp.stack([1 - values["males.share"], values["males.share"]])[:, None] * shares
    shares = shares.repeat(len(structure.waits), axis=0) / len(structure.waits)
    factor = xp.exp(setting.curve_bias * values.get("recruitment.sigma", setting.sigma) ** 2)
    steepness = values.get("recruitment.steepness", xp.ones(()))
    shape = values.get("recruitment.shape", None)
    return Life(values["recruitment.r0"], steepness, factor, xp.asarray(shares), sizes.transition, shape)


def conditions_of(
    structure: Structure,
    values: Values,
    setting: Setting,
    sizes: Sizes,
    selection: Mapping[str, Trait],
    discarding: Mapping[str, Discarding],
) -> Conditions:
    """(time or 1, ...) the conditions of every step. Their unfished SSB is 1, until an equilibrium has been found."""
    calendar, count = structure.forms.calendar, len(setting.early_fishing)
    xp, key = library(setting.classes, values["recruitment.r0"]), on_steps(sizes.key, count)

    def whole(array: Array, times: int = count) -> Array:
        return xp.broadcast_to(array, (times, len(structure.natural), len(setting.classes)))

    def caught(kinds: tuple[Trait, ...], weight: Trait, key: Array | None) -> Array:
        """The mean weight of some fish of each class. Those that are caught are not as long as their age's mean."""
        if weight.by_length is None or all(each.by_length is None for each in kinds):
            return whole(weight.mean(key))
        kinds = kinds if len(kinds) > 1 else (kinds[0]._replace(by_class=None),)
        return whole(summed(map(weight.times, kinds), key) / (summed(kinds, key) + 1e-100))

    dead, landed, weights, dead_weights = [], [], [], []
    for fleet in structure.fleets:
        own_key, weight = key_of(fleet, sizes, count), setting.own_weight.get(fleet, setting.weight)
        selects = Trait(selection[fleet].by_class) if structure.lengths_spare_f else selection[fleet]
        kept, killed = (selected(selects, discarding.get(fleet), fate) for fate in ("retained", "dead"))
        dead.append(whole(summed(killed, own_key)))
        landed.append(summed(kept, own_key) / (dead[-1] + 1e-100) if fleet in discarding else whole(xp.ones(1)))
        weights.append(caught(kept, weight, own_key))
        if fleet in setting.discard_weight:
            lost = selected(selects, discarding[fleet], "dead_discards")
            lost_weight = caught(lost, setting.discard_weight[fleet], own_key)
            dead_weights.append(landed[-1] * weights[-1] + (1 - landed[-1]) * lost_weight)
        else:
            dead_weights.append(caught(killed, weight, own_key) if fleet in discarding else weights[-1])
    fecundity = whole(setting.spawning_weight.times(setting.maturity).mean(key_of(SPAWNING, sizes, count)))
    natural = _natural(structure, values, setting, sizes)
    found = Conditions(
        natural=natural,
        selectivity=xp.stack(dead, axis=1),
        catch_weight=xp.stack(weights, axis=1),
        weight=whole(setting.weight.mean(key)),
        fecundity=fecundity,
        spawning_time=xp.reshape(setting.spawning_time, 1),
        unfished_ssb=xp.ones(1),
        landed=xp.stack(landed, axis=1) if discarding else None,
        dead_weight=xp.stack(dead_weights, axis=1) if discarding else None,
        before_spawning=setting.before_spawning,
        **calendar.events(count),
    )
    found = settlement.without_waiting(structure, found, count)
    following = np.append(np.arange(1, count), count - calendar.steps)
    if setting.settling is not None:
        log_weights = [in_time(family, values, setting) for family in structure.settlement_weights]
        entering = settlement.entering(structure, log_weights, setting.settling, natural, count)
        found = found._replace(entering=entering, next_entering=entering[following])
    return found._replace(next_fecundity=found.fecundity[following]) if structure.forms.at_once else found


def _natural(structure: Structure, values: Values, setting: Setting, sizes: Sizes) -> Array:
    """(time or 1, group, class) M per step."""
    calendar, count, found = structure.forms.calendar, len(setting.early_fishing), []
    xp = library(setting.classes, values["recruitment.r0"])
    durations = np.resize(calendar.durations, count if len(set(calendar.durations)) > 1 else 1)

    def level(family: str) -> Array:
        return in_time(family, values, setting)[:, None]

    for at, (family, table) in enumerate(zip(structure.natural, setting.natural, strict=True)):
        rate = level(family) * (xp.ones(len(setting.classes)) if table is None else table)
        if (weights := setting.older_natural[at]) is not None:
            rate = rate + sum(level(each) * weights[old] for old, each in enumerate(structure.older_natural[at]))
        if sizes.natural and sizes.natural[at] is not None:
            rate = rate * on_steps(sizes.natural[at], count)
        found.append(rate * durations[:, None])
    return xp.stack(xp.broadcast_arrays(*found), axis=1)
