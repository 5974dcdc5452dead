"""Observations that the rest of the data make implausible, from a fit's table `fitted`."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from assess.config.timeline import time_label
from assess.core.errors import Place
from assess.core.stages import Table
from assess.core.text import Text
from assess.screening.jumps import scatter
from assess.screening.mends import left_out, noted, times_or_part
from assess.screening.values import Suspect, Values

_Z, _LEAST_RATIO = 3.5, float(np.log(2.5))
_MOST_LEVERAGE = 0.9
_OLD = 10  # years before the last data
_FEWEST_SAMPLES = 5
_APART, _ABOVE_USUAL, _ABOVE_NEXT = 0.3, 8.0, 2.5  # Hellinger's distance; its weighted square against other samples'
_SOME_FISH, _NONE_PREDICTED = 0.01, 1e-2  # a bin's mean share; the predicted one, as a part of that


@dataclass(frozen=True)
class Misfit:
    """An observation, or a bin of all samples, that the fit cannot account for."""

    code: str
    dataset: str
    problem: Text
    time: float | None = None
    bins: tuple[float, ...] = ()

    def suspect(self, shown: Sequence[Values], unusual: Collection[Place]) -> Suspect | None:
        """With its cells, if its data set was shown to the screening.

        An old observation has been through many assessments, and a model is likelier to be wrong about it than a
        typist. So it is only noted, unless it is also among the cells that are `unusual` in their own series.
        """
        for data in (each for each in shown if each.name == self.dataset and each.role in ("index", "composition")):
            if self.bins and data.bin is not None:
                own = np.isin(data.bin, self.bins) & (data.values > 0)
            else:
                own = np.isclose(data.time, self.time, rtol=0, atol=1e-6)  # type: ignore[arg-type]
            if cells := data.cells_of(np.flatnonzero(own)):
                suspect = left_out(self.code, self.problem, (self.dataset, self.time, *self.bins), cells)
                last = max(each.time.max() for each in shown if each.time is not None and len(each.time))
                old = self.time is not None and self.time < last - _OLD
                return noted(suspect) if old and suspect.place not in unusual else suspect
        return None


def misfits(fitted: Table) -> Iterator[Misfit]:
    """At most one for each index and each set of compositions, and any bins in which no fish can be predicted."""
    for name, rows in fitted.groupby("dataset", sort=False) if {"se", "bin"} <= set(fitted) else ():
        if name.endswith(".index"):
            yield from _index(name, rows)
        elif "sample_size" in rows and name.endswith(("lengths", "ages")):
            yield from _unselected(name, rows)
            yield from _sample(name, rows)


def _index(name: str, rows: Table) -> Iterator[Misfit]:
    """A fit bends towards a wrong value, so each residual is made that of a fit without it, to first order."""
    observed, predicted, se, sd = (rows[column].to_numpy() for column in ("observed", "predicted", "se", "log_sd"))
    with np.errstate(all="ignore"):
        residuals, leverage = np.log(observed / predicted), np.minimum((se / predicted / sd) ** 2, _MOST_LEVERAGE)
        z = np.nan_to_num(residuals / (sd * np.sqrt(1 - np.nan_to_num(leverage))), posinf=0, neginf=0)
    at = int(np.abs(z).argmax())
    alone = residuals[at] / (1 - np.nan_to_num(leverage[at]))
    if abs(z[at]) >= _Z * max(scatter(np.delete(z, at), 1.0), 1.0) and abs(alone) >= _LEAST_RATIO:
        time = float(rows["time"].iloc[at])
        problem = Text(
            "{dataset} for {time} is {ratio} what the fit predicts, although the fit bends towards it.",
            dataset=name,
            time=time_label(time),
            ratio=times_or_part(float(np.exp(residuals[at]))),
        )
        yield Misfit("against_the_rest", name, problem, time)


def _sample(name: str, rows: Table) -> Iterator[Misfit]:
    apart = (np.sqrt(rows["observed"]) - np.sqrt(rows["predicted"])) ** 2 / 2
    squares, sizes = apart.groupby(rows["time"]).sum(), rows.groupby("time")["sample_size"].first()
    weighted = (squares * sizes).sort_values(ascending=False)
    if len(weighted) < _FEWEST_SAMPLES or not squares[time := weighted.index[0]] > _APART**2:
        return
    if weighted.iloc[0] > max(_ABOVE_USUAL * weighted.median(), _ABOVE_NEXT * weighted.iloc[1]):
        problem = Text(
            "The sample of {time} in {dataset} is far from what the rest of the data imply, as no other sample is. "
            "Check that its values are under the right bins.",
            dataset=name,
            time=time_label(time),
        )
        yield Misfit("against_the_rest", name, problem, float(time))


def _unselected(name: str, rows: Table) -> Iterator[Misfit]:
    means = rows.groupby("bin")[["observed", "predicted"]].sum() / rows["time"].nunique()
    empty = means[means["predicted"] < _NONE_PREDICTED * means["observed"]]
    if (share := float(empty["observed"].sum())) > _SOME_FISH:
        problem = Text(
            "{share:.1%} of the fish in {dataset} are at {bins}, where the model can predict next to none. "
            "Check selectivity and growth there.",
            share=share,
            dataset=name,
            bins=[f"{each:g}" for each in empty.index[empty["observed"] > 0]],
        )
        yield Misfit("fish_not_selected", name, problem, bins=tuple(empty.index))
