"""A config with process error, as the states that its model has and the arrays that go with them."""

from dataclasses import replace

import numpy as np

from assess.core.stages import Tables
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.config.process_error import states_of
from assess.methods.integrated.config.state_space import model_ages, process_errors
from assess.model.biology import conditions_of, life_of, sizes_of
from assess.model.equilibrium import per_recruit
from assess.model.harvest import mortality
from assess.model.nests import rows
from assess.model.parameters import Values
from assess.model.process_error import NUMBERS, Errors, Known, Process
from assess.model.selection import Gears
from assess.model.state import Harvest
from assess.model.structure import Setting, Structure

_ROUGH_F = 0.3  # a year, of all fleets together


def process_of(config: IntegratedConfig, structure: Structure) -> Process:
    """Which states there are, and which each follows from."""
    ages, years, recruitment = model_ages(config), config.years, config.population.recruitment
    found = {}
    for path, section in process_errors(config).items():
        groups = states_of(getattr(section, "groups", "each" if path[-1] == "numbers" else "all"), ages)
        state_of = tuple(next((at for at, own in enumerate(groups) if age in own), -1) for age in ages)
        walks = path[-1] == "f" or getattr(section, "year_correlation", None) == "walk"
        name, gear, over_ages = (
            ".".join(path[1:]),
            path[1] if len(path) > 3 else None,
            getattr(section, "over_ages", "ar1"),
        )
        found[name] = Errors(name, path[-1], gear, state_of, "walk" if walks else "stationary", over_ages)  # type: ignore[arg-type]
    for fleet in config.fleets:
        name = f"{fleet}.process_error.f"
        found.setdefault(name, Errors(name, "f", fleet, (0,) * len(ages), "free"))
    calendar = structure.forms.calendar
    recruits, spawning = calendar.recruiting_steps(years.count), calendar.spawning_steps(years.count)
    if recruitment.form == "walk":
        parents = np.append(recruits[0], recruits[:-1])
    else:  # those whose parents came before the first step take the first spawning
        latest = recruits - (0 if recruitment.same_step else structure.forms.lag)
        parents = spawning[np.maximum(np.searchsorted(spawning, latest, "right") - 1, 0)]
    reach = 1 if recruitment.form == "mean" else (recruits // years.steps - parents // years.steps).max()
    remembers = config.population.process_error and config.population.process_error.numbers.year_correlation is not None
    return Process(
        years=years.count // years.steps,
        steps=years.steps,
        groups=len(structure.natural),
        numbers=found.pop(NUMBERS),
        others=tuple(found.values()),
        recruits=tuple(recruits.tolist()),
        parents=tuple(parents.tolist()),
        walking_recruits=recruitment.form == "walk",
        flat_first=config.population.first_state.deviations == "unpenalised",
        span=int(max(reach, 2 if remembers else 1)),
    )


def known_of(
    config: IntegratedConfig, loaded: Tables, structure: Structure, process: Process, setting: Setting, start: Values
) -> Known:
    """`start` has the parameters at their starts."""
    catch = loaded["catch"]["catch_t"].to_numpy().reshape(len(config.fleets), -1)
    starts = config.population.recruitment.regimes or []
    regime = np.searchsorted(starts, config.years.first + np.array(process.recruits) // process.steps, "right")
    return Known(
        sigmas=np.nan_to_num(config.recruitment_sigmas),
        first_sigma=np.nan_to_num(config.first_sigma),
        regimes=np.eye(len(starts) + 1)[regime, :-1],
        unreported={name: 1.0 * np.isnan(own) for name, own in zip(config.fleets, catch, strict=True)},
        guess=_guess(structure, process, setting, start, catch.T),
    )


def _guess(structure: Structure, process: Process, setting: Setting, start: Values, catch: np.ndarray) -> np.ndarray:
    """A stock in equilibrium under a usual F, as large as the usual catch asks. `catch` is (time, fleet)."""
    values = replace(start, working={**start.working, "recruitment.r0": np.zeros(())})
    sizes, forms = setting.sizes or sizes_of(structure, values, setting), structure.forms
    gears = Gears(structure, values, setting)
    selection, discarding = gears.selection(), gears.discarding()
    year = rows(conditions_of(structure, values, setting, sizes, selection, discarding), np.arange(process.steps))
    catch = np.where(catch > 1, catch, np.nan)  # a closed step, or a stand-in for one yet to come, says nothing
    usual = np.nan_to_num([np.median(own[own > 0]) if (own > 0).any() else np.nan for own in catch.T], nan=1e-3)
    f = _ROUGH_F / process.steps * usual / usual.sum()
    dying = mortality(forms.fleets, year, Harvest(f[None]))
    numbers, flows = per_recruit(forms, life_of(structure, values, setting, sizes), year, dying)
    numbers = np.resize(numbers * usual.sum() / flows.catch.sum(axis=-1).mean(), process.shapes[NUMBERS])
    numbers = np.where(process.cells[0], numbers.sum(axis=1, keepdims=True), numbers)
    named = {name: np.zeros(shape) for name, shape in process.shapes.items()}
    named[NUMBERS] = np.log(np.where(numbers > 0, numbers, 1.0))
    for each in (each for each in process.others if each.subject == "f"):
        at = structure.fleets.index(str(each.gear))
        relative = np.nan_to_num(catch[:, at, None] / usual[at], nan=1.0) if each.over_years == "free" else 1.0
        named[each.name] += np.log(f[at] * np.minimum(relative, 3.0))
    return process.joined(named)
