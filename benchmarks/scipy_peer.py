"""The peer of `assess fit`: the same objective from the same starts, by SciPy's BFGS, one start at a time.

    python -m benchmarks.scipy_peer CONFIG

It is what our compiled model costs without our search. It makes no standard errors. It ignores bounds, so it suits
only a model whose optimum is on none.
"""

import sys
import tempfile
import time

import numpy as np
from scipy.optimize import minimize

from assess import api
from assess.core.randomness import stream
from assess.core.stages import Progress
from assess.inference.search import jittered
from assess.methods.integrated.fitting import search_widely
from assess.methods.integrated.model import Model
from assess.methods.integrated.starts import first_start


def main(path: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        loaded = api.load(path, out=folder)
    model = Model(loaded.run.assessment.config, loaded.tables["load"])
    problem, settings = model.base.problem(), model.config.search
    space, start = problem.space, first_start(model, model.base)
    others = jittered(problem, start, settings.starts - 1, settings.jitter, stream(model.config.seed, "starts"))

    def objective(x: np.ndarray) -> tuple[float, np.ndarray]:
        answer = model.program.gradients(space.values(x)[None], problem.data)[0]
        return float(answer[0]), answer[1:] @ space.basis

    objective(space.coordinates(start))
    began = time.perf_counter()
    with np.errstate(all="ignore"):
        theirs = [
            minimize(objective, space.coordinates(x), jac=True, method="BFGS", options={"gtol": 1e-4}).fun
            for x in (start, *others)
        ]
    between = time.perf_counter()
    ours = search_widely(model, [model.base], Progress())[0].basins[0]
    peer, own = between - began, time.perf_counter() - between
    found = sum(value < ours.objective + 0.01 for value in theirs)
    print(f"Search of {settings.starts} starts, compiled: {own:.2f} s, {own / peer:.2f} of SciPy's {peer:.2f} s.")
    print(f"Best objective {ours.objective:.3f}, from {ours.starts} starts.", end=" ")
    print(f"SciPy: {np.nanmin(theirs):.3f}, from {found}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
