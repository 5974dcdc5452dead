"""An integrated model's catches and indices, as a production model and a catch-only model take them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from assess.advice.stock import stocks_from_table
from assess.core.stages import StageInput
from assess.methods.integrated.model import Model
from assess.methods.integrated.stages.advice import fitted_stock
from assess.methods.integrated.variants import Observed
from assess.model.observations import Data
from assess.model.observations.at_age import AtAge
from assess.model.structure import Stock
from assess.surplus.production.series import MEAN, Series
from assess.surplus.simpler import Basis

_FEWEST = 2  # values of an index


class _Index(NamedTuple):
    """One season and one block of catchability, of one data set."""

    survey: str
    dataset: str
    steps: np.ndarray  # (time,) whether each is of it
    weights: np.ndarray | None  # (age,) that turn numbers at age into a biomass

    def values(self, data: Data) -> tuple[np.ndarray, np.ndarray]:
        """(time,) the index, or NaN, and its known log sd. An age that is missing counts for its usual share."""
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.weights is None:
                return np.where(self.steps & (data.weight > 0), data.observed, np.nan), 1 / data.weight
            seen = (data.observed > 0) & (self.steps & (data.weight > 0))[:, None]
            biomass = np.where(seen, data.observed * self.weights, 0.0)
            usual = biomass.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
            return biomass.sum(axis=1) * usual.sum() / (seen @ usual), np.zeros(len(seen))


class Yearly:
    """Which data the simpler methods see. It is settled once, from the real data and their fit."""

    def __init__(self, model: Model, real: Observed, stock: Stock) -> None:
        self._indices = _indices(model, real, stock.conditions.weight[0].mean(axis=(0, 1)))
        self.surveys, fitted = list(self._indices), stock.catch[0]
        reported = model.catches(real)[: len(fitted)]
        self._unreported = (fitted * (reported == 0)).sum(axis=1)
        # (time, fleet) the fit's mean weights, for a catch that is counted in fish.
        counted = [fleet.catch.measures == "numbers" for fleet in model.config.fleets.values()]
        weights = pd.DataFrame(fitted / np.where(reported > 0, reported, np.nan)).ffill().fillna(0.0)
        self._in_tonnes = np.where(counted, weights, 1.0)

    def series(self, model: Model, observed: Observed, count: int) -> Series:
        """Of the first `count` steps. A catch that the data lack is the one that the fit estimates."""
        years, timings, past = model.config.years, model.setting.timing, len(self._unreported)
        known, in_tonnes = np.arange(years.count) < count, self._in_tonnes[np.minimum(np.arange(years.count), past - 1)]
        catch = (model.catches(observed) * in_tonnes).sum(axis=1)
        catch[:past] += self._unreported
        catch = np.where(known, catch, np.nan).reshape(-1, years.steps).sum(axis=1)
        columns = np.full((3, len(self._indices), len(catch)), np.nan)
        for at, own in enumerate(self._indices.values()):
            index, log_sd = own.values(observed[own.dataset])
            steps, timed = np.flatnonzero(known & (index > 0)), own.survey in timings
            within = np.clip(timings[own.survey][steps], 0, 1) if timed else 0.5
            timing = (steps % years.steps + within) / years.steps if timed or years.steps > 1 else MEAN + 0 * steps
            columns[:, at, steps // years.steps] = index[steps], log_sd[steps], timing
        return Series(catch, *columns)


def second_opinions(given: StageInput) -> dict[str, dict[str, str]]:
    """See `Method.simpler`."""
    config, loaded = given.config, given.tables["load"]
    model, stock = Model(config, loaded), stocks_from_table(given.tables["fit"]["stock"])["best"]
    yearly = Yearly(model, model.base.observed, stock)
    basis = Basis.of(fitted_stock(config, stock, loaded), config.advice, yearly.surveys)
    series = yearly.series(model, model.base.observed, config.years.count)
    identity = {key: getattr(config, key) for key in ("name", "milestone", "title", "language", "seed")}
    identity["assumed_catch"] = series.catch[-1] if config.assumed_catches else None
    return basis.files(series, identity, config.weakest_provenance())


def _indices(model: Model, observed: Observed, weights: np.ndarray) -> dict[str, _Index]:
    """Counts of fish, or of one age, follow the recruits and not the biomass. They serve only if there is no other."""
    years, of_biomass, of_numbers = model.config.years, dict[str, _Index](), dict[str, _Index]()
    seasons = np.arange(years.count) % years.steps
    for name, survey in model.config.surveys.items():
        own = (f"{name}.{key}" for key in ("index", "ssb_index", "at_age"))
        if not (dataset := next((each for each in own if each in observed and each not in model.only_shown), None)):
            continue
        by_age, counts = None, survey.measures == "numbers"
        if isinstance(observation := model.observations[dataset], AtAge):
            first, last = observation.classes
            by_age = np.ones(1) if observation.of == "ssb" else weights[first : last + 1] / weights.max()
            counts = observation.of != "ssb" and first == last
        blocks = np.array(years.block_of_each_step(survey.catchability_blocks or [years.first]))
        pairs = np.unique([blocks, seasons], axis=1).T
        parts = [_Index(name, dataset, (blocks == block) & (seasons == season), by_age) for block, season in pairs]
        parts = [each for each in parts if (each.values(observed[dataset])[0] > 0).sum() >= _FEWEST]
        named = {f"{name}_{at}" if len(parts) > 1 else name: each for at, each in enumerate(parts, start=1)}
        (of_numbers if counts else of_biomass).update(named)
    return of_biomass or of_numbers
