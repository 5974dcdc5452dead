"""A production model's parameters, with SPiCT's default priors in continuous time and JABBA's in yearly steps."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from assess.config.parameter import Estimate
from assess.inference.parameters import Parameter
from assess.model.production import msy_depletion
from assess.surplus.priors import HIGHEST_R, Belief, BelievedScale, InverseGamma, RateBelief
from assess.surplus.production.config import Observed, ProductionConfig
from assess.surplus.production.series import Series

# SPiCT's wide priors, which only steady a fit: on the first B/K and the first F, and on an sd of effort.
WIDE_CENTRE, WIDE_SD = -0.2234, 10.0
_SDS, _RATIOS, _SHAPES, _DEPLETIONS = (1e-4, 5.0), (1e-4, 1e4), (0.05, 20.0), (1e-3, 10.0)
_CAPACITIES = (0.02, 1e4)  # times the largest catch
_USUAL_SD = 0.2


@dataclass(frozen=True)
class Unknown(Parameter):
    """A parameter whose prior may add power·x + scale·e^(−2x) + constant to the objective, where x is its logarithm."""

    power: float = 0.0
    scale_term: float = 0.0
    constant: float = 0.0

    @property
    def has_prior(self) -> bool:
        return super().has_prior or bool(self.power)


@dataclass(frozen=True)
class Depletion(Parameter):
    """A year's B/K, when it is sampled. The model's equations are its prior."""

    @property
    def has_prior(self) -> bool:
        return True


def declare(config: ProductionConfig, series: Series) -> list[Unknown]:
    """The stock's five, then in continuous time F's sd and the catch's error, and then two for each survey."""
    own, largest, yearly = config.population, float(np.nanmax(series.catch)), config.substeps is None

    def default(spict: dict[str, Any] | None, jabba: dict[str, Any] | None) -> Estimate:
        return BelievedScale(prior=Belief(**prior) if (prior := jabba if yearly else spict) else None)

    shape: Any = {"schaefer": 2.0, "fox": 1.0}.get(own.shape) if isinstance(own.shape, str) else own.shape
    shape = shape or (_shape_for(own.msy_at) if own.msy_at else 2.0 if yearly else None)
    n = _parameter("shape", shape or default({"median": 2, "log_sd": 2}, None), 2.0, _SHAPES)
    setting = own.r or default(None, {"median": 0.2, "log_sd": 0.5})
    r = _parameter("r", setting, n.own(n.value) * np.nanmean(series.catch) / (2 * largest), (1e-3, HIGHEST_R))
    if isinstance(belief := getattr(setting, "prior", None), RateBelief) and belief.of_schaefer:
        shift = n.value - math.log(2)
        r = replace(
            r, value=r.value + shift * (getattr(setting, "start", None) is None), prior_centre=r.prior_centre + shift
        )
    setting = own.carrying_capacity or default(None, {"median": 8 * largest, "cv": 1})
    rough = max(4 * largest, 2 * largest / math.exp(r.value)) if own.r or yearly else 4 * largest
    capacity = _parameter("carrying_capacity", setting, rough, (_CAPACITIES[0] * largest, _CAPACITIES[1] * largest))
    if yearly and getattr(setting, "start", 0) is None:  # a stock too small for its catches has no mode to start from
        capacity = replace(capacity, value=min(max(capacity.value, math.log(rough)), capacity.upper))
    setting = own.first_depletion or default(
        {"median": math.exp(WIDE_CENTRE), "log_sd": WIDE_SD}, {"median": 0.9, "cv": 0.25}
    )
    first = _parameter("first_depletion", setting, math.exp(WIDE_CENTRE), _DEPLETIONS)
    process = own.process_sd or default(None, {"inverse_gamma": InverseGamma(shape=4, scale=0.01)})
    found = [capacity, r, n, first, _parameter("process_sd", process, _USUAL_SD, _SDS)]

    def error(name: str, data: Observed) -> Unknown:
        if relative(config, data):
            return _parameter(
                f"{name}.error_ratio", data.error_ratio or BelievedScale(prior=Belief(median=1, log_sd=2)), 1.0, _RATIOS
            )
        vague = default(None, {"inverse_gamma": InverseGamma(shape=0.001, scale=0.001)})
        return _parameter(f"{name}.error_sd", data.error_sd or vague, _USUAL_SD, _SDS)

    if not yearly:
        found += [_parameter("f_sd", config.f_sd or default(None, None), _USUAL_SD, _SDS), error("catch", config.catch)]
    for (name, survey), index in zip(config.surveys.items(), series.index, strict=True):
        rough = float(np.nanmax(index)) / math.exp(capacity.value)
        q = _parameter(f"{name}.catchability", survey.catchability or BelievedScale(), rough, None)
        # JABBA's is flat on its own scale, up to a limit that no index reaches if its unit is sensible.
        found += [replace(q, power=-1.0) if yearly and survey.catchability is None else q, error(name, survey)]
    return found


def relative(config: ProductionConfig, data: Observed) -> bool:
    """Whether the parameter of a data set's error is a ratio."""
    return data.error_ratio is not None or (data.error_sd is None and config.substeps is not None)


def without_prior(parameter: Any) -> Unknown:
    """The same, with none."""
    return replace(parameter, prior_sd=math.inf, power=0.0, scale_term=0.0, constant=0.0)


def _parameter(name: str, setting: Any, rough: float, bounds: tuple[float, float] | None) -> Unknown:
    if (fixed := setting if isinstance(setting, float) else setting.fixed) is not None:
        return Unknown(name, "", math.log(fixed), free=False)
    prior, terms = setting.prior, dict[str, Any]()
    if uniform := getattr(prior, "uniform", None):
        bounds, terms = (uniform[0] or 1e-6 * min(rough, uniform[1]), uniform[1]), {"power": -1.0}
        terms["constant"] = math.log(uniform[1] - uniform[0])
    elif gamma := getattr(prior, "inverse_gamma", None):
        constant = math.lgamma(gamma.shape) - gamma.shape * math.log(gamma.scale) - math.log(2)
        terms = {"power": 2 * gamma.shape, "scale_term": gamma.scale, "constant": constant}
        rough = prior.centre if gamma.shape >= 1 else rough
    elif prior:
        rough, sd = prior.lognormal
        terms = {"prior_centre": math.log(rough), "prior_sd": sd}
    lower, upper = map(math.log, bounds) if (bounds := setting.bounds or bounds) else (-math.inf, math.inf)
    start = min(max(math.log(setting.start or rough), lower), upper)
    return Unknown(name, "", start, True, "log", lower, upper, **terms)


def _shape_for(msy_at: float) -> float:
    """B_MSY/K rises with n."""
    low, high = 1e-3, 100.0
    for _ in range(60):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if msy_depletion(np.float64(middle)) < msy_at else (low, middle)
    return low
