"""`status` and `cba`: the stored fit, handed to the shared advice. Under the delta method, neither imports JAX."""

from dataclasses import replace
from functools import partial

import numpy as np

from assess.advice.outputs import compared_results, watched_results
from assess.advice.reference_points import reaches_target
from assess.advice.spread import Spread
from assess.advice.states import States, alike_cases
from assess.advice.status import Judged
from assess.core.stages import StageInput, StageOutput
from assess.surplus import advice
from assess.surplus.catches import dated_config
from assess.surplus.stock import BEST, Trajectory, fitted_stock, trajectories


def status(given: StageInput) -> StageOutput:
    """Reference points, and the state of each year."""
    return advice.status(given, STATES.spread(given), partial(_alone, given))


def cba(given: StageInput) -> StageOutput:
    """Catch advice from the best fit, beside that of its rivals."""
    tables = given.tables["fit"]
    paths, rows = trajectories(tables["stock"]), tables["optima"].query("rival").itertuples()
    rivals = {(row.optimum, row.objective): _judged(given, paths[f"optimum_{row.optimum}"]).fitted for row in rows}
    return advice.cba(given, STATES.spread(given), partial(_alone, given), rivals)


def _judged(given: StageInput, path: Trajectory, drawn: bool = False) -> Judged:
    config = dated_config(given)
    return Judged(fitted_stock(config, path, config.substeps, drawn), config.advice, given.place(("advice", "target")))


def _alone(given: StageInput, path: Trajectory) -> Spread[Judged]:
    return Spread(_judged(given, path))


def _drawn(given: StageInput, values: np.ndarray) -> Judged:
    from assess.methods.production.uncertainty import trajectory_at  # only draws need the model, and so JAX

    return _judged(given, trajectory_at(given, values), drawn=True)


def _as_case(given: StageInput, name: str) -> StageInput:
    """Years come with the catches, so each case is given its own before they are compared."""
    cases = {
        key: replace(case, given=replace(case.given, config=dated_config(case.given)))
        for key, case in given.cases.items()
    }
    alike = alike_cases(("advice.target.f",), lambda config: {"years": config.years})
    return alike(replace(given, config=dated_config(given), cases=cases), name)


STATES = States(
    best=lambda given: _judged(given, trajectories(given.tables["fit"]["stock"])[BEST]),
    drawn=_drawn,
    usable=lambda judged: reaches_target(judged.fitted, judged.advice),
    as_case=_as_case,
    compared=compared_results,
    watched=watched_results,
)
