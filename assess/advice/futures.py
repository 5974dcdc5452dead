"""One fit's futures: at the points of the delta method, or as random draws."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from assess.advice.config import Advice
from assess.advice.projection import Outlook, Projector, Year, outlook_of
from assess.advice.recruits import PastRecruits, with_last_recruitment
from assess.advice.spread import Results, Spread, joined
from assess.advice.status import Judged
from assess.advice.stock import FittedStock
from assess.advice.survival_errors import drawn_errors, with_future_errors
from assess.core import delta
from assess.core.errors import Place
from assess.core.randomness import stream
from assess.inference.draws import evenly
from assess.model.nests import leaves, map_leaves

_BATCH = 20_000  # draws at a time: there is a normal for every parameter, which is more than the results need


class Futures:
    """Makes projectors for a fit. Scenarios and actions share their random numbers, and differ only by design."""

    def __init__(self, fitted: FittedStock, advice: Advice, place: Place | None = None, years: int = 0) -> None:
        self.years = max(advice.projection_years, advice.years_needed, years)
        fitted, survival = with_future_errors(fitted, self.years)
        self.fitted, self.advice = fitted, advice
        self.outlook = outlook_of(fitted, advice, place)._replace(survival=survival)
        self.history = PastRecruits(fitted, advice)
        self._at_target: dict[tuple[str, bool], list[Year]] = {}

    def central(self, scenario: str) -> Projector:
        """With no random recruits. The scenario holds to the end of the CBA's year, or `throughout`."""
        years = self.years if self.advice.scenario(scenario).throughout else self.advice.years_needed
        recruits = self.history.scenario(scenario, self.outlook, None, years)
        return Projector(self.fitted, self.advice, self.outlook, recruits)

    def drawn(self, scenario: str, with_fit: bool | None = None) -> Projector:
        """With random recruits in every year. `with_fit` also draws the fit; by default, if the config does."""
        with_fit = self.advice.simulation_settings.with_fit if with_fit is None else with_fit
        outlook = self._drawn_outlook if with_fit else map_leaves(lambda array: array[:1], self.outlook)
        if outlook.survival is not None:
            draws = self.advice.simulation_settings.draws
            outlook = outlook._replace(survival=drawn_errors(self.fitted, outlook.survival, draws))
        return Projector(
            self.fitted, self.advice, outlook, self.history.scenario(scenario, outlook, self._uniform, self.years)
        )

    def at_target(self, scenario: str, with_fit: bool | None = None) -> list[Year]:
        """The drawn years at the CBA's F, which several tables use."""
        key = scenario, self.advice.simulation_settings.with_fit if with_fit is None else with_fit
        if key not in self._at_target:
            self._at_target[key] = self.drawn(*key).years(self.years)
        return self._at_target[key]

    @cached_property
    def _uniform(self) -> np.ndarray:
        """(draw, step) with one number in each equal slice of (0, 1), which steadies the percentiles."""
        draws, columns = self.advice.simulation_settings.draws, []
        for step in range(
            self.years * self.fitted.calendar.recruitments
        ):  # a longer projection starts with the same numbers
            rng = stream(self.fitted.seed, "future_recruits", step)
            columns.append((rng.permutation(draws) + rng.uniform(1e-9, 1 - 1e-9, draws)) / draws)
        return np.column_stack(columns)

    @cached_property
    def _drawn_outlook(self) -> Outlook:
        directions = max(len(array) for array in leaves(self.outlook)) - 1
        draws, rng = self.advice.simulation_settings.draws, stream(self.fitted.seed, "drawn_fit")
        if self.fitted.drawn and directions:
            rows = 1 + evenly(np.ones(directions), draws)
            return map_leaves(lambda array: array if len(array) == 1 else array[rows], self.outlook)
        drawn = map_leaves(
            lambda array: array if len(array) == 1 else np.empty((draws, *array.shape[1:])), self.outlook
        )
        for first in range(0, draws, _BATCH):
            normals = rng.standard_normal((min(_BATCH, draws - first), directions))
            for points, values in zip(leaves(self.outlook), leaves(drawn), strict=True):
                if len(points) > 1:
                    values[first : first + _BATCH] = _lognormal(points, normals)
        life = self.fitted.dynamics_of(drawn.life).possible()
        most = 1.0 if self.fitted.stock.last_growth is None else np.inf
        return drawn._replace(life=life, last_survival=np.minimum(drawn.last_survival, most))


def futures_of(spread: Spread[Judged]) -> Spread[Futures]:
    """Parts share a simulation's draws as they do the pooled ones, and each has its own random numbers."""

    def futures(judged: Judged) -> Futures:
        return Futures(with_last_recruitment(judged.fitted, judged.advice), judged.advice, judged.place)

    parts = []
    for number, part in enumerate(spread.parts, start=1):
        fitted, advice, place = part.state
        advice = advice.drawing_the_fit(max(round(advice.simulation_settings.draws * part.count / spread.count), 2))
        parts.append(replace(part, state=Judged(replace(fitted, seed=fitted.seed + number), advice, place)))
    return replace(spread, parts=parts).map(futures)


def simulated(spread: Spread[Futures], results: Callable[[Futures], Results]) -> Results:
    """Results of the stochastic projections, whose first axis is already draws, from all parts."""
    parts = []
    for futures in [part.state for part in spread.parts] or [spread.best]:
        draws = futures.advice.simulation_settings.draws
        parts.append({name: np.broadcast_to(each, (draws, *each.shape[1:])) for name, each in results(futures).items()})
    return joined(parts) if spread.parts else parts[0]


def _lognormal(points: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """(draw, ...) values with the delta method's estimates as medians, and with its cvs and correlations.

    Results are drawn, and not parameters: a parameter that is barely determined often lies along a curved ridge, and
    a normal draw of it would leave the ridge for stocks that fit nothing.
    """
    estimate = points[0].ravel()
    relative = (points[1:] - points[0]).reshape(len(points) - 1, -1) / (
        delta.STEP * np.where(estimate > 1e-200, estimate, np.inf)
    )
    cv = np.maximum(np.linalg.norm(relative, axis=0), 1e-12)
    return (estimate * np.exp(normals @ (relative * np.sqrt(np.log1p(cv**2)) / cv))).reshape(-1, *points.shape[1:])
