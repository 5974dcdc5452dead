"""Which data the future brings, how noisy they are, and when an assessment gets them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from assess.core.stages import Table
from assess.methods.integrated.closed_loop.horizon import Horizon
from assess.model.observations import Data
from assess.mse.config import Monitoring, Mse
from assess.mse.world import Occasion

_OVERDUE = 2  # years; a data set whose next sample is this long overdue has ended
_RECENT_GAPS = 3  # the shortest of these is taken as the plan, and the others as missed years


@dataclass(frozen=True)
class Schedule:
    """The future of one data set."""

    weight: np.ndarray  # (time,) the stated weight of each simulated value (see `Data`), and 0 where there is none
    complete: np.ndarray  # (time,) the fraction of its year that has passed when a value exists
    every: int  # years
    lag: int  # steps
    error_factor: float  # the true sd over the stated one

    def arrived(self, horizon: Horizon, occasion: Occasion) -> np.ndarray:
        """(time,) which of the simulated values an assessment has. The real assessment has none."""
        year, steps = horizon.steps_of(occasion.year), np.arange(len(self.weight))
        made = (steps < year.start) | (self.complete <= occasion.elapsed)
        return (self.weight > 0) & made & (steps < year.stop - self.lag) & (occasion.year > horizon.past.last)


def schedules(horizon: Horizon, settings: Mse) -> dict[str, Schedule]:
    """Each data set goes on as it has, unless the settings say otherwise. Catches come every step, and at once."""
    model, future, found = horizon.model, np.arange(horizon.whole.count), {}
    predicted = model.program.outputs(horizon.optima[:1], horizon.real.data()).predicted
    for name, (observed, weight, steps) in horizon.base.observed.items():
        if steps is not None:  # ages at length and sizes at age end with the real data
            continue
        gear, kind = name.split(".")
        complete = _complete(horizon, gear)
        if kind == "catch":
            found[name] = Schedule(weight * (future >= horizon.past.count), complete, 1, 0, 1.0)
            continue
        factor = 1.0
        if kind == "index" and settings.errors == "fitted":
            # Any `extra_sd` is drawn anyway, so the factor is only what the residuals have beyond that.
            fitted = model.observations[name].effective(Data(observed, weight), model.values(horizon.optima[0]))
            residuals = (np.log(observed) - np.log(np.maximum(predicted[name][0], 1e-300))) * fitted.weight
            factor = max(float(np.sqrt(np.mean(residuals[weight > 0] ** 2))), 1.0)
        given = settings.data.get(gear, {}).get(kind, Monitoring())
        found[name] = _continued(horizon, weight, complete, given, factor)
    return found


def schedule_table(horizon: Horizon, found: dict[str, Schedule], noisy: bool) -> Table:
    """What was understood of each data set. Its errors are those of its last simulated value."""
    rows = []
    for name, each in found.items():
        steps, series = np.flatnonzero(each.weight), name not in horizon.model.cells
        weight = each.weight[steps[-1]] if len(steps) else np.nan
        exact = not noisy or name in horizon.model.exact_catches
        rows.append(
            {
                "dataset": name,
                "first": horizon.whole.times[steps[0]] if len(steps) else np.nan,
                "every": each.every,
                "lag": each.lag,
                "stated_log_sd": 1 / weight if series and horizon.model.observations[name].kind != "at_age" else np.nan,
                "stated_sample_size": np.nan if series else weight,
                "error_factor": 0.0 if exact else each.error_factor,
            }
        )
    return pd.DataFrame(rows)


def _continued(
    horizon: Horizon, real: np.ndarray, complete: np.ndarray, given: Monitoring, error_factor: float
) -> Schedule:
    """Repeat the last twelve months that had data. The lag is what the real assessment still lacks of that."""
    steps, count, seen = horizon.whole.steps, horizon.past.count, np.flatnonzero(real)
    pattern = seen[seen > seen[-1] - steps]
    usual = min(np.diff(np.unique(seen // steps))[-_RECENT_GAPS:].tolist(), default=1)
    missing = max(count - int(pattern[0]) - usual * steps, 0)
    ended = missing > _OVERDUE * steps
    every = (0 if ended else usual) if given.every is None else given.every
    weight = np.zeros(len(real))
    for step in pattern if every else ():
        weight[step + every * steps :: every * steps] = real[step]
    weight[: count - (0 if ended else missing)] = 0.0
    lag = (0 if ended else missing) if given.lag is None else given.lag
    return Schedule(weight, complete, every, lag, given.error_factor or error_factor)


def _complete(horizon: Horizon, gear: str) -> np.ndarray:
    """A survey's data exist from its moment. A fleet's, its CPUE, or a mean over a step, exist when the step ends."""
    model, steps, within = horizon.model, horizon.whole.steps, 1.0
    survey = model.config.surveys.get(gear)
    if survey and survey.timing != "mean" and survey.selectivity.same_as not in model.config.fleets:
        within = np.abs(model.setting.timing[gear])
    return (np.arange(horizon.whole.count) % steps + within) / steps
