"""Which cohorts have a deviation, where a config gives their years, and what each counts for."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from assess.advice.years import chosen_years
from assess.inference.parameters import Parameter, held
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.config.effects import SIGMA, parameter_name

FIRST, OWN, NEXT = "first_state.deviation", "recruitment.deviation", "recruitment.next_deviation"


class Cohorts(NamedTuple):
    """(cohort,) from the oldest of the first state, to the one that recruits after the last year."""

    years: np.ndarray
    free: np.ndarray
    centred: np.ndarray
    late: np.ndarray
    weight: np.ndarray  # of its penalty
    bias: np.ndarray  # the part of σ²/2 that is taken off it
    earlier: int  # how many are of the first state

    def by_family(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """Such an array in the order of each family, where the first state's runs from young to old."""
        return {FIRST: values[: self.earlier][::-1], OWN: values[self.earlier : -1], NEXT: values[-1:]}


def cohorts_of(config: IntegratedConfig) -> Cohorts | None:
    """None unless it has `deviation_years`."""
    recruitment, earlier = config.population.recruitment, len(config.population.classes) - 1
    if recruitment.deviation_years is None:
        return None
    years, ramp = np.arange(config.years.first - earlier, config.years.last + 2), recruitment.bias_ramp or {0.0: 0.0}
    free = np.isin(years, chosen_years(recruitment.deviation_years, config.years)) & (recruitment.deviations != "none")
    centred = np.isin(years, chosen_years(recruitment.centred_years or recruitment.deviation_years, config.years))
    late = years >= (recruitment.late_from or math.inf)
    weight = np.where(late, recruitment.late_emphasis, recruitment.emphasis)
    bias = np.interp(years, sorted(ramp), [ramp[year] for year in sorted(ramp)])
    return Cohorts(years, free, centred & (recruitment.deviations == "sum_to_zero"), late, weight, bias * free, earlier)


def own_density(config: IntegratedConfig) -> bool:
    """Whether their penalty is a term of its own, since it is no prior on each."""
    return config.population.recruitment.autocorrelation is not None or bool(
        config.estimated_sigma and not config.integrates_sigma
    )


def deviations_of(config: IntegratedConfig, cohorts: Cohorts) -> dict[str, list[Parameter]]:
    """By family. The last has a member only if it takes part in a sum or in an autocorrelation."""
    limit, sigmas = config.population.recruitment.deviations_within or math.inf, config.recruitment_sigmas
    sigma, found = np.pad(sigmas, (cohorts.earlier, 1), "edge"), dict[str, list[Parameter]]()
    labels = {FIRST: [f"{age:g}" for age in config.population.age_classes[1:]]}
    for family, positions in cohorts.by_family(np.arange(len(sigma))).items():
        found[family] = []
        for label, at in zip(labels.get(family, cohorts.years[positions]), positions, strict=True):
            member = Parameter(family, str(label), 0.0, True, "none", -limit, limit, deviation=True)
            member = replace(member, sums_to_zero=bool(cohorts.centred[at]), centred_with=OWN)
            if config.integrates_sigma:
                member = replace(member, sd_from=parameter_name(SIGMA))
            elif cohorts.weight[at] and not own_density(config):
                member = replace(member, prior_sd=sigma[at] / math.sqrt(cohorts.weight[at]))
            found[family].append(member if cohorts.free[at] else held(member, 0.0))
    return found if cohorts.free[-1] else {family: found[family] for family in (FIRST, OWN)}


def about_their_mean(config: IntegratedConfig, parameters: Sequence[Parameter]) -> Sequence[Parameter]:
    """The same for a posterior, whose draws have all of each deviation's variance, and so need all of σ²/2 taken off.

    The ramp takes a part b of it, so each prior is centred on the rest.
    """
    cohorts = cohorts_of(config)
    if not (cohorts and config.population.recruitment.bias_ramp) or config.estimated_sigma:
        return parameters
    left = -0.5 * (1 - cohorts.bias) * np.pad(config.recruitment_sigmas, (cohorts.earlier, 1), "edge") ** 2
    centres = {family: iter(each.tolist()) for family, each in cohorts.by_family(left * cohorts.free).items()}
    return [replace(p, prior_centre=next(centres[p.family])) if p.family in centres else p for p in parameters]
