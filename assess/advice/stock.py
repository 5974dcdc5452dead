"""A fitted stock, as advice sees it. Any method that can fill this in gets status and catch advice."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from assess.config.timeline import Years
from assess.model.arrays import Array
from assess.model.fishing import Pulses
from assess.model.processes.recruitment import RecruitmentForm


class Stock(NamedTuple):
    """The population through time. Outside the engine, each array has a first axis of points: see `core.delta`."""

    numbers: Array  # (time, class) millions at the start of each step
    f: Array  # (time, fleet) per step
    selectivity: Array  # (time, fleet, class)
    natural: Array  # (time, class) M per step
    transition: Array  # (from class, to class)
    recruit_shares: Array  # (class,)
    catch_weight: Array  # (time, fleet, class) grams
    weight: Array  # (time, class) grams at the start of the step
    key: Array  # (class, bin) shares by length at the start of a step; the identity if the classes are the bins
    catch_key: Array  # (step of the last year, fleet, class, bin) the same when each fleet takes its catch
    reported_classes: Array  # (class,) weights of the mean F that is reported; all 0 to report the sum of the fleets' F
    mature_weight: Array  # (time, class) maturity × grams
    spawning_time: Array  # a fraction of a step
    pulses: Array  # (fleet,) when each takes its catch, or (0,) if they fish all through a step
    ssb: Array  # (time,) tonnes
    biomass: Array  # (time,) tonnes at the start of each step
    recruitment: Array  # (time,) millions
    catch: Array  # (time, fleet) tonnes
    b0: Array  # tonnes
    r0: Array  # millions
    steepness: Array
    curve_factor: Array  # multiplies the stock-recruit curve
    sigma: Array = np.nan  # the sd of log recruitment at the last step, fixed or estimated


@dataclass(frozen=True)
class FittedStock:
    """A stock, and what is needed to read its arrays."""

    stock: Stock
    years: Years
    fleets: tuple[str, ...]
    recruitment_form: RecruitmentForm
    lag: int  # steps from spawning to recruitment
    preliminary: bool  # the last year's catch is assumed
    sigma: float  # the sd of log recruitment
    bins: Sequence[float]  # the lengths, or else the ages
    seed: int
    landings: np.ndarray | None = None  # (time,) the observed catch of all fleets, in tonnes
    drawn: bool = False  # the points after the estimate are draws, and not the delta method's steps

    @property
    def pulses(self) -> Pulses:
        """When the fleets fish."""
        return tuple(self.stock.pulses[0].tolist())


def reported_f(stock: Stock) -> np.ndarray:
    """(point, time) the stock's one F."""
    if not stock.reported_classes.any():
        return stock.f.sum(axis=2)
    return np.einsum("ptf,ptfc,pc->pt", stock.f, stock.selectivity, stock.reported_classes)


def stocks_to_table(stocks: Mapping[str, Stock]) -> pd.DataFrame:
    """One row for each array of each named fit. An array that is the same at all points is stored once."""
    rows = []
    for fit, stock in stocks.items():
        for name, array in stock._asdict().items():
            stored = array[:1] if (array == array[:1]).all() else array
            rows.append({"fit": fit, "array": name, "shape": list(array.shape), "values": stored.ravel()})
    return pd.DataFrame(rows)


def stocks_from_table(table: pd.DataFrame) -> dict[str, Stock]:
    """Undo `stocks_to_table`. A table with no sigma is from a fit in which the config fixed it."""
    arrays: dict[str, dict[str, np.ndarray]] = {}
    for fit, name, shape, values in zip(table["fit"], table["array"], table["shape"], table["values"], strict=True):
        arrays.setdefault(fit, {})[name] = np.broadcast_to(
            values.reshape(-1 if len(values) else 1, *shape[1:]), tuple(shape)
        )
    return {fit: Stock(**{"sigma": np.nan * fields["b0"]} | fields) for fit, fields in arrays.items()}
