"""The only place where fish die, spawn, grow and recruit: N' = (N·e^−Z) G + R·r."""

import numpy as np

from assess.model.arrays import Array, library, times_matrix
from assess.model.harvest import mortality
from assess.model.processes.growth import birthday
from assess.model.processes.recruitment import expected_recruits, fewer_than
from assess.model.state import Conditions, Flows, Forms, Harvest, Life, Mortality, Noise, State


def step(
    forms: Forms, life: Life, state: State, now: Conditions, harvest: Harvest | Mortality, noise: Noise
) -> tuple[State, Flows]:
    """The next state, and what happened on the way. A harvest's `Mortality` may be given if it is already known."""
    dying = harvest if isinstance(harvest, Mortality) else mortality(forms.fleets, now, harvest, state.numbers)
    caught = now.kept(dying.fishing * dying.exposure * state.numbers[..., None, :, :])
    spawned = (state.numbers * dying.spawning).sum(axis=(-2, -1))
    latest = spawned / now.unfished_ssb
    if now.spawns is not None:
        spawned, latest = now.spawns * spawned, now.spawns * latest + (1 - now.spawns) * state.spawn[..., -1]
    spawn = latest[..., None]
    if forms.lag > 1:
        xp, newest = library(latest, state.spawn), np.arange(forms.lag) == forms.lag - 1
        spawn = xp.where(newest, spawn, xp.roll(state.spawn, -1, axis=-1))
    after, recruits = renew(forms, life, State(state.numbers * dying.survival, spawn), now, noise)
    return after, Flows(dying, caught, (caught * now.catch_weight).sum(axis=(-2, -1)), spawned, recruits)


def renew(forms: Forms, life: Life, survivors: State, now: Conditions, noise: Noise) -> tuple[State, Array]:
    """The end of a step: its survivors grow, and recruits join them. It gives the next state, and those recruits."""
    numbers = survivors.numbers
    if life.transition is not None:
        numbers = times_matrix(numbers, life.transition)
    elif now.ages is None:
        numbers = birthday(numbers, forms.plus_group)
    else:
        numbers = library(numbers, now.ages).where(
            now.ages[..., None, None] > 0, birthday(numbers, forms.plus_group), numbers
        )
    numbers = numbers if noise.survival is None else numbers * noise.survival
    recruits = library(noise.recruits).asarray(noise.recruits)
    if noise.factor is not None:
        spawn = survivors.spawn[..., 0]
        if forms.at_once:
            spawn = (numbers * now.next_fecundity).sum(axis=(-2, -1)) / now.unfished_ssb
        found = noise.factor * from_curve(forms, life, spawn)
        recruits = recruits + (found if life.young is None else fewer_than(life.young * spawn, found))
    recruits = recruits if now.settles is None else recruits * now.settles
    shares = life.recruit_shares if now.next_entering is None else life.recruit_shares * now.next_entering
    return State(numbers + recruits[..., None, None] * shares, survivors.spawn), recruits


def from_curve(forms: Forms, life: Life, spawn: Array) -> Array:
    """The recruits that are expected of a spawning output, which is over its unfished value."""
    spawn = spawn if life.added_spawn is None else spawn + life.added_spawn
    return life.curve_factor * expected_recruits(forms.recruitment, spawn, life.r0, *life.curve)
