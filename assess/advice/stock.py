"""A fitted stock, as advice sees it. Any method that can fill this in gets status and catch advice."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from assess.config.legacy import Legacy
from assess.config.timeline import Years
from assess.model.calendar import Calendar
from assess.model.dynamics import Dynamics
from assess.model.nests import map_leaves
from assess.model.state import Conditions, Life
from assess.model.structure import Stock

Nest = TypeVar("Nest")
_LARGE = 100_000  # values of an array


@dataclass(frozen=True)
class FittedStock:
    """A stock, and what is needed to read its arrays."""

    stock: Stock
    dynamics_of: Callable[[Life], Dynamics]
    years: Years
    calendar: Calendar
    fleets: tuple[str, ...]
    lag: int  # steps from spawning to recruitment
    preliminary: bool  # the last year's catch is assumed
    sigma: float  # the sd of log recruitment
    bins: Sequence[float]  # the lengths, or else the ages
    seed: int
    landings: np.ndarray | None = None  # (time,) the observed catch of all fleets, in tonnes
    drawn: bool = False  # the points after the estimate are draws, and not the delta method's steps
    unfished_cohorts: int | None = None  # B0 counts only so many
    legacy: Legacy = field(default_factory=Legacy)
    curve_is_mean: bool = False  # and not the median, so random recruits are lowered by σ²/2

    @property
    def dynamics(self) -> Dynamics:
        """At all its points."""
        return self.dynamics_of(compact(self.stock.life))

    @property
    def recruit_years(self) -> Years:
        """The years, with a step for each recruitment."""
        return self.years.model_copy(update={"steps": self.calendar.recruitments})

    @property
    def recruiting_steps(self) -> np.ndarray:
        """Those at whose start recruits entered."""
        return self.calendar.recruiting_steps(self.years.count)

    def estimate_alone(self) -> "FittedStock":
        """With no other points, and so with no uncertainty."""
        return replace(self, stock=map_leaves(lambda array: array[:1], self.stock))


def compact(nest: Nest) -> Nest:
    """An array that is the same at all points keeps only the first, and broadcasts."""
    return map_leaves(lambda array: array[:1] if not array.strides[0] or (array == array[:1]).all() else array, nest)


def time_first(nest: Nest) -> Nest:
    """From (point, time, ...) arrays to the (time, point, ...) that `Dynamics` takes."""
    return map_leaves(lambda array: array.swapaxes(0, 1), nest)


def reported_f(stock: Stock) -> np.ndarray:
    """(point, time) the stock's one F. By age, it is that of females."""
    if not stock.reported_classes.any():
        return stock.f.sum(axis=2)
    return np.einsum("ptf,ptfc,ptc->pt", stock.f, stock.conditions.selectivity[:, :, :, 0], reported_weights(stock))


def reported_weights(stock: Stock) -> np.ndarray:
    """(point or 1, time or 1, class) the weight of each class in that F."""
    return stock.reported_classes[:1, None] if stock.reported_weights is None else stock.reported_weights


def stocks_to_table(stocks: Mapping[str, Any]) -> pd.DataFrame:
    """One row for each array of each named fit. What is the same at all points, or for some steps, is stored once."""

    def named(nest: Any, prefix: str) -> Iterator[tuple[str, np.ndarray]]:
        for name, item in nest._asdict().items():
            if isinstance(item, tuple):
                yield from named(item, f"{name}.")
            elif item is not None:
                yield prefix + name, item

    def stored(array: np.ndarray) -> dict[str, Any]:
        own, repeats = compact(array), np.zeros(0, dtype=int)
        if array.size > _LARGE and array.ndim > 2:
            changes = (own[:, 1:] != own[:, :-1]).any(axis=(0, *range(2, own.ndim)))
            firsts = np.flatnonzero(np.append(True, changes))
            own, repeats = own[:, firsts], np.diff(firsts, append=own.shape[1])
        return {
            "shape": list(array.shape),
            "values": own.flatten(),
            "repeats": repeats,
        }  # a view would hold all outputs

    return pd.DataFrame(
        {"fit": fit, "array": name, **stored(array)}
        for fit, stock in stocks.items()
        for name, array in named(stock, "")
    )


def arrays_from_table(table: pd.DataFrame) -> dict[str, dict[str, np.ndarray]]:
    """What `stocks_to_table` stored, by fit and by the array's name."""
    arrays: dict[str, dict[str, np.ndarray]] = {}
    for row in table.to_dict("records"):
        values, shape = row["values"], tuple(row["shape"])
        if len(repeats := row.get("repeats", ())):
            values = values.reshape(-1, len(repeats), *shape[2:]).repeat(repeats, axis=1)
        whole = np.broadcast_to(values.reshape(-1 if len(values) else 1, *shape[1:]), shape)
        arrays.setdefault(row["fit"], {})[row["array"]] = whole
    return arrays


def stocks_from_table(table: pd.DataFrame) -> dict[str, Stock]:
    """Undo `stocks_to_table`."""
    arrays = arrays_from_table(table)

    def stock(found: dict[str, np.ndarray]) -> Stock:
        life = Life(*(found.get(f"life.{name}") for name in Life._fields))
        conditions = Conditions(*(found.get(f"conditions.{name}") for name in Conditions._fields))
        others: list[Any] = [found.get(name) for name in Stock._fields[2:]]
        return Stock(life, conditions, *others)

    return {fit: stock(found if "life.r0" in found else _from_format_1(found)) for fit, found in arrays.items()}


def _from_format_1(old: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Those arrays had no axis of groups, and one B0 for all steps."""
    new = {name: old[name] for name in ("f", "ssb", "biomass", "recruitment", "catch", "b0", "reported_classes")}
    new |= {f"life.{name}": old[name] for name in ("r0", "steepness", "curve_factor")}
    new |= {
        f"conditions.{name}": old[name][..., None, :] for name in ("natural", "selectivity", "catch_weight", "weight")
    }
    return new | {
        "numbers": old["numbers"][:, :, None],
        "sigma": old.get("sigma", np.nan * old["b0"]),
        "key": old["key"][:, None, None],
        "catch_key": old["catch_key"][:, :, :, None],
        "life.recruit_shares": old["recruit_shares"][:, None],
        "life.transition": old["transition"][:, None],
        "conditions.fecundity": old["mature_weight"][:, :, None],
        "conditions.spawning_time": np.broadcast_to(old["spawning_time"][:, None], old["ssb"].shape),
        "conditions.unfished_ssb": np.broadcast_to(old["b0"][:, None], old["ssb"].shape),
    }
