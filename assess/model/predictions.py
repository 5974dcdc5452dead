"""An integrated model at one set of parameters: the stock's history, and what it predicts for each data set."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from assess.model.arrays import Array, library, repeat
from assess.model.biology import conditions_of, in_time, key_of, life_of, on_steps, sizes_of, with_trait_curves
from assess.model.first_state import First, first_numbers, recruit_factors, unfished_ssb
from assess.model.harvest import alive_at, mean_alive
from assess.model.nests import map_leaves, rows
from assess.model.observations import Data, Sampled
from assess.model.own_mean import curves_of, run_in
from assess.model.parameters import Values
from assess.model.processes.recruitment import survival_steepness
from assess.model.processes.retention import Fate, selected
from assess.model.processes.traits import Trait
from assess.model.run import run
from assess.model.selection import Gears
from assess.model.state import Conditions, Fishing, Harvest, Life, Mortality, Noise, State
from assess.model.step import step
from assess.model.structure import Setting, Sizes, Stock, Structure

SOME = ".some"
_PASSES = 3  # that find who enters a mixed plus group, before the one that counts. Each gains about two digits
_USUALLY_NEW = 0.3  # the share that they start from


class Predictions(NamedTuple):
    """All that follows from the parameters."""

    stock: Stock
    selectivity: dict[str, Array]  # (time, group, class) by gear; a fleet's includes its selection by length
    length_selectivity: dict[str, Array]  # (time, group or 1, length), of gears that have one
    noise: Noise  # (time,)
    predicted: dict[str, Array]  # by data set; see `Observation.predictions`
    killing: dict[str, Array]  # (time, group, class) the mortality at an F of 1, of fleets that discard
    discards: dict[str, Array]  # (time,) their tonnes of dead discards
    first_expected: Array | None  # see `First`
    sorting: dict[str, Array]  # (time, group or 1, length) by FLEET.retention or FLEET.discard_mortality
    about_curve: Array | None  # see `Curves.residuals`


class Given(NamedTuple):
    """What the states of a state-space model decide. All but the numbers are factors."""

    numbers: Array  # (time, group, class)
    selection: dict[str, Array]  # (time, 1, class) by gear
    catchability: dict[str, Array]  # (time, 1) by survey
    natural: Array  # (time, 1, class)


def predict(
    structure: Structure,
    values: Values,
    setting: Setting,
    data: Mapping[str, Data],
    given: Given | None = None,
    some_steps: Mapping[str, Array] | None = None,
) -> Predictions:
    """Run the stock through time. Only exact catches and solved catchabilities are taken from the `data`.

    Args:
        some_steps: by composition, steps that are also predicted by themselves, under its name and `SOME`.
    """
    setting = with_trait_curves(structure, values, setting)
    of_sizes = partial(_predict, structure, values, setting, data, given, some_steps or {})
    if not (structure.growth and structure.growth.mixed_plus_group):
        return of_sizes(setting.sizes or sizes_of(structure, values, setting))
    calendar = structure.forms.calendar
    cycle = calendar.steps // calendar.recruitments

    def under(entering: Array) -> Predictions:
        return of_sizes(sizes_of(structure, values, setting, entering))

    def improved(entering: Array) -> Array:
        """The plus group's length rests on the numbers, and they a little on it."""
        stock = under(entering).stock
        total = stock.conditions.natural + (stock.f[..., None, None] * stock.conditions.selectivity).sum(axis=1)
        left = (stock.numbers * xp.exp(-total))[cycle - 1 :: cycle, :, -2:]
        return left[..., 0] / (left.sum(axis=-1) + 1e-100)

    xp, shape = library(*values.working.values()), (len(setting.early_fishing) // cycle, len(structure.natural))
    return under(repeat(improved, xp.full(shape, _USUALLY_NEW), _PASSES))


def _predict(
    structure: Structure,
    values: Values,
    setting: Setting,
    data: Mapping[str, Data],
    given: Given | None,
    some_steps: Mapping[str, Array],
    sizes: Sizes,
) -> Predictions:
    forms, calendar, count = structure.forms, structure.forms.calendar, len(setting.early_fishing)
    xp = library(*values.working.values())
    gears, life = Gears(structure, values, setting), life_of(structure, values, setting, sizes)
    selection, discarding = gears.selection(), gears.discarding()
    selection |= {name: selection[name].times(Trait(each)) for name, each in (given.selection if given else {}).items()}
    conditions = conditions_of(structure, values, setting, sizes, selection, discarding)
    by_season = calendar.ssb_by_step(unfished_ssb(structure, life, conditions))
    life = life._replace(added_spawn=None if setting.added_ssb is None else setting.added_ssb / by_season.mean())
    if "recruitment.compensation" in values:
        young = by_season.mean() / 1e3
        steepness = survival_steepness(life.r0 / young, values["recruitment.compensation"], life.shape)
        life = life._replace(steepness=steepness, young=young)
    conditions = conditions._replace(natural=conditions.natural * given.natural) if given else conditions
    conditions = conditions._replace(unfished_ssb=on_steps(by_season, count))

    catches = [data[f"{fleet}.catch"] for fleet in structure.fleets]
    families = (f"{fleet}.reported_share" for fleet in structure.fleets)
    shares = [in_time(each, values, setting) if each in values else np.ones(1) for each in families]
    reported = xp.stack(xp.broadcast_arrays(*shares), axis=1)
    harvest = Harvest(
        xp.stack([values.get(f"{fleet}.f", np.zeros(count)) for fleet in structure.fleets], axis=1),
        xp.stack([each.observed * (each.weight > 0) for each in catches], axis=1) / reported,
    )
    by_step = about_curve = None
    if given:
        first, noise = First(given.numbers[0], xp.zeros(())), Noise(None, np.zeros(count))
        states = State(given.numbers, xp.ones((count, forms.lag)))
        flows = step(forms, life, states, conditions, harvest, noise)[1]
    elif regimes := setting.regimes:
        first, noise, *_ = before = run_in(structure, values, regimes, life, conditions)
        _, states, flows = run(forms, life, State(first.numbers, xp.ones(forms.lag)), conditions, harvest, noise)
        by_step, about_curve = curves_of(structure, values, regimes, life, before, flows.spawned)
        by_season = by_step[-1:, 2]
        conditions = conditions._replace(unfished_ssb=by_season)
    else:
        first = first_numbers(structure, values, setting, life, conditions, harvest.f)
        noise = _noise(structure, recruit_factors(structure, values, setting), life, count)
        _, states, flows = run(forms, life, State(first.numbers, xp.ones(forms.lag)), conditions, harvest, noise)

    numbers, fish, ssb = states.numbers, {}, calendar.ssb_by_step(flows.spawned)
    recruitment = xp.concatenate([first.recruits[None], flows.recruits[:-1]])
    of_year = calendar.recruiting_steps(count).repeat(calendar.steps // calendar.recruitments)
    deviation = (
        1.0 if given else xp.exp(values["recruitment.deviation"]).repeat(calendar.steps // calendar.recruitments)
    )
    series = {"ssb": ssb, "depletion": ssb / conditions.unfished_ssb, "recruitment": recruitment[of_year]}
    series |= {"recruitment_deviation": deviation, "ssb_times_deviation": ssb * deviation}

    def landed(caught: Array, catch_weight: Array, at: int) -> Array:
        weight = 1.0 if forms.fleets[at].in_numbers else catch_weight[:, at]
        return reported[: len(caught), at] * (caught[:, at] * weight).sum(axis=(1, 2))

    for name, gear in structure.gears.items():
        # A fleet's fish leave its F out: that cancels in every prediction, and may be 0.
        timing = setting.timing[name][:, None, None] if name in setting.timing else gear.pulse
        spread = structure.smooth_pulses and timing is not None and name not in structure.fleets
        rates = (Fishing(),) if spread else forms.fleets, conditions.natural, flows.mortality.fishing
        at = structure.fleets.index(gear.fleet) if gear.fleet else None
        alive = mean_alive(*rates) if timing is None else alive_at(*rates, timing)
        fish[name] = Sampled(
            alive=numbers * (alive * setting.settled[name] if name in setting.settled else alive),
            selection=selected(selection[name], discarding.get(name), "retained"),
            key=key_of(name, sizes, count),
            weight=setting.own_weight.get(name, setting.weight),
            fecundity=setting.own_weight.get(name, setting.spawning_weight).times(setting.maturity),
            catch=None if at is None else landed(flows.caught, conditions.catch_weight, at),
            periods=setting.periods.get(f"{name}.catchability"),
            effort=flows.mortality.f[:, at] if name in structure.fleets else None,
            series=series
            | ({} if at is None else {"f": flows.mortality.f[:, at] / np.resize(calendar.durations, count)}),
            lengths=setting.lengths,
        )
        if given and name in given.catchability:
            fish[name] = replace(fish[name], periods=fish[name].periods * given.catchability[name])

    def sampled(name: str, fate: Fate) -> Sampled:
        kept, effort = fish[name], None
        if name not in discarding or fate == "retained":
            return kept
        if structure.gears[name].pulse is not None:
            effort = flows.catch[:, structure.fleets.index(name)] / (kept.total(kept.weight) + 1e-100)
        elif name in structure.fleets:
            effort = flows.mortality.f[:, structure.fleets.index(name)]
        weight = setting.discard_weight.get(name, kept.weight) if "discard" in fate else kept.weight
        return replace(kept, selection=selected(selection[name], discarding[name], fate), weight=weight, effort=effort)

    predicted: dict[str, Array] = {}
    for name, observation in structure.observations.items():
        own = replace(sampled(observation.gear, observation.fish), own=setting.sampling.get(name, {}))
        predicted |= {name + part: each for part, each in observation.predictions(data[name], own, values).items()}
        if name in some_steps:
            few = replace(own.in_steps(some_steps[name]), own=rows(own.own, some_steps[name]))
            predicted[name + SOME] = observation.predict(few, values)
    for at, fleet in enumerate(structure.fleets):
        if f"{fleet}.first_f" in values:
            predicted[f"{fleet}.first_catch"] = landed(first.caught, conditions.catch_weight[: calendar.steps], at)

    stock = Stock(
        life=life,
        conditions=_as_fished(structure, conditions, flows.mortality),
        numbers=numbers,
        f=flows.mortality.f,
        ssb=ssb,
        biomass=(numbers * conditions.weight).sum(axis=(1, 2)),
        recruitment=recruitment,
        catch=flows.catch,
        b0=by_season.mean(),
        sigma=values.get("recruitment.sigma", setting.sigma),
        reported_classes=setting.reported_classes,
        reported_weights=_reported_weights(structure, setting, numbers, conditions),
        curves=by_step,
        key=None if sizes.key is None else sizes.key[-calendar.steps :],
        catch_key=None if sizes.key is None else _catch_key(structure, sizes, fish, count),
    )
    if (ahead := values.get("recruitment.next_deviation", None)) is not None:
        stock = stock._replace(next_factor=xp.exp(ahead + setting.next_bias * stock.sigma**2)[0])
    curves = {name: xp.broadcast_to(Trait(each.by_class).mean(None), numbers.shape) for name, each in selection.items()}
    curves |= {fleet: conditions.selectivity[:, at] for at, fleet in enumerate(structure.fleets)}
    killing = {fleet: curves[fleet] for fleet in structure.fleets if fleet in discarding}
    return Predictions(
        stock,
        curves | {fleet: xp.broadcast_to(selection[fleet].mean(fish[fleet].key), numbers.shape) for fleet in killing},
        {name: each.at_lengths for name, each in selection.items() if each.by_length is not None},
        noise,
        predicted,
        killing,
        {fleet: sampled(fleet, "dead_discards").taken() for fleet in killing},
        first.expected,
        {
            f"{fleet}.{key}": trait.at_lengths
            for fleet in killing
            for key, trait in zip(("retention", "discard_mortality"), discarding[fleet], strict=True)
            if trait.by_length is not None
        },
        about_curve,
    )


def _reported_weights(structure: Structure, setting: Setting, numbers: Array, conditions: Conditions) -> Array | None:
    if structure.reported_by == "ages":
        return None
    fish = (
        setting.reported_classes
        * (numbers * conditions.weight if structure.reported_by == "biomass" else numbers)[:, 0]
    )
    return fish / (fish.sum(axis=1, keepdims=True) + 1e-100)


def _noise(structure: Structure, factors: Array, life: Life, count: int) -> Noise:
    """Recruits whose parents would have spawned before the first step vary about R0, and not about the curve."""
    calendar, xp = structure.forms.calendar, library(life.r0)
    deviations = xp.repeat(factors, calendar.steps // calendar.recruitments)
    following, has_parents = (
        xp.append(deviations[1:], 1.0),
        np.arange(1, count + 1) >= (0 if structure.forms.at_once else structure.forms.lag + calendar.spawning[0]),
    )
    return Noise(following * has_parents, life.r0 * following * ~has_parents)


def _as_fished(structure: Structure, conditions: Conditions, dying: Mortality) -> Conditions:
    """With a row for every step, and such that F × selectivity is each fleet's fishing mortality, even in a pulse."""
    xp, count = library(dying.fishing), len(dying.fishing)
    if any(fleet.pulse is not None for fleet in structure.forms.fleets):
        f = dying.f[..., None, None]
        curves = xp.where(f > 0, dying.fishing / xp.where(f > 0, f, 1.0), conditions.selectivity)
        conditions = conditions._replace(selectivity=curves)
    return map_leaves(lambda leaf: xp.broadcast_to(leaf, (count, *leaf.shape[1:])), conditions)


def _catch_key(structure: Structure, sizes: Sizes, fish: Mapping[str, Sampled], count: int) -> Array:
    last_year, keys = np.arange(count - structure.forms.calendar.steps, count), []
    for fleet in structure.fleets:
        key, selection = key_of(fleet, sizes, count), fish[fleet].selection[0].at_lengths
        key = key[last_year % len(key)] * (1.0 if selection is None else rows(selection, last_year)[:, :, None])  # type: ignore[index, arg-type]
        keys.append(key / (key.sum(axis=-1, keepdims=True) + 1e-100))
    return library(*keys).stack(keys, axis=1)
