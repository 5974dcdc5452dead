"""The peer of `benchmarks.food_web`: pypath-ewe, under SciPy's L-BFGS-B. It runs in the peer's own Python.

PYTHON benchmarks/food_web_peer.py CASE.json
"""

import json
import sys
import time
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from pypath.core.ecopath import rpath
from pypath.core.ecosim import rsim_run, rsim_scenario
from pypath.core.params import create_rpath_params
from scipy.optimize import minimize

_TYPES = {"consumer": 0, "producer": 1, "detritus": 2}


def scenario_of(case: dict[str, Any], years: int) -> Any:
    """The peer's model of a balanced web with one fleet, one pool of detritus and no imports."""
    groups, types = case["groups"], np.array([_TYPES[name] for name in case["types"]])
    inputs = create_rpath_params([*groups, "fleet"], [*types.tolist(), 3])
    table, living = inputs.model, types < 2
    columns = {
        "Biomass": case["biomass"],
        "PB": np.where(living, case["pb"], np.nan),
        "QB": np.where(types == 0, case["qb"], np.nan),
        "BioAcc": 0.0 * types,
        "Unassim": case["unassimilated"],
        "fleet": case["landings"],
        groups[int(types.argmax())]: 1.0 * living,
    }
    for name, values in columns.items():
        table[name] = [*values, np.nan]
    for at in np.flatnonzero(living):
        inputs.diet[groups[at]] = np.array(case["diet"])[:, at]
    return rsim_scenario(rpath(inputs), inputs, years=range(1, years + 1))


def yearly(scenario: Any, method: str) -> np.ndarray:
    """(year, group) mean biomass."""
    monthly = rsim_run(scenario, method=method).out_Biomass[1:, 1:]
    return monthly.reshape(-1, 12, monthly.shape[1]).mean(axis=1)


def time_run(case: dict[str, Any], method: str) -> dict[str, float]:
    """The fastest of three runs of 100 years, and how far the balance has drifted by their end."""
    scenario, seconds = scenario_of(case, 100), []
    for _ in range(3):
        began = time.process_time()
        biomass = yearly(scenario, method)
        seconds.append(time.process_time() - began)
    drift = np.abs(biomass[-1, : len(case["biomass"])] / case["biomass"] - 1).max()
    return {"seconds": min(seconds), "drift": float(drift)}


def time_fit(case: dict[str, Any]) -> dict[str, float]:
    """Fit every link to series that the peer itself made, until it ends, reaches the goal or runs out of time."""
    scenario, fitted = scenario_of(case, len(case["effort"])), case["fitted"]
    scenario.fishing.ForcedEffort[:, 1] = np.repeat(case["effort"], 12)
    model = scenario.params
    where = {pair: at for at, pair in enumerate(zip(model.PreyFrom - 1, model.PreyTo - 1, strict=True))}
    links = [where[prey, predator] for predator, prey in case["links"]]

    def logs(values: np.ndarray) -> np.ndarray:
        model.VV[links] = 1 + np.exp(values)
        return np.log(yearly(scenario, "RK4")[:, fitted])

    observed, squares = logs(np.log(np.array(case["truth"]) - 1)), []
    began = time.process_time()

    def misfit(values: np.ndarray) -> float:
        residuals = observed - logs(values)
        squares.append(float(((residuals - residuals.mean(axis=0)) ** 2).sum()))
        if squares[-1] < case["goal"] * squares[0] or time.process_time() - began > case["limit"]:
            raise TimeoutError
        return squares[-1]

    with suppress(TimeoutError):
        minimize(misfit, np.zeros(len(links)), method="L-BFGS-B", bounds=[np.log([0.01, 99])] * len(links))
    return {"seconds": time.process_time() - began, "runs": len(squares), "left": min(squares) / squares[0]}


def main(path: str) -> None:
    warnings.simplefilter("ignore")
    case = json.loads(Path(path).read_text(encoding="utf-8"))
    if "truth" in case:
        print(json.dumps(time_fit(case)))
    else:
        print(json.dumps({method: time_run(case, method) for method in ("RK4", "AB")}))


if __name__ == "__main__":
    main(*sys.argv[1:])
