"""Terms of the objective that are neither a data set's nor a prior on one parameter."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from assess.inference.shaped_priors import Shape, symmetric_beta
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.config.selectivity import Selectivity
from assess.methods.integrated.declared import Declared
from assess.methods.integrated.stock_penalties import StockPenalties, stock_penalties, stock_terms
from assess.model.arrays import Array, library
from assess.model.observations import Data
from assess.model.own_mean import recruitment_terms
from assess.model.parameters import Values, natural
from assess.model.predictions import Predictions
from assess.model.processes.penalised_curve import Smoothness, roughness
from assess.model.structure import Setting, Structure

LOG_TERMS = ("log_expected_recruits", "log_expected_first_numbers")  # keys of `legacy`
_SOFT = {"selectivity", "retention", "discard_mortality", "theta"}


class Penalties(NamedTuple):
    """Their weights. A term that a config does not ask for is absent."""

    changes: dict[str, tuple[Array, Array]]  # by family, 1/σ of its changes, and its (time, member) blocks
    first_inverse_sd: Array | None
    first_log_median: Array | None  # (age,), unless it is the equilibrium
    log_terms: dict[str, Array]
    constants: dict[str, Array]
    soft_bounds: dict[str, Shape]  # by family
    stock: StockPenalties
    smoothness: dict[str, tuple[Smoothness, Array]]  # by gear, with its (time, block) blocks
    f_at_age: dict[str, tuple[Array, Array]]  # by fleet, the mean and 1/sd


def penalties_of(config: IntegratedConfig, declared: Declared) -> Penalties:
    """Those that a config asks for."""
    sds: dict[str, object] = {f"{name}.f": fleet.f_change_sd for name, fleet in config.fleets.items()}
    sds |= {f"{name}.catchability": survey.catchability_change_sd for name, survey in config.surveys.items()}
    steps, prior = np.eye(config.years.count), config.population.first_state.prior
    classes = config.population.classes
    return Penalties(
        {
            family: (1 / np.array(sd, dtype=float), declared.blocks.get(family, steps))
            for family, sd in sds.items()
            if sd
        },
        np.float64(1 / prior.log_sd) if prior else None,
        np.log(prior.median) if prior and prior.median != "equilibrium" else None,
        {key: np.float64(weight) for key in LOG_TERMS if (weight := getattr(config.legacy, key))},
        {name: np.float64(value) for name, value in config.likelihood.constants.items()},
        _soft_bounds(config.likelihood.soft_bounds, declared),
        stock_penalties(config),
        {
            name: (_smoothness(own, classes), declared.blocks[f"{name}.selectivity.class_{classes[0]:g}"])
            for name, gear in config.gears.items()
            if (own := gear.selectivity).form == "penalised"
        },
        {
            name: (np.float64(each.mean), 1 / np.float64(each.sd))
            for name, fleet in config.fleets.items()
            if (each := fleet.f_at_age_prior)
        },
    )


def _smoothness(settings: Selectivity, classes: list[float]) -> Smoothness:
    curvature, change, dome = (
        np.array(sd or np.inf) ** -2.0 for sd in (settings.curvature_sd, settings.change_sd, settings.dome_sd)
    )
    falls = np.array(classes[1:]) >= (settings.dome_from or 0.0)
    return Smoothness(curvature, change * np.ones(len(settings.blocks or [0]) - 1), dome * falls)


def _soft_bounds(strength: float, declared: Declared) -> dict[str, Shape]:
    """They are on a parameter's own value, and on the logarithm of θ."""
    found: dict[str, Shape] = {}
    for family in (name for name in declared.positions if strength and _SOFT & {*name.split(".")[1:]}):
        members, shapes = [declared.parameters[at] for at in declared.at([family])], []
        for each in members:
            ends = (
                (each.lower, each.upper) if family.endswith(".theta") else (each.own(each.lower), each.own(each.upper))
            )
            bounded = each.free and np.isfinite(each.lower)
            low, high = declared.soft_bounds.get(each.name, ends)
            shapes.append(symmetric_beta(low, high, strength) if bounded else Shape())
        found |= {family: Shape(*np.array(shapes).T)} if any(each.low_power for each in shapes) else {}
    return found


def penalty_terms(
    penalties: Penalties,
    structure: Structure,
    values: Values,
    setting: Setting,
    found: Predictions,
    data: Mapping[str, Data],
) -> dict[str, Array]:
    """By their names in `fit/likelihood`. Steps after the last data are no part of a peel's terms."""
    xp, stock, terms = library(found.stock.ssb), found.stock, dict[str, Array]()
    data_to_come = xp.cumsum(sum(each.on_steps(len(stock.ssb)) for each in data.values())[::-1])[::-1] > 0  # type: ignore[index]
    for name, (smoothness, blocks) in penalties.smoothness.items():
        curve = structure.gears[name].by_class
        assert curve
        free = xp.exp(xp.stack([values.working[family] for family in curve.groups[0].values()], axis=1))
        parts = roughness(free, setting.bases[curve.name], smoothness, 1.0 * (data_to_come @ blocks > 0))
        terms |= {f"{name}.selectivity.{key}": part for key, part in parts.items()}
    for name, (mean, inverse_sd) in penalties.f_at_age.items():
        at = structure.fleets.index(name)
        apart = (stock.f[:, at, None, None] * stock.conditions.selectivity[:, at] - mean) * inverse_sd
        terms[f"{name}.f_at_age_prior"] = 0.5 * data_to_come @ (apart**2).sum(axis=(1, 2))
    if found.about_curve is not None:
        terms |= recruitment_terms(structure, values, setting, found.about_curve, 1.0 * data_to_come)
    for family, (inverse_sd, blocks) in penalties.changes.items():
        gear, _, parameter = family.partition(".")
        seen = data[f"{gear}.{'catch' if parameter == 'f' else 'index'}"].weight @ blocks > 0
        terms[f"{family}.change"] = (
            0.5 * ((xp.diff(values.working[family]) * seen[1:] * seen[:-1] * inverse_sd) ** 2).sum()
        )
    if penalties.first_inverse_sd is not None:
        given = penalties.first_log_median
        apart = xp.log(found.stock.numbers[0].sum(axis=0)) - (xp.log(found.first_expected) if given is None else given)
        terms["first_state.prior"] = 0.5 * ((apart * penalties.first_inverse_sd) ** 2).sum()
    for key, weight in penalties.log_terms.items():
        if key == "log_expected_first_numbers":
            logs = xp.log(found.first_expected)
        else:
            steps = structure.forms.calendar.recruiting_steps(len(found.stock.ssb))
            logs = xp.log(found.stock.recruitment[steps]) - values.working["recruitment.deviation"]
            logs = logs * data_to_come[steps]
        terms[f"legacy.{key}"] = weight * logs.sum()
    for family, shape in penalties.soft_bounds.items():
        x = (
            values.working[family]
            if family.endswith(".theta")
            else natural(values.scales[family], values.working[family])
        )
        terms["soft_bounds"] = terms.get("soft_bounds", 0.0) + shape.penalty(x).sum()
    terms |= stock_terms(penalties.stock, structure, values, found)
    return terms | {f"{name}.constant": value for name, value in penalties.constants.items()}
