"""Weight at length for each step, fitted to fish that were measured and weighed."""

from typing import NamedTuple

import numpy as np

from assess.config.dated import check_range
from assess.config.schema import TableSource
from assess.core.errors import AssessError, Place
from assess.core.stages import Notice
from assess.core.text import Text
from assess.io.tables import LENGTH, MONTH, STEP, YEAR, Column
from assess.methods.integrated.config.raw import WeightSamples
from assess.methods.integrated.data.raw import few, steps_of
from assess.methods.integrated.data.source import Reader

WEIGHT = Column("weight", ("peso", "peso medio", "peso total", "mean weight"), units=("g", "gr", "grams", "gramos"))
_LOOSEST_SLOPE = 0.2  # the se of b; fish of nearly one length say nothing of the other bins
_SLIP = 5.0  # times the curve's weight, or a fifth of it: a lost decimal mark, and not a fat fish


class Curve(NamedTuple):
    a: float  # grams at 1 cm, for the mean and not the median
    b: float
    b_se: float


def fit_curve(length: np.ndarray, weight: np.ndarray) -> Curve | None:
    """Least squares on ln W = ln a + b ln L, with a raised by exp(s²/2). None if the fish cannot show a slope."""
    x, y = np.log(length), np.log(weight)
    if len(x) < 3 or np.ptp(x) < 1e-9:
        return None
    spread = np.sum((x - x.mean()) ** 2)
    b = (x - x.mean()) @ y / spread
    residuals = y - y.mean() - b * (x - x.mean())
    variance = residuals @ residuals / (len(x) - 2)
    b_se = np.sqrt(variance / spread)
    return Curve(np.exp(y.mean() - b * x.mean() + variance / 2), b, b_se) if b_se <= _LOOSEST_SLOPE else None


def fitted_weights(reader: Reader, name: str, source: TableSource, samples: WeightSamples) -> np.ndarray:
    """(time, bin) grams. The curves are kept in `reader.curves`, under `name`."""
    years, rows = reader.config.years, reader.read(source, [YEAR, STEP, MONTH, LENGTH, WEIGHT])
    for column in ("length", "weight"):
        check_range(
            rows, column, rows.values[column] <= 0, Text("Correct it, or leave the cell empty if it is not known.")
        )
    length, weight, steps = rows.values["length"], rows.values["weight"], steps_of(reader, rows)
    used, file = (steps >= 0) & ~np.isnan(length + weight), rows.place(0, "year").file
    bins = np.array(reader.config.population.midpoints)
    if used.any() and not bins[0] / 2 < np.median(length[used]) < 2 * bins[-1]:
        problem = Text("Most of these fish are far from the model's lengths.")
        raise AssessError(
            problem, Text("Write `unit: mm` if they are in mm, or change `population.lengths`."), Place(file)
        )
    condition = np.log(weight) - 3 * np.log(length)
    slip = used & (np.abs(condition - np.median(condition[used])) > np.log(_SLIP)) if used.any() else used
    for row in np.flatnonzero(slip)[:1].tolist():
        raise AssessError(
            Text(
                "A fish of {length:g} cm cannot weigh {weight:g} g, to judge by the others.",
                length=length[row],
                weight=weight[row],
            ),
            Text("Correct it, or leave the cell empty if it is not known."),
            rows.place(row, "weight"),
        )
    pooled = fit_curve(length[used], weight[used]) if used.sum() >= samples.fewest else None
    if pooled is None:
        problem = Text("These fish are too few, or too alike in length, to give a length-weight curve.")
        raise AssessError(problem, Text("Add samples, or give the curve's `a` and `b`."), Place(file))
    weights, borrowed = [], []
    for step, time in enumerate(years.times):
        own = used & (steps == step)
        curve = fit_curve(length[own], weight[own]) if own.sum() >= samples.fewest else None
        borrowed += [] if curve else [f"{time:g}"]
        found = {"weight": name, "time": time, "fish": int(own.sum()), "pooled": curve is None}
        curve = curve or pooled
        reader.curves.append(found | curve._asdict())
        weights.append(curve.a * bins**curve.b)
    text = Text(
        "{file}: {times} have too few fish for a length-weight curve, and take that of all steps together.",
        file=file,
        times=few(borrowed),
    )
    reader.warnings += [Notice("pooled_weights", text)] * bool(borrowed)
    return np.array(weights)
