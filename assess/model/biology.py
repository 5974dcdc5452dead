"""From parameters to what a step takes: sizes, selectivity, and the conditions of every step."""

from collections.abc import Mapping

import numpy as np

from assess.model.arrays import Array, library
from assess.model.parameters import Values
from assess.model.processes import growth, selectivity
from assess.model.processes.retention import Discarding, selected
from assess.model.processes.traits import Trait, summed
from assess.model.state import Conditions, Life
from assess.model.structure import Curve, Families, Setting, Sizes, Structure


def sizes_of(structure: Structure, values: Values, setting: Setting) -> Sizes:
    """The transition between lengths, or the age-length keys."""
    form, calendar = structure.growth, structure.forms.calendar
    if form is None:
        return Sizes(None, None, {})
    groups = [{key: values[family] for key, family in group.items()} for group in form.groups]
    xp, lengths = library(setting.lengths, *groups[0].values()), setting.lengths
    if not structure.aged:
        how = form.increments, form.binning, form.from_midpoints
        each = [
            growth.length_transition(lengths, g["linf"], g["k"] / calendar.steps, g["spread"], *how) for g in groups
        ]
        return Sizes(xp.stack(each), None, {})

    def key(years: Array) -> Array:
        spreads = [(g.get("sd_intercept", 0.0), g.get("sd_slope", 0.0), form.cut_tails) for g in groups]
        each = [
            growth.age_length_key(lengths, years, g["linf"], g["k"], g["first_length"], *spread)
            for g, spread in zip(groups, spreads, strict=True)
        ]
        return xp.stack(each, axis=1)

    elapsed, later = calendar.time_since_recruiting(len(setting.classes)), {}
    for gear, timing in setting.growth_timing.items():
        later[gear] = key(
            on_steps(elapsed, len(timing)) + (timing * np.resize(calendar.durations, len(timing)))[:, None]
        )
    return Sizes(None, key(elapsed), later)


def on_steps(by_season: Array, count: int) -> Array:
    """(time or 1, ...) a (season or 1, ...) array, for each of `count` steps."""
    return by_season if by_season is None or len(by_season) == 1 else by_season[np.arange(count) % len(by_season)]


def key_of(gear: str, sizes: Sizes, count: int) -> Array | None:
    """(time or 1, group, age, length) the key at the moment when a gear takes its fish."""
    return sizes.later_keys[gear] if gear in sizes.later_keys else on_steps(sizes.key, count)


def curve_of(curve: Curve | None, x: Array, values: Values, setting: Setting) -> Array | None:
    """(time, group or 1, x) a curve of ages or lengths. It is worked out once for each period."""
    if curve is None:
        return None
    periods = setting.periods[f"{curve.owner}.selectivity"]
    xp = library(periods, *values.working.values())

    if curve.blocks:
        curves = (1.0 if each is None else curve_of(each, x, values, setting) for each in curve.blocks)
        return sum(periods[:, at, None, None] * each for at, each in enumerate(curves)) * xp.ones(len(x))

    def of_group(families: Families) -> Array:
        own = {key: values[family][:, None] for key, family in families.items()}
        height = own.pop("height", 1.0)
        if curve.form == "by_class":
            shape = xp.concatenate(list(own.values()), axis=1)
        elif curve.form == "full":
            shape = xp.ones((periods.shape[1], len(x)))
        else:
            form = selectivity.forms()[curve.form]
            shape = (form.smoothed[1] if curve.smoothed and form.smoothed else form.curve)(x + curve.offset, **own)
        return periods @ (height * (shape / (shape.max(axis=1, keepdims=True) + 1e-150) if curve.rescaled else shape))

    return xp.stack([of_group(families) for families in curve.groups], axis=1)


def selection_of(structure: Structure, values: Values, setting: Setting) -> dict[str, Trait]:
    """Each gear's. A curve that several gears have is worked out once."""
    known: dict[tuple[str, bool], Array] = {}

    def once(curve: Curve | None, by_length: bool) -> Array | None:
        if curve and (curve.owner, by_length) not in known:
            x = setting.lengths if by_length else setting.classes
            known[curve.owner, by_length] = curve_of(curve, x, values, setting)
        return curve and known[curve.owner, by_length]

    found = {
        name: Trait(once(gear.by_class, False), once(gear.by_length, True)) for name, gear in structure.gears.items()
    }
    return found | {name: found[name].times(Trait(counted)) for name, counted in setting.counted.items()}


def discarding_of(structure: Structure, values: Values, setting: Setting) -> dict[str, Discarding]:
    """Of each fleet that discards, and of any survey that has its selectivity."""
    return {name: setting.discarding[gear.sorted_by] for name, gear in structure.gears.items() if gear.sorted_by}


def life_of(structure: Structure, values: Values, setting: Setting, sizes: Sizes) -> Life:
    """Recruitment and growth."""
    xp = library(setting.classes, values["recruitment.r0"])
    if structure.growth and not structure.aged:
        mean, sd, form = values["recruitment.lengths.mean"], values["recruitment.lengths.sd"], structure.growth
        shares = growth.normal_shares(setting.lengths, mean, sd, form.recruit_binning, form.cut_tails)[None]
    else:
        shares = np.eye(1, len(setting.classes))
    if len(structure.natural) > 1:
        shares = xp.stack([1 - values["males.share"], values["males.share"]])[:, None] * shares
    factor = xp.exp(setting.curve_bias * values.get("recruitment.sigma", setting.sigma) ** 2)
    steepness = values.get("recruitment.steepness", xp.ones(()))
    return Life(values["recruitment.r0"], steepness, factor, xp.asarray(shares), sizes.transition)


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

    natural, durations = [], np.resize(calendar.durations, count if len(set(calendar.durations)) > 1 else 1)
    for family, table in zip(structure.natural, setting.natural, strict=True):
        level = (setting.periods[family] @ values[family])[:, None] if family in setting.periods else values[family]
        natural.append(level * (xp.ones(len(setting.classes)) if table is None else table) * durations[:, None])
    dead, landed, weights = [], [], []
    for fleet in structure.fleets:
        own_key, weight = key_of(fleet, sizes, count), setting.own_weight.get(fleet, setting.weight)
        (kept,) = selected(selection[fleet], discarding.get(fleet), "retained")
        dead.append(whole(summed(selected(selection[fleet], discarding.get(fleet), "dead"), own_key)))
        landed.append(kept.mean(own_key) / (dead[-1] + 1e-100) if fleet in discarding else whole(xp.ones(1)))
        by_length = Trait(by_length=kept.by_length)
        if by_length.by_length is None or weight.by_length is None:
            weights.append(whole(weight.mean(own_key)))
        else:  # the fish that are caught are not as long as their age's mean
            weights.append(whole(weight.times(by_length).mean(own_key) / (by_length.mean(own_key) + 1e-100)))
    return Conditions(
        natural=xp.stack(xp.broadcast_arrays(*natural), axis=1),
        selectivity=xp.stack(dead, axis=1),
        catch_weight=xp.stack(weights, axis=1),
        weight=whole(setting.weight.mean(key)),
        fecundity=whole(setting.spawning_weight.times(setting.maturity).mean(key)),
        spawning_time=xp.reshape(setting.spawning_time, 1),
        unfished_ssb=xp.ones(1),
        landed=xp.stack(landed, axis=1) if discarding else None,
        before_spawning=setting.before_spawning,
        **calendar.events(count),
    )
