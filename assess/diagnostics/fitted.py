"""How the checks see a fitted model, whatever its method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol

import numpy as np

from assess.config.timeline import Years
from assess.core.stages import Tables
from assess.core.text import Text
from assess.inference.parameters import Parameter

QUANTITIES = ("ssb", "recruitment", "f")


@dataclass(frozen=True)
class Dataset:
    """Observations on the model's steps, with NaN where there are none."""

    name: str
    kind: str  # "catch", "index", "composition", or "mean" for a series of mean sizes
    reconstructed: bool
    observed: np.ndarray  # (time,), or (time, bin) proportions
    log_sd: np.ndarray | None = None  # (time,) for a series
    bins: np.ndarray | None = None  # (bin,) for a composition
    sample_size: np.ndarray | None = None  # (time,) as in the likelihood
    theta: float | None = None  # of a Dirichlet-multinomial
    sexes: np.ndarray | None = None  # (bin,) in a model that has two
    steps: np.ndarray | None = None  # if a step may have many samples, the first axis is those, and this their steps

    @property
    def seen(self) -> np.ndarray:
        """(time,) whether there is an observation."""
        return ~np.isnan(self.observed.reshape(len(self.observed), -1)[:, 0])

    @property
    def seen_steps(self) -> list[int]:
        """The step of each observation or sample."""
        return (np.flatnonzero(self.seen) if self.steps is None else self.steps[self.seen]).tolist()


@dataclass(frozen=True)
class Change:
    """How a refit differs from the base fit."""

    steps: int | None = None  # keep only this many time steps
    fixed: tuple[tuple[str, float], ...] = ()  # parameters held at working values; their priors still count
    weights: tuple[tuple[str, float], ...] = ()  # factors on data sets' weights; 0 leaves one out
    without_priors: tuple[str, ...] = ()  # names of parameters
    production_model: Literal["no_deviations", "deviations"] | None = None
    replicate: int | None = None  # data simulated from the base fit; number 0 has no noise


@dataclass(frozen=True)
class Request:
    """A refit, and how hard to search for its optimum."""

    change: Change
    noisy_starts: int = 0
    near: tuple[np.ndarray, ...] | None = None  # starts; by default, the base fit's optima
    to_beat: float = np.inf  # the result is only wanted if its objective is below this
    with_se: bool = False


@dataclass(frozen=True)
class Refit:
    """A fit's results. If it did not converge they are those of its lowest point, and only fit for showing."""

    change: Change
    converged: bool
    objective: float
    values: np.ndarray  # (parameter,) on the working scale
    series: Mapping[str, np.ndarray]  # QUANTITIES, (time,)
    se: Mapping[str, np.ndarray]  # the same, if they were asked for
    components: Mapping[str, float]  # they add up to the objective
    predicted: Mapping[str, np.ndarray]  # by data set, in the shape of its observations
    state: Any  # the method's own


@dataclass(frozen=True)
class FoundOptimum:
    """One of the optima of the base fit's problem."""

    fit: Refit
    starts: int


class Fitted(Protocol):
    """A fitted model that can be refitted, projected and asked for advice."""

    years: Years
    natural_mortality: float  # per year
    steps_of: Mapping[str, np.ndarray]  # for each of QUANTITIES that it has, the steps in which it has a value
    datasets: Sequence[Dataset]
    parameters: Sequence[Parameter]
    parameter_se: np.ndarray  # on the working scale; NaN where there is none
    scale_parameter: str  # the one to profile by default
    rivals_within: float  # of the best objective
    has_states: bool  # it is a state-space model
    base: Refit

    def refit(self, what: Text, requests: Sequence[Request]) -> list[Refit]:
        """Make refits, on all cores. `what` names them for the progress bar."""

    def optima(self, fewest_starts: int) -> tuple[list[FoundOptimum], int]:
        """The optima of a search with at least so many starts, best first, and how many starts failed."""

    def hindcast(self, peels: Sequence[Refit], steps: int) -> list[Refit]:
        """Each peel run on for `steps` more, under the observed catches. What it cannot predict is NaN."""

    def state_residuals(self) -> Tables:
        """With states that are integrated out, `one_step_ahead` and `process_residuals`. Otherwise there are none."""

    def cba(self, fit: Refit, abundance: float = 1.0) -> float:
        """The milestone's CBA at the median, in tonnes, with the last year's numbers times `abundance`."""
