"""Writes pins from the installed version: `python -m tests.pins.write NAME...`.

Commit f02b563 wrote those in pinned/. Write one again only for a new config, or for a result that was meant to change.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from assess import api
from tests.pins.internals import objective_and_gradient
from tests.pins.stocks import PINNED, stock

_NUDGE = 0.03  # on the working scale: no gradient is then 0, and a search from there still ends at the best fit


def near_the_best_fit(parameters):
    """Each free parameter on its working scale. Deviations keep their sum, and none crosses a bound that it is at."""
    free = parameters[~parameters["fixed"]].set_index("name")
    deviations = free.index.str.contains(".deviation[", regex=False)
    best = free["log_estimate"]
    nudge = best * 0 + np.random.default_rng(0).uniform(-_NUDGE, _NUDGE, len(best))
    nudge -= nudge.groupby(lambda name: name.split("[")[0]).transform("mean") * deviations
    return (best + nudge * ~free["at_bound"]).round(4).to_dict()


def write(name, folder):
    assessed = stock(name, folder)
    advice, fit = assessed.advice(), assessed.run(api.fit)
    point = near_the_best_fit(fit.tables["fit"]["parameters"])
    objective, gradient = objective_and_gradient(fit.run.config, fit.tables["load"], point)
    rows = ",\n".join(f'    "{key}": [{point[key]}, {gradient[key]:.12g}]' for key in point)
    content = json.dumps({"advice": advice, "objective": objective, "value_and_gradient": "ROWS"}, indent=2)
    (PINNED / f"{name}.json").write_text(content.replace('"ROWS"', f"{{\n{rows}\n  }}") + "\n", encoding="utf-8")


if __name__ == "__main__":
    for wanted in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch:
            write(wanted, Path(scratch))
