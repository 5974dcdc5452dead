"""`diagnose`: a catch-only assessment, as the shared peels see it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from assess.advice.status import Judged
from assess.core.errors import AssessError
from assess.core.stages import StageInput, StageOutput, Tables
from assess.core.text import Text
from assess.diagnostics.examine import examine
from assess.diagnostics.fitted import Change, Dataset, FoundOptimum, Refit, Request
from assess.inference.parameters import Parameter
from assess.surplus.advice import own_cba
from assess.surplus.catch_only.forms import find
from assess.surplus.catches import dated_config
from assess.surplus.stock import BEST, Trajectory, fitted_stock, of_draws, trajectories


def diagnose(given: StageInput) -> StageOutput:
    """Run the peels."""
    config = given.config
    return examine(FittedCatches(given), config.diagnose, config.seed, lambda *keys: given.place(("diagnose", *keys)))


class FittedCatches:
    """See `diagnostics.fitted.Fitted`. It has no objective and no data set with an error, so it can only be peeled."""

    scale_parameter, has_states, rivals_within = "carrying_capacity", False, 0.0
    datasets: Sequence[Dataset] = ()
    parameters: Sequence[Parameter] = (Parameter(scale_parameter, "", 0.0, free=False),)
    parameter_se = np.full(1, np.nan)

    def __init__(self, given: StageInput) -> None:
        self._config, self._progress = dated_config(given), given.progress
        self.years, self._catch = self._config.years, given.tables["load"]["catch"]["catch_t"].to_numpy()
        self.steps_of: Mapping[str, np.ndarray] = dict.fromkeys(("ssb", "f"), np.arange(self.years.count))
        path = trajectories(given.tables["fit"]["stock"])[BEST]
        self.natural_mortality, self.base = float(path.f_msy[0]), self._describe(Change(), path)

    def refit(self, what: Text, requests: Sequence[Request]) -> list[Refit]:
        if requests:
            self._progress.begin(what, len(requests))
        fits = []
        for change in (request.change for request in requests):
            try:
                fits.append(
                    self._describe(change, find(self._config, self._catch[: change.steps], self.years.first).advised)
                )
            except AssessError:  # no stock fits these catches and the priors
                fits.append(replace(self.base, change=change, converged=False))
            self._progress.advance()
        return fits

    def optima(self, fewest_starts: int) -> tuple[list[FoundOptimum], int]:
        return [FoundOptimum(self.base, 1)], 0

    def hindcast(self, peels: Sequence[Refit], steps: int) -> list[Refit]:
        return list(peels)

    def state_residuals(self) -> Tables:
        return {}

    def cba(self, fit: Refit, abundance: float = 1.0) -> float:
        path = fit.state._replace(biomass=fit.state.biomass * abundance)
        spread = of_draws(fitted_stock(self._config, path, None, drawn=True))
        return own_cba(spread.map(lambda each: Judged(each, self._config.advice))) if np.isfinite(abundance) else np.nan

    def _describe(self, change: Change, path: Trajectory) -> Refit:
        later, draws = np.full(self.years.count - path.f.shape[1], np.nan), {"ssb": path.judged, "f": path.f}
        series = {name: np.append(each[0], later) for name, each in draws.items()}
        se = {name: np.append(each[1:].std(axis=0), later) for name, each in draws.items()}
        return Refit(change, True, np.nan, np.zeros(1), series, se, {}, {}, path)
