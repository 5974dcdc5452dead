"""The config's own values, set against the data and against each other."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from assess.config.parameter import Estimate
from assess.core.stages import Tables
from assess.core.text import Text
from assess.methods.integrated.data.source import Reader
from assess.model.processes.growth import bin_edges
from assess.screening.biology import about_condition, about_linf, about_m_and_k, fixed_value
from assess.screening.mends import rescaled
from assess.screening.values import Suspect, cell_of

_SPREAD_AT_AGE = 1.15  # fish of one age vary about the curve, so many old ones are somewhat longer than L∞
_CATCH_OVER_BIOMASS = (2e-3, 20.0)  # in a year; a unit that is wrong by 1,000 takes any fished stock outside this
_VAGUE = 1.0  # the log sd of a prior that leaves a survey's scale open


def about_meaning(reader: Reader, tables: Tables) -> Iterator[Suspect]:
    """Weights that cannot go with their lengths, growth that the fish or M contradict, and surveys in another unit."""
    population, place = reader.config.population, reader.given.place
    if population.by_length("weight"):
        biology, length = tables["biology"], float(np.median(population.midpoints))
        nearest = biology[(biology["bin"] - length).abs() == (biology["bin"] - length).abs().min()]
        yield from about_condition(length, nearest["weight_g"].median(), place(("population", "weight")))
    if (growth := population.growth) and growth.form == "von_bertalanffy":
        natural, k = fixed_value(population.natural_mortality), fixed_value(growth.k)
        if natural and k:
            yield from about_m_and_k(("population.natural_mortality", "population.growth.k"), natural, k, place)
        samples = tables["compositions"][tables["compositions"]["dataset"].str.endswith(".lengths")]
        shares = samples.groupby("bin")["proportion"].sum()
        if (
            (linf := fixed_value(growth.linf))
            and len(shares) > 1
            and not (population.males and population.males.growth)
        ):
            edges, margin = bin_edges(shares.index.to_numpy())[:-1], _SPREAD_AT_AGE if population.ages else 1.0
            yield from about_linf(
                "population.growth.linf", linf, edges, shares.to_numpy() / shares.sum(), place, margin
            )
    if reader.config.in_tonnes:
        yield from _about_absolute_surveys(reader, tables)


def _about_absolute_surveys(reader: Reader, tables: Tables) -> Iterator[Suspect]:
    """A survey whose catchability is about known gives the stock's size, which the catches must suit."""
    catch = tables["catch"].query("not assumed")
    yearly = catch.groupby(np.floor(catch["time"] + 1e-6))["catch_t"].sum()
    for name, dated in reader.indices.items():
        survey, index = reader.config.surveys[name], dated.rows.values["index"]
        q = _known(survey.catchability)
        if (
            not q
            or not survey.measures.endswith("biomass")
            or survey.power != 1
            or (survey.index and survey.index.only_shown)
        ):
            continue
        biomass = float(np.median(index[index > 0])) / q
        if yearly.max() < _CATCH_OVER_BIOMASS[0] * biomass or yearly.median() > _CATCH_OVER_BIOMASS[1] * biomass:
            problem = Text(
                "At a catchability of {q:.3g}, {dataset} puts the stock at about {biomass:,.4g} t, and a usual year's "
                "catch is {catch:,.4g} t. Check the units of both.",
                q=q,
                dataset=f"{name}.index",
                biomass=biomass,
                catch=yearly.median(),
            )
            cells = [cell_of(dated.rows, row, "index") for row in np.flatnonzero(index > 0).tolist()]
            yield rescaled("unit_slip", problem, (name, "scale"), cells, 1e3 if yearly.max() > biomass else 1e-3)


def _known(setting: Any) -> float | None:
    if getattr(setting, "relative_to", None):
        return None
    prior = setting.prior if isinstance(setting, Estimate) else None
    return prior.median if prior and prior.log_sd and prior.log_sd < _VAGUE else fixed_value(setting)
