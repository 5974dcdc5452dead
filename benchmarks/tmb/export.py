"""Our models and their fits as the templates take them: the same data, starts, bounds and priors."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from assess.inference.parameters import Space
from assess.methods.integrated.model import Model, Variant
from assess.model.biology import key_of, on_steps

_CURVE = {"peak": "peak", "left": "sd_left", "right": "sd_right"}


def _curve(name: str, gear: str) -> dict[str, str]:
    return {f"{name}_{theirs}": f"{gear}.selectivity.{ours}" for theirs, ours in _CURVE.items()}


# Each template's parameters, in its order, and our family for each.
_FAMILIES = {
    "sardina": {
        "recruit_mean": "recruitment.lengths.mean",
        "recruit_sd": "recruitment.lengths.sd",
        "log_r0": "recruitment.r0",
        "recruit_contrasts": "recruitment.deviation",
        "first_deviations": "first_state.deviation",
        "log_f": "fleet.f",
        **_curve("fleet", "fleet"),
        **_curve("survey", "acoustic"),
        "cpue_q": "cpue.catchability",
        "survey_q": "acoustic.catchability",
    },
    "anchoveta": {
        "log_r0": "recruitment.r0",
        "recruit_contrasts": "recruitment.deviation",
        "first_contrasts": "first_state.deviation",
        "chile_f": "chile.f",
        "peru_f": "peru.f",
        **_curve("chile", "chile"),
        **_curve("peru", "peru"),
        "age_50": "acoustic_chile.selectivity.at_50",
        "age_width": "acoustic_chile.selectivity.width",
        "length_50": "acoustic_chile.selectivity.by_length.at_50",
        "length_width": "acoustic_chile.selectivity.by_length.width",
        "peru_q": "acoustic_peru.catchability",
        "chile_q": "acoustic_chile.catchability",
        "egg_q": "egg.catchability",
    },
}
_BY_STEP = ("recruit_contrasts", "log_f", "chile_f", "peru_f")
# In the order of each template's columns.
_FLEETS = {"sardina": ("fleet",), "anchoveta": ("chile", "peru")}
_SURVEYS = {"sardina": ("cpue", "acoustic"), "anchoveta": ("acoustic_peru", "acoustic_chile", "egg")}
# Each template's compositions, and our data set for each.
_SAMPLES = {
    "sardina": {"fleet_fish": "fleet.lengths", "survey_fish": "acoustic.lengths"},
    "anchoveta": {"chile_fish": "chile.lengths", "peru_fish": "peru.lengths", "survey_fish": "acoustic_chile.lengths"},
}


@dataclass
class Fit:
    """One search for TMB to repeat, and what ours found."""

    kind: str
    variant: Variant
    starts: np.ndarray  # (start, parameter)
    warm: int = 0  # so many of the first starts are optima of a similar fit
    steps: int | None = None  # a peel keeps this many
    with_se: bool = False
    to_beat: float = np.inf
    objective: float = np.nan
    converged: bool = False
    ssb_se: float = np.nan  # of the last step


def job(stock: str, model: Model, fits: list[Fit]) -> dict[str, Any]:
    """All that R needs for some fits of one model, as plain JSON."""
    data = {"sardina": _sardina, "anchoveta": _anchoveta}[stock](model)
    (floor,) = {model.observations[name].floor for name in _SAMPLES[stock].values()}
    data |= {"spawning_time": model.setting.spawning_time, "composition_floor": floor}
    for name, family in _FAMILIES[stock].items():
        first = next(parameter for parameter in model.base.parameters if parameter.family == family)
        if first.prior_sd < np.inf:
            data[f"{name}_prior"] = [first.prior_centre, first.prior_sd]
    return {"template": stock, "data": _plain(data), "fits": [_fit(stock, fit) for fit in fits]}


def _fit(stock: str, fit: Fit) -> dict[str, Any]:
    """A peel is a shorter model, as a TMB user would make it, and a parameter that is held is mapped off."""
    parameters, observed = fit.variant.parameters, fit.variant.observed
    space, positions = Space(parameters), {}
    for name, family in _FAMILIES[stock].items():
        members = [at for at, parameter in enumerate(parameters) if parameter.family == family]
        positions[name] = members[: fit.steps if name in _BY_STEP else None][name.endswith("_contrasts") :]
    if [at for members in positions.values() for at in members if at in space.owners] != space.owners:
        raise SystemExit(f"The template of {stock} does not have the parameters of the imported model.")
    series = [observed[f"{fleet}.catch"] for fleet in _FLEETS[stock]]
    series += [observed[f"{survey}.index"] for survey in _SURVEYS[stock]]
    data = {
        "log_series": np.log(np.column_stack([each.observed for each in series])),
        "precision": np.column_stack([each.weight for each in series]),
    }
    for name, ours in _SAMPLES[stock].items():
        data[name] = observed[ours].observed * observed[ours].weight[:, None]
    return {
        "data": _plain(data),
        "parameters": {name: space.origin[members].tolist() for name, members in positions.items()},
        "free": {name: [at in space.owners for at in members] for name, members in positions.items()},
        "lower": np.nan_to_num(space.lower).tolist(),
        "upper": np.nan_to_num(space.upper).tolist(),
        "starts": space.coordinates(fit.starts).tolist(),
        "owners": space.owners,
        "warm": fit.warm,
        "with_se": fit.with_se,
        "to_beat": float(np.nan_to_num(fit.to_beat)),
    }


def _plain(arrays: dict[str, Any]) -> dict[str, Any]:
    return {name: np.asarray(array).tolist() for name, array in arrays.items()}


def _fixed(model: Model, name: str) -> float:
    parameter = next(each for each in model.base.parameters if each.name == name)
    return float(parameter.own(parameter.value))


def _blocks(model: Model, family: str) -> np.ndarray:
    """(time,) the block of each step."""
    return model.setting.periods[family].argmax(axis=1)


def _sardina(model: Model) -> dict[str, Any]:
    setting, natural = model.setting, _fixed(model, "natural_mortality")
    growth, mature_weight = setting.sizes.transition[0], setting.spawning_weight.times(setting.maturity).by_class[0, 0]
    step = np.exp(-natural) * growth
    lifetime = sum(np.linalg.matrix_power(step, age) for age in range(model.structure.unfished_cohorts))
    return {
        "lengths": setting.lengths,
        "growth": growth,
        "weight": setting.weight.by_class[0, 0],
        "mature_weight": mature_weight,
        "unfished_spawning": lifetime @ mature_weight * np.exp(-setting.spawning_time * natural),
        "natural": natural,
        "steepness": _fixed(model, "recruitment.steepness"),
        "curve_factor": np.exp(setting.curve_bias * setting.sigma**2),
        "survey_time": setting.timing["acoustic"],
        "fleet_block": _blocks(model, "fleet.selectivity"),
        "survey_block": _blocks(model, "acoustic.selectivity"),
    }


def _anchoveta(model: Model) -> dict[str, Any]:
    setting, years = model.setting, model.config.years
    keys = {gear: key_of(gear, setting.sizes, years.count) for gear in model.structure.gears}
    mature_weight = setting.spawning_weight.times(setting.maturity)

    def by_step(array: np.ndarray) -> np.ndarray:
        """(time, ...) from (time or 1, group, ...), since the template has one sex."""
        return np.broadcast_to(array[:, 0], (years.count, *array.shape[2:]))

    return {
        "ages": setting.classes,
        "lengths": setting.lengths,
        "natural": _fixed(model, "natural_mortality") / years.steps,
        "chile_key": by_step(keys["chile"]),
        "peru_key": by_step(keys["peru"]),
        "survey_key": by_step(keys["acoustic_chile"]),
        "weight": by_step(setting.weight.by_length),
        "chile_weight": by_step(setting.weight.mean(keys["chile"])),
        "peru_weight": by_step(setting.weight.mean(keys["peru"])),
        "peru_survey_weight": by_step(setting.weight.mean(keys["acoustic_peru"])),
        "egg_weight": by_step(mature_weight.mean(keys["egg"])),
        "mature_weight": by_step(mature_weight.mean(on_steps(setting.sizes.key, years.count))),
        "timing": np.column_stack([setting.timing[survey] for survey in _SURVEYS["anchoveta"]]),
        "chile_block": _blocks(model, "chile.selectivity"),
        "peru_block": _blocks(model, "peru.selectivity"),
        "survey_block": _blocks(model, "acoustic_chile.selectivity"),
        "egg_block": _blocks(model, "egg.catchability"),
    }
