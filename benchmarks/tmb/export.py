"""Our models and their fits as the templates take them: the same data, starts, bounds and priors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from assess.methods.integrated.engine.dynamics import by_class, key_of

from assess.inference.parameters import Space
from assess.methods.integrated.model import Model, Variant

_CURVE = {"peak": "peak", "left": "sd_left", "right": "sd_right"}


def _curve(name: str, sampler: str) -> dict[str, str]:
    return {f"{name}_{theirs}": f"{sampler}.selectivity.{ours}" for theirs, ours in _CURVE.items()}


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
_SAMPLES = {"sardina": ("fleet_fish", "survey_fish"), "anchoveta": ("chile_fish", "peru_fish", "survey_fish")}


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
    data |= {"spawning_time": model.setting.spawning_time, "composition_floor": model.setting.composition_floor}
    for name, family in _FAMILIES[stock].items():
        first = next(parameter for parameter in model.base.parameters if parameter.family == family)
        if first.prior_sd < np.inf:
            data[f"{name}_prior"] = [first.prior_centre, first.prior_sd]
    return {"template": stock, "data": _plain(data), "fits": [_fit(stock, fit) for fit in fits]}


def _fit(stock: str, fit: Fit) -> dict[str, Any]:
    """A peel is a shorter model, as a TMB user would make it, and a parameter that is held is mapped off."""
    parameters, observed = fit.variant.parameters, fit.variant.observations
    space, positions = Space(parameters), {}
    for name, family in _FAMILIES[stock].items():
        members = [at for at, parameter in enumerate(parameters) if parameter.family == family]
        positions[name] = members[: fit.steps if name in _BY_STEP else None][name.endswith("_contrasts") :]
    if [at for members in positions.values() for at in members if at in space.owners] != space.owners:
        raise SystemExit(f"The template of {stock} does not have the parameters of the imported model.")
    data = {"log_series": observed.log_series.T, "precision": observed.precision.T}
    for name, sample in zip(_SAMPLES[stock], observed.compositions, strict=True):
        data[name] = sample.proportions * sample.sample_size[:, None]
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
    return float(np.exp(next(parameter.value for parameter in model.base.parameters if parameter.name == name)))


def _sardina(model: Model) -> dict[str, Any]:
    setting, natural = model.setting, _fixed(model, "natural_mortality")
    growth, mature_weight = setting.sizes.transition, (setting.spawning_weight * setting.maturity)[0]
    step = np.exp(-natural) * growth
    lifetime = sum(np.linalg.matrix_power(step, age) for age in range(model.structure.unfished_cohorts))
    return {
        "lengths": setting.lengths,
        "growth": growth,
        "weight": setting.weight[0],
        "mature_weight": mature_weight,
        "unfished_spawning": lifetime @ mature_weight * np.exp(-setting.spawning_time * natural),
        "natural": natural,
        "steepness": _fixed(model, "recruitment.steepness"),
        "curve_factor": setting.curve_factor,
        "survey_time": setting.timing[1],
        "fleet_block": setting.selectivity_blocks[0].argmax(axis=1),
        "survey_block": setting.selectivity_blocks[2].argmax(axis=1),
    }


def _anchoveta(model: Model) -> dict[str, Any]:
    setting = model.setting
    chile, peru, peru_survey, survey, egg = (key_of(setting.sizes, sampler) for sampler in range(5))
    mature_weight = setting.spawning_weight * setting.maturity
    return {
        "ages": setting.classes,
        "lengths": setting.lengths,
        "natural": _fixed(model, "natural_mortality") / model.structure.steps_per_year,
        "chile_key": chile,
        "peru_key": peru,
        "survey_key": survey,
        "weight": setting.weight,
        "chile_weight": by_class(setting.weight, chile),
        "peru_weight": by_class(setting.weight, peru),
        "peru_survey_weight": by_class(setting.weight, peru_survey),
        "egg_weight": by_class(mature_weight, egg),
        "mature_weight": by_class(mature_weight, setting.sizes.key),
        "timing": np.column_stack(setting.timing),
        "chile_block": setting.selectivity_blocks[0].argmax(axis=1),
        "peru_block": setting.selectivity_blocks[1].argmax(axis=1),
        "survey_block": setting.selectivity_blocks[3].argmax(axis=1),
        "egg_block": setting.catchability_blocks[2].argmax(axis=1),
    }
