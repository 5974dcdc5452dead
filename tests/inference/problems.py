"""Small problems with known answers. Data chooses among them, so they all share one compiled program."""

import math

import jax.numpy as jnp
import numpy as np

from assess.inference.layout import Layout, pack
from assess.inference.parameters import Parameter, Problem, Space, priors_of
from assess.inference.penalties import prior_penalties
from assess.inference.program import Blueprint, Program
from assess.inference.search import Search, run_searches

SIZE, ROWS = 3, 6
SHAPES = ("rosenbrock", "wells", "cliff", "slope")


def objective(structure, x, data, shared):
    shapes = {
        "rosenbrock": 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2,
        "wells": (x[0] ** 2 - 1) ** 2,  # minima at ±1, and a ridge at 0
        "cliff": 5 * x[0] - jnp.log(jnp.where(data["cliff"] > 0, x[0], 1.0)),  # NaN below 0, and least at 0.2
        "slope": x[0],
    }
    misfit = 0.5 * ((data["design"] @ x - data["observed"]) ** 2).sum()
    total = misfit + sum(data[name] * shapes[name] for name in SHAPES) + prior_penalties(x, data["priors"]).sum()
    return shared["factor"] * total, {"objective": total, "product": x[0] * x[1]}


def parameters(*settings: dict) -> list[Parameter]:
    """Free parameters a, b and c, as many as have settings. The rest are fixed at 0."""
    given = [*settings, *[{"free": False}] * (SIZE - len(settings))]
    return [
        Parameter(**{"family": name, "label": "", "value": 0.0, "free": True, **setting})
        for name, setting in zip("abc", given, strict=True)
    ]


def data(chosen, design=(), observed=(), **shapes) -> dict:
    """½|design·x − observed|², plus any of the shapes times its weight."""
    rows, values = np.zeros((ROWS, SIZE)), np.zeros(ROWS)
    for at, (row, value) in enumerate(zip(design, observed, strict=True)):
        rows[at, : len(row)], values[at] = row, value
    weights = {name: float(shapes.get(name, 0)) for name in SHAPES}
    return {"design": rows, "observed": values, "priors": priors_of(chosen), **weights}


def problem(chosen, design=(), observed=(), **shapes) -> Problem:
    return Problem(Space(chosen), pack(data(chosen, design, observed, **shapes)))


def program(structure="problems", factor=1.0) -> Program:
    shared = {"factor": factor}
    return Program(Blueprint(objective, structure, SIZE, Layout(data(parameters())), Layout(shared)), shared)


def search(posed: Problem, starts=None, within=math.inf):
    """The outcome from these (start, parameter) values, or from the parameters' own."""
    starts = posed.space.start[None] if starts is None else np.array(starts, dtype=float)
    return run_searches(program(), [Search(posed, starts, lambda values: values[:, 0])], within)[0]
