"""The parameters and the arrays of recruits that have their own mean."""

import numpy as np

from assess.inference.parameters import Parameter
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.config.own_mean import EarlierRegime, regimes_of
from assess.methods.integrated.declared import Declared
from assess.model.structure import Regimes


def regime_names(config: IntegratedConfig) -> tuple[str, ...]:
    """What each regime's families start with. The last one's curve is the stock's."""
    count = len(regimes_of(config))
    return tuple(f"recruitment.regime_{number}" if number < count else "recruitment" for number in range(1, count + 1))


def scale_families(config: IntegratedConfig) -> list[str]:
    """Those that, multiplied alike, multiply the whole stock."""
    return [f"{name}.{key}" for name in regime_names(config) or ["recruitment"] for key in ("mean", "r0")]


def add_regimes(declared: Declared, config: IntegratedConfig, bounds: dict[str, tuple[float, float]]) -> None:
    """The means, the earlier curves and the deviations, whose penalties are terms of their own."""
    regimes = regimes_of(config)
    for name, (regime, _, _) in zip(regime_names(config), regimes, strict=True):
        own = {"mean": 1000.0} | (
            {"r0": 1000.0, "steepness": 0.75, "sigma": 0.6} if isinstance(regime, EarlierRegime) else {}
        )
        for key, rough in own.items():
            declared.add(f"{name}.{key}", getattr(regime, key), rough, bounds.get(key))
    first, last = config.years.first, config.years.last
    for family, years in (("recruitment", range(first, last + 1)), ("first_state", range(regimes[0][1].start, first))):
        name = f"{family}.deviation"
        declared.extend(name, [Parameter(name, str(year), 0.0, True, "none", deviation=True) for year in years])


def regime_arrays(config: IntegratedConfig) -> Regimes | None:
    """A year off the curve takes the σ of the latest year on it, or else the first regime's."""
    if not (own := config.population.recruitment.own_mean):
        return None
    settings, spans, fitted = zip(*regimes_of(config), strict=True)
    years = np.arange(spans[0].start, spans[-1].stop)
    on_curve = np.column_stack([np.isin(years, each) for each in fitted])
    return Regimes(
        of_year=1.0 * np.column_stack([np.isin(years, each) for each in spans]),
        starts=np.array([1.0 * (years == each.start) for each in spans]),
        on_curve=on_curve @ np.array([each.curve_emphasis for each in settings]),
        sigma_of=np.eye(len(spans))[np.maximum.accumulate(on_curve.argmax(axis=1))],
        second_weight=(years >= min(fitted[0])) / (own.second_sd or np.inf) ** 2,
        extra_log_sigmas=np.array([each.extra_log_sigmas for each in settings]),
        r0_weight=np.array([(each.r0_log_sd or np.inf) ** -2 for each in settings]),
    )
