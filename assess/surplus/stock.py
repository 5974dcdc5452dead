"""A biomass through time, as `fit` stores it and as the shared advice takes it."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from assess.advice.spread import Part, Spread
from assess.advice.stock import FittedStock, arrays_from_table
from assess.core.stages import Table
from assess.model.calendar import Calendar
from assess.model.nests import map_leaves
from assess.model.production import Production, Productivity
from assess.model.state import Conditions
from assess.model.structure import KnownMsy, Stock

BEST = "best"


class Trajectory(NamedTuple):
    """Each array has a first axis of points: the estimate, and then the delta method's steps or else draws."""

    capacity: Any
    r: Any
    shape: Any
    impaired_below: Any
    sd: Any
    f_msy: Any
    b_msy: Any
    msy: Any
    biomass: Any  # (year + 1,) tonnes at the start of each, and at the end of the last
    judged: Any  # (year,) at the start of each year's last step
    f: Any  # (year,) in that step
    catch: Any  # (year,)
    error: Any  # (year,) the factor by which process error changed the biomass

    def until(self, years: int) -> "Trajectory":
        """Its first years."""
        cut = {name: getattr(self, name)[:, :years] for name in ("judged", "f", "catch", "error")}
        return self._replace(biomass=self.biomass[:, : years + 1], **cut)


def trajectories(table: Table) -> dict[str, Trajectory]:
    """Those of `fit/stock`, by name."""
    return {name: Trajectory(**arrays) for name, arrays in arrays_from_table(table).items()}


def fitted_stock(config: Any, path: Trajectory, steps: int | None, drawn: bool = False) -> FittedStock:
    """`config` has its years. For `steps`, see `Production`."""
    points, count = path.f.shape

    def ones(*shape: int) -> np.ndarray:
        return np.broadcast_to(1.0, (points, count, *shape))

    capacity = path.capacity[:, None] * ones()
    impaired = np.minimum(path.judged / np.maximum(capacity * path.impaired_below[:, None], 1e-100), 1.0)
    life: Any = Productivity(np.ones(points), path.capacity, path.r, path.shape, path.impaired_below, path.sd)
    stock = Stock(
        life,
        Conditions(0 * ones(1, 1), ones(1, 1, 1), ones(1, 1, 1), ones(1, 1), ones(1, 1), 0 * ones(), capacity),
        numbers=path.biomass[:, :-1, None, None],
        f=path.f[..., None],
        ssb=path.judged,
        biomass=path.biomass[:, :-1],
        recruitment=np.column_stack([np.ones(points), path.error[:, :-1]]),
        catch=path.catch[..., None],
        b0=path.capacity,
        sigma=path.sd,
        reported_classes=np.zeros((points, 1)),
        at_msy=KnownMsy(path.f_msy, path.b_msy, path.msy, impaired),
        last_growth=(path.biomass[:, -1] / path.biomass[:, -2])[:, None, None],
    )
    years = config.years.model_copy(update={"last": config.years.first + count - 1})
    dynamics: Any = partial(Production, steps)
    assumed = bool(config.assumed_catches) and count == config.years.count
    return FittedStock(
        stock,
        dynamics,
        years,
        Calendar.even(1),
        ("catch",),
        1,
        assumed,
        float(path.sd[0]),
        (1,),
        config.seed,
        None,
        drawn,
    )


def of_draws(fitted: FittedStock) -> Spread[FittedStock]:
    """For a stock whose points after the first are draws."""
    return Spread(fitted.estimate_alone(), "draws", [Part(fitted, True, len(fitted.stock.b0) - 1, ())], long_tails=True)


def with_median(draws: Trajectory) -> Trajectory:
    """Draws, after a first point that has the median of each value."""
    return map_leaves(lambda each: np.concatenate([np.median(each, axis=0, keepdims=True), each]), draws)


def quantity_table(path: Trajectory, times: list[float], spread: Spread[Any]) -> Table:
    """`fit/quantities`. `spread` says how the points give an error."""
    series = {"ssb": path.judged, "biomass": path.biomass[:, :-1], "f": path.f, "catch": path.catch}
    scalars = {"b0": path.capacity, "msy": path.msy, "b_msy": path.b_msy, "f_msy": path.f_msy}
    frames = []
    for name, values in (series | scalars).items():
        estimate, se = spread.estimate_and_se(values[bool(spread.parts) :])
        rows = {"time": times if name in series else [np.nan], "estimate": estimate, "se": se}
        frames.append(pd.DataFrame({"quantity": name, **rows, "unit": "per year" if name[0] == "f" else "t"}))
    return pd.concat(frames, ignore_index=True)
