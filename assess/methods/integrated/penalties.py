"""Terms of the objective that are neither a data set's nor a prior on one parameter."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.parameters import Declared
from assess.model.arrays import Array, library
from assess.model.observations import Data
from assess.model.parameters import Values
from assess.model.predictions import Predictions
from assess.model.structure import Structure

LOG_TERMS = ("log_expected_recruits", "log_expected_first_numbers")  # keys of `legacy`


class Penalties(NamedTuple):
    """Their weights. A term that a config does not ask for is absent."""

    changes: dict[str, tuple[Array, Array]]  # by family, 1/σ of its changes, and its (time, member) blocks
    first_inverse_sd: Array | None
    first_log_median: Array | None  # (age,), unless it is the equilibrium
    log_terms: dict[str, Array]
    constants: dict[str, Array]


def penalties_of(config: IntegratedConfig, declared: Declared) -> Penalties:
    """Those that a config asks for."""
    sds = {f"{name}.f": fleet.f_change_sd for name, fleet in config.fleets.items()}
    sds |= {f"{name}.catchability": survey.catchability_change_sd for name, survey in config.surveys.items()}
    steps, prior = np.eye(config.years.count), config.population.first_state.prior
    return Penalties(
        {family: (np.float64(1 / sd), declared.blocks.get(family, steps)) for family, sd in sds.items() if sd},
        np.float64(1 / prior.log_sd) if prior else None,
        np.log(prior.median) if prior and prior.median != "equilibrium" else None,
        {key: np.float64(weight) for key in LOG_TERMS if (weight := getattr(config.legacy, key))},
        {name: np.float64(value) for name, value in config.likelihood.constants.items()},
    )


def penalty_terms(
    penalties: Penalties, structure: Structure, values: Values, found: Predictions, data: Mapping[str, Data]
) -> dict[str, Array]:
    """By their names in `fit/likelihood`. Steps after the last data are no part of a peel's terms."""
    xp, terms = library(found.stock.ssb), {}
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
            weights = xp.stack([each.weight for each in data.values()]).sum(axis=0)
            data_to_come = xp.cumsum(weights[::-1])[::-1] > 0
            logs = xp.log(found.stock.recruitment[steps]) - values.working["recruitment.deviation"]
            logs = logs * data_to_come[steps]
        terms[f"legacy.{key}"] = weight * logs.sum()
    return terms | {f"{name}.constant": value for name, value in penalties.constants.items()}
