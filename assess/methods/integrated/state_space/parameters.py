"""The parameters of process errors and of data by age. Each is a path over ages, by the loadings of `Values`."""

from typing import TYPE_CHECKING

import numpy as np

from assess.config.parameter import Estimate
from assess.config.schema import Invalid, nearest
from assess.core.text import Text
from assess.inference.parameters import Parameter, parameter_from
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.config.process_error import cells_of
from assess.methods.integrated.config.state_space import Setting, model_ages, process_errors, settings
from assess.model.parameters import Scale

if TYPE_CHECKING:
    from assess.methods.integrated.parameters import Declared

SD_BOUNDS = (3e-4, 10.0)  # below this, the rounding of the states' Hessian would spoil that of the parameters
MOST_CORRELATION = 0.9999
# A start and bounds, by the last word of a key.
_USUAL = {"sd": (0.5, SD_BOUNDS), "power": (1.0, (0.01, 20.0)), "variance_power": (2.0, (1.0, 6.0))}


def declare_errors(declared: "Declared", config: IntegratedConfig) -> None:
    """Add them. A `same_as` that names no fitting parameter is `Invalid`."""
    declared.derived |= {"recruitment.deviation": "none", "first_state.deviation": "none", "recruitment.r0": "log"}
    declared.derived |= {f"{name}.f": "log" for name in config.fleets}
    for name in config.surveys.keys() - {name.removesuffix(".catchability") for name in declared.periods}:
        declared.periods[f"{name}.catchability"] = np.ones((config.years.count, 1))
    declared.periods = dict(sorted(declared.periods.items()))
    if starts := config.population.recruitment.regimes:
        declared.add("recruitment.regime", Estimate(), 1.0, labels=[str(y) for y in (config.years.first, *starts[:-1])])
    found = list(settings(config))
    for each in found:
        _declare(declared, config, each)
    for each in found:
        _load(declared, config, each)


def name_of(family: str, ages: list[int], whole: list[int], years: list[int] | None = None) -> str:
    """That of a group's parameter, as in "acoustic.at_age.sd[2-5]". A group of the `whole` range does not name it."""
    return Parameter(family, _label(ages, whole, years), 0.0, False).name


def _label(ages: list[int], whole: list[int], years: list[int] | None) -> str:
    return " ".join(_ranges(each) for each in (years, None if set(ages) == set(whole) else ages) if each)


def _ranges(numbers: list[int]) -> str:
    runs = np.split(sorted(numbers), np.flatnonzero(np.diff(sorted(numbers)) > 1) + 1)
    return "+".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _scale(setting: Setting) -> Scale:
    return "none" if setting.path[-1].endswith("correlation") else "log"


def _declare(declared: "Declared", config: IntegratedConfig, setting: Setting) -> None:
    rough, bounds = _USUAL.get(setting.path[-1], (1.0, None))
    if _scale(setting) == "none":
        uniform = getattr(process_errors(config).get(setting.path[:-1]), "over_ages", "") == "uniform"
        others = max(len(model_ages(config)) - 1, 1) if uniform and setting.path[-1] == "age_correlation" else 1
        rough, bounds = 0.4, (-MOST_CORRELATION / others, MOST_CORRELATION)
    elif setting.path[-1] == "sd" and setting.family.rpartition(".")[0] + ".variance_power" in _families(config):
        bounds = SD_BOUNDS[0] ** 3, SD_BOUNDS[0] ** -3  # it is then the variance of a value of 1, in any unit
    members: list[Parameter] = []
    for group in (group for group in setting.groups if not group.same_as):
        assert isinstance(group, Estimate)
        label = _label(group.ages or [], setting.ages, getattr(group, "years", None))
        members.append(parameter_from(setting.family, label, group, rough, bounds, _scale(setting)))
        declared.started |= {members[-1].name} if group.guess is not None else set()
    declared.extend(setting.family, members)
    declared.derived[setting.family] = _scale(setting)


def _families(config: IntegratedConfig) -> set[str]:
    return {each.family for each in settings(config)}


def _load(declared: "Declared", config: IntegratedConfig, setting: Setting) -> None:
    """Which parameter each cell has. A process error has a cell for each of the model's ages."""
    of_process, years = setting.path[-3] == "process_error", config.years
    ages = model_ages(config) if of_process else setting.ages
    in_year = np.floor(years.times) if setting.path[-1] == "multiplier" else np.array([None])
    alike = {p.name: p for p in declared.parameters if p.scale == _scale(setting) and p.family not in declared.blocks}
    terms: dict[str, np.ndarray] = {}
    for group in setting.groups:
        own = name_of(setting.family, group.ages or [], setting.ages, getattr(group, "years", None))
        if (name := group.same_as or own) not in alike:
            problem = Text('"{name}" does not name one parameter of this model.', name=name)
            raise Invalid(problem, nearest(name, list(alike)), *setting.path)
        family = alike[name].family
        names = [declared.parameters[at].name for at in declared.at([family])]
        loading = terms.setdefault(family, np.zeros((len(in_year), len(ages), len(names))))
        for year, age in cells_of([group]):
            loading[in_year == year, ages.index(age), names.index(name)] = 1.0
    declared.loadings[setting.family] = {family: each.reshape(-1, each.shape[2]) for family, each in terms.items()}
    if of_process and setting.path[-1] != "sd":  # one number
        declared.loadings[setting.family] = {family: each.max(axis=(0, 1)) for family, each in terms.items()}
