"""What a step takes and gives.

Numbers are in millions and weights in grams, so biomass is in tonnes. Rates are per step. A group is a sex, or its fish
of one settlement, and a class is an age or a length. Any array may have more axes in front, such as time or draws,
which broadcast.
"""

from dataclasses import dataclass
from typing import NamedTuple

from assess.model.arrays import Array
from assess.model.calendar import Calendar
from assess.model.processes.recruitment import RecruitmentForm


@dataclass(frozen=True)
class Fishing:
    """How one fleet fishes."""

    pulse: float | None = None  # the fraction of a step that passes before its catch; None if it fishes all through
    from_catch: bool = False  # where a harvest has catches, it takes its own exactly, and its F follows
    in_numbers: bool = False  # its catch is in millions of fish, and not in tonnes
    tuning: tuple[int, float, int] | None = None  # F only nears the catch: rounds, the highest F a year, its steps


@dataclass(frozen=True)
class Forms:
    """The choice of equations."""

    calendar: Calendar
    fleets: tuple[Fishing, ...]
    recruitment: RecruitmentForm = "mean"
    lag: int = 1  # steps from a spawning to its recruits
    plus_group: bool = True  # the last age keeps its fish; if not, they leave the stock
    at_once: bool = False  # in place of that, recruits enter at the very moment that they are spawned


class Life(NamedTuple):
    """What holds at all times."""

    r0: Array  # unfished recruits, each time that they enter
    steepness: Array
    curve_factor: Array  # multiplies the stock-recruit curve
    recruit_shares: Array  # (group, class), which sum to 1
    transition: Array | None  # (group, from class, to class) growth in length; None if the classes are ages
    shape: Array | None = None  # of a curve that has one
    added_spawn: Array | None = None  # the curve adds this to SSB/B0
    young: Array | None = None  # the millions that an unfished stock bears, if recruits cannot outnumber those born

    @property
    def curve(self) -> tuple[Array, ...]:
        """The parameters of the stock-recruit curve."""
        return (self.steepness,) if self.shape is None else (self.steepness, self.shape)


class Conditions(NamedTuple):
    """One step's biology and gear."""

    natural: Array  # (group, class) M
    selectivity: Array  # (fleet, group, class) the mortality at an F of 1, so without discards that survive
    catch_weight: Array  # (fleet, group, class) of a fish that is landed
    weight: Array  # (group, class) at the start of the step
    fecundity: Array  # (group, class) spawning output of one fish, maturity included
    spawning_time: Array  # the fraction of the step that passes first
    unfished_ssb: Array  # the spawning output in this season at which the curve gives R0; any value if there is none
    # The calendar, as 0 or 1. None is an event of every step.
    spawns: Array | None = None
    settles: Array | None = None  # recruits enter as the step ends
    ages: Array | None = None  # fish move up an age as it ends
    landed: Array | None = None  # (fleet, group, class) the share of the fish killed that are kept; None if all are
    dead_weight: Array | None = None  # (fleet, group, class) of a fish that is killed, where some are not landed
    next_fecundity: Array | None = None  # (group, class) that of the next step, if its spawn are its recruits
    before_spawning: Array | None = None  # (2, 1, class) the shares of M and of F, in place of `spawning_time`
    # (group, 1) where recruits settle later than they enter, the factor on `Life.recruit_shares`:
    entering: Array | None = None  # of those that enter as the step starts
    next_entering: Array | None = None  # and as it ends

    def shares(self, life: Life) -> Array:
        """(group, class) the fish that enter as the step starts, for each recruit."""
        return life.recruit_shares if self.entering is None else life.recruit_shares * self.entering

    def kept(self, killed: Array) -> Array:
        """The landed part of some (fleet, group, class) fish."""
        return killed if self.landed is None else killed * self.landed


class State(NamedTuple):
    """The stock at the start of a step, with any recruits that have just entered."""

    numbers: Array  # (group, class)
    spawn: Array  # (lag,) for each of the last steps, oldest first, the latest spawning output over its unfished value


class Harvest(NamedTuple):
    """What is asked of each fleet."""

    f: Array  # (fleet,)
    catch: Array | None = None  # (fleet,) tonnes or millions, which replace the F of fleets that fish `from_catch`


class Mortality(NamedTuple):
    """What a harvest does to each fish that starts the step."""

    f: Array  # (fleet,) of a fully selected fish
    fishing: Array  # (fleet, group, class); for a pulse, the mortality that leaves as many alive
    exposure: Array  # (fleet or 1, group, class) the chance of being killed, for each unit of that
    spawning: Array  # (group, class) its spawning output, allowing for the chance that it dies first
    survival: Array  # (group, class)


class Noise(NamedTuple):
    """The recruits that enter as a step ends are `factor` × the curve's + `recruits`."""

    factor: Array | None = 1.0  # None leaves the curve out
    recruits: Array = 0.0
    survival: Array | None = None  # (group, class) process error: it multiplies the older fish, in their new classes


class Flows(NamedTuple):
    """What a step did."""

    mortality: Mortality
    caught: Array  # (fleet, group, class) the fish that are landed
    catch: Array  # (fleet,) their tonnes
    spawned: Array  # 0 in a step with no spawning
    recruits: Array  # that enter as it ends
