"""A stored fit, as `sample` and `bootstrap` see it."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from assess.core.stages import Table, Tables
from assess.inference.parameters import Parameter, Problem, Space
from assess.inference.program import Program
from assess.inference.search import Outcome


@dataclass(frozen=True)
class FittedModel:
    """Any method that can fill this in has a posterior and a bootstrap."""

    program: Program
    parameters: Sequence[Parameter]
    optima: np.ndarray  # (optimum, parameter): the best, then its rivals
    # The fit with these parameters, of the real data or of a numbered replicate that is simulated at the estimate.
    problem: Callable[[Sequence[Parameter], int | None], Problem]
    headline: Callable[[Problem, np.ndarray], np.ndarray]  # see `search.Headline`
    sound: Callable[[Problem, Outcome], bool] = lambda problem, outcome: True  # whether a converged refit will do
    series: Collection[str] = ()  # see `with_weak_priors`


def optimum_table(space: Space, outcome: Outcome) -> Table:
    """Every optimum's parameters, on the working scale."""
    return pd.DataFrame(
        {
            "optimum": np.repeat(np.arange(len(outcome.basins)) + 1, len(space.names)),
            "name": np.tile(space.names, len(outcome.basins)),
            "log_estimate": np.concatenate([basin.values for basin in outcome.basins]),
        }
    )


def leading_optima(fit: Tables) -> np.ndarray:
    """(optimum, parameter) the best optimum and its rivals, from a fit's tables."""
    values = fit["optimum_parameters"]["log_estimate"].to_numpy().reshape(len(fit["optima"]), -1)
    return values[fit["optima"]["rival"].to_numpy() | (np.arange(len(values)) == 0)]
