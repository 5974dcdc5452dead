"""Ecosim beside pypath-ewe, on the shipped PDA web: a run of 100 years, and a fit of every vulnerability.

    python -m venv peer && peer/bin/pip install pypath-ewe
    python -m benchmarks.food_web peer/bin/python

Times are CPU seconds, so that neither program gains from more cores. Without a peer, only ours are shown.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import numpy as np
import pandas as pd
import yaml

from assess import api
from assess.core.stages import Progress
from assess.inference.executable import own_settings
from assess.inference.routines import one_blas_thread
from assess.methods.food_web.config import Estimation
from assess.methods.food_web.ecopath.balance import Balance, solve
from assess.methods.food_web.ecopath.web import Web
from assess.methods.food_web.ecosim.dynamics import dynamics_of, links
from assess.methods.food_web.ecosim.fitting import Model, fit_series
from assess.methods.food_web.ecosim.history import base_fishing, steady
from assess.methods.food_web.ecosim.objective import Observations
from assess.methods.food_web.ecosim.run import checked_run, run, steps_for

ROOT = Path(__file__).parents[1]
EFFORT = np.repeat([1.0, 2.5, 0.3, 2.0, 0.0, 1.5], 3)
PEER_LIMIT = 12  # the peer's fit is stopped at this many times ours


def shipped_web() -> Balance:
    """The example's web, with a producer in place of its imports, which the peer drops from a diet."""
    text = (ROOT / "configs/pda_demersals.yaml").read_text(encoding="utf-8")
    member = yaml.safe_load(text.replace("../inputs", (ROOT / "inputs").as_posix()))["members"]["food_web"]
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder) / "config.yaml"
        config.write_text(yaml.safe_dump({"name": "web", "milestone": "now", **member}), encoding="utf-8")
        tables = dict(api.load(config, out=Path(folder) / "run").tables["load"])
    outside = {"group": "outside", "type": "producer", "biomass": 100.0, "pb": 1.0}
    outside |= dict.fromkeys(("biomass_accumulation", "unassimilated", "detritus_import"), 0.0)
    fate = {"source": "outside", "detritus_group": "detritus", "fraction": 1.0}
    for name, row in (("groups", outside), ("detritus_fate", fate)):
        tables[name] = pd.concat([pd.DataFrame([row]), tables[name]])
    return solve(Web.from_tables(tables | {"diet": tables["diet"].replace("import", "outside")}))


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    seconds = []
    for _ in range(repeats):
        began = time.process_time()
        result = work()
        seconds.append(time.process_time() - began)
    return min(seconds), result


def ask_peer(python: str, balance: Balance, **case: Any) -> dict[str, Any]:
    web = balance.web
    case |= {"groups": web.groups, "types": web.types, "diet": web.diet, "landings": web.landings[0]}
    case |= {"biomass": balance.biomass, "pb": balance.pb, "qb": balance.qb, "unassimilated": web.unassimilated}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "case.json"
        path.write_text(json.dumps(case, default=np.ndarray.tolist), encoding="utf-8")
        command = [python, str(Path(__file__).with_name("food_web_peer.py")), str(path)]
        return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.splitlines()[-1])


def compare_runs(balance: Balance, python: str | None) -> None:
    dynamics, history = dynamics_of(balance), steady(np.ones(len(balance.biomass)), base_fishing(balance), 100)
    alone = dynamics, np.full(len(dynamics.imported), 2.0), history
    steps, compiled = steps_for(*alone), jax.jit(run, static_argnums=3)
    ours = {
        "JAX, once compiled": timed(lambda: np.asarray(compiled(*alone, steps).end), 4)[0],
        "NumPy": timed(lambda: run(*alone, steps), 3)[0],
        "NumPy, with the check of its step": timed(lambda: checked_run(*alone), 3)[0],
    }
    theirs = ask_peer(python, balance) if python else {}
    print(f"100 years, {steps} steps in each:")
    for method, one in theirs.items():
        print(
            f"  peer, {method}, 12 steps in each: {one['seconds']:.3f} s; it leaves the balance by {one['drift']:.1e}"
        )
    fastest = min(theirs, key=lambda method: theirs[method]["seconds"], default="")
    for name, seconds in ours.items():
        ratio = f", {theirs[fastest]['seconds'] / seconds:.1f} times as fast as the peer" if theirs else ""
        print(f"  {name}: {seconds:.3f} s{ratio}")


def compare_fits(balance: Balance, python: str | None) -> None:
    """Each program fits, from one start, the series of all living groups that it made from the same vulnerabilities."""
    dynamics, living, years = dynamics_of(balance), np.flatnonzero(balance.web.living), len(EFFORT)
    history = steady(np.ones(len(balance.biomass)), base_fishing(balance), years)
    history = history._replace(fishing=history.fishing * EFFORT[:, None, None])
    truth = 1 + np.exp(np.random.default_rng(1).normal(size=len(dynamics.imported)))
    logs, ones = np.log(checked_run(dynamics, truth, history)[0].mean[:, living]), np.ones(len(living))
    group = np.eye(len(balance.biomass))[:, living]
    data = Observations(logs, np.ones(logs.shape), group, 0 * ones, ones, ones, np.array(0.0), np.array(0.0))
    model = Model(dynamics, history, data, np.full(len(truth), 2.0), list(map(str, truth)), np.arange(years))
    compiling = timed(lambda: model.program(steps_for(dynamics, model.vulnerability, history), Progress()))[0]
    seconds, fit = timed(lambda: fit_series(model, Estimation(vulnerabilities="all", starts=1), 1, Progress()))
    start, end = (one.outputs.squares[0].sum() for one in fit.candidates)
    print(f"Fit of {len(truth)} vulnerabilities to {len(living)} series of {years} years:")
    print(f"  ours, with standard errors: {seconds:.1f} s, after {compiling:.1f} s to compile or load the program;")
    print(f"    it leaves {end / start:.1e} of the sum of squares")
    if python:
        case = {"links": np.column_stack(links(balance.web)), "truth": truth, "effort": EFFORT, "fitted": living}
        theirs = ask_peer(python, balance, goal=end / start, limit=PEER_LIMIT * seconds, **case)
        bound = "" if theirs["left"] < end / start else "more than "
        print(f"  peer, RK4: {theirs['seconds']:.1f} s and {theirs['runs']} runs; it leaves {theirs['left']:.1e}")
        print(f"  ours is {bound}{theirs['seconds'] / seconds:.1f} times as fast")


def main(python: str | None = None) -> None:
    balance = shipped_web()
    with one_blas_thread(), own_settings():
        compare_runs(balance, python)
        compare_fits(balance, python)


if __name__ == "__main__":
    main(*sys.argv[1:])
