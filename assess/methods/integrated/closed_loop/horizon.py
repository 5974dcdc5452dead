"""A fitted model with its years extended. One program then serves the true stock and every year's assessment."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from assess.advice.stock import FittedStock
from assess.advice.years import chosen_years
from assess.config.parameter import Estimate, for_each
from assess.config.timeline import Years
from assess.core.stages import Progress, Table, Tables
from assess.inference.layout import pack
from assess.methods.integrated.cohorts import NEXT, OWN
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.model import Model, Variant
from assess.methods.integrated.objective import Outputs
from assess.methods.integrated.parameters import declare
from assess.methods.integrated.reweighting import final_factors, with_weights
from assess.methods.integrated.stages.advice import fitted_stock
from assess.model.nests import map_leaves
from assess.model.parameters import ZERO

_BY_TIME = (
    "curves",
    "conditions",
    "numbers",
    "f",
    "ssb",
    "biomass",
    "recruitment",
    "catch",
    "reported_weights",
    "survival_error",
)


class Horizon:
    """The future repeats the last year's biology and timings, and the last block of each selectivity and q."""

    def __init__(
        self, config: IntegratedConfig, loaded: Tables, fit: Tables, years: int, progress: Progress | None = None
    ) -> None:
        self.past = config.years
        self.whole = self.past.model_copy(update={"last": self.past.last + years})
        self.model = Model(
            _extended_config(config, self.whole),
            _extended_data(loaded, self.past, self.whole),
            progress,
            years * self.past.steps,
        )
        # The real data. Each future catch is a placeholder, there for its cv and so that its F is free.
        self.base = with_weights(self.model, self.model.base, final_factors(fit.get("reweighting")))
        positions = {parameter.name: at for at, parameter in enumerate(self.base.parameters)}
        self._fitted = [positions[each.name.replace(NEXT, OWN)] for each in declare(config, {}, {}).parameters]
        self.optima = self.widened(fit["optimum_parameters"]["log_estimate"].to_numpy().reshape(-1, len(self._fitted)))

    @property
    def real(self) -> Variant:
        """The real data alone."""
        return replace(
            self.base, observed={name: each.until(self.past.count) for name, each in self.base.observed.items()}
        )

    @cached_property
    def digest(self) -> bytes:
        """Of its equations, biology and data. A change of maturity, say, may leave every estimate as it was."""
        arrays = pack(self.model.setting).tobytes() + self.base.data().tobytes()
        return hashlib.sha256(repr(self.model.structure).encode() + arrays).digest()

    def widened(self, values: np.ndarray) -> np.ndarray:
        """(point, parameter) values of the fitted model as those of this one, with no fishing in the future."""
        wide = np.tile([parameter.value for parameter in self.base.parameters], (len(values), 1))
        for f in self.model.f_positions.values():
            wide[:, f] = ZERO
        wide[:, self._fitted] = values
        return wide

    def steps_of(self, year: int) -> slice:
        """The positions of a year's steps."""
        first = (year - self.whole.first) * self.whole.steps
        return slice(first, first + self.whole.steps)

    def until(self, year: int, outputs: Outputs) -> FittedStock:
        """The stock as a model that ends in this year would give it to advice."""
        end, config = self.steps_of(year).stop, self.model.config
        cut = {name: map_leaves(lambda array: array[:, :end], getattr(outputs.stock, name)) for name in _BY_TIME}
        stock = outputs.stock._replace(**cut)
        return fitted_stock(config.model_copy(update={"years": self.past.model_copy(update={"last": year})}), stock)


def _extended_config(config: IntegratedConfig, whole: Years) -> IntegratedConfig:
    fleets = dict(config.fleets)
    for name, fleet in config.fleets.items():
        if not isinstance(fleet.f, str):
            past = for_each(fleet.f, config.years.count)
            future = [past[-1] if past[-1].fixed is None else Estimate()] * (whole.count - len(past))
            fleets[name] = fleet.model_copy(update={"f": past + future})
    population, recruitment = config.population, config.population.recruitment
    if (dated := recruitment.deviation_years) is not None:  # the future's cohorts vary, and are in no sum
        years = sorted({*chosen_years(dated, config.years), *range(config.years.last + 1, whole.last + 1)})
        centred = chosen_years(recruitment.centred_years or dated, config.years)
        recruitment = recruitment.model_copy(update={"deviation_years": years, "centred_years": centred})
        population = population.model_copy(update={"recruitment": recruitment})
    return config.model_copy(update={"years": whole, "fleets": fleets, "population": population})


def _extended_data(loaded: Tables, past: Years, whole: Years) -> Tables:
    tables = dict(loaded)
    for name in {"biology", "biology_at_age", "natural_mortality", "male_natural_mortality"} & tables.keys():
        last_year = tables[name].iloc[-(len(tables[name]) // past.count * past.steps) :]
        repeats = [last_year.assign(time=last_year["time"] + ahead + 1) for ahead in range(whole.last - past.last)]
        tables[name] = pd.concat([tables[name], *repeats], ignore_index=True)
    catches = []
    for name, rows in loaded["catch"].groupby("fleet", sort=False):
        rows = _on_every_step(rows, whole, ["growth_timing"]).assign(fleet=name)
        future, known = rows.index >= past.count, (rows["catch_t"] > 0) & rows["assumed"].eq(False)
        rows.loc[future, "cv"] = _carried(rows["cv"].where(known), whole.steps).fillna(rows["cv"].max())[future]
        rows.loc[future, "catch_t"] = float(rows["catch_t"].max() > 0)
        catches.append(rows)
    indices = [
        _on_every_step(rows, whole, ["timing", "growth_timing"]).assign(survey=name)
        for name, rows in loaded["indices"].groupby("survey", sort=False)
    ]
    return tables | {"catch": pd.concat(catches), "indices": pd.concat(indices or [loaded["indices"]])}


def _on_every_step(rows: Table, whole: Years, carried: Sequence[str]) -> Table:
    rows = rows.set_axis([whole.index(time) for time in rows["time"]]).reindex(range(whole.count))
    return rows.assign(time=whole.times, **{column: _carried(rows[column], whole.steps) for column in carried})


def _carried(values: pd.Series, steps: int) -> pd.Series:
    """Each gap takes the latest value of its own season, or else of any."""
    return values.groupby(values.index % steps).ffill().fillna(values.ffill())
