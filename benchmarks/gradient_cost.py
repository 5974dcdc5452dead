"""Prints the processor seconds of one gradient of a config's model, once for each line that it reads.

    python benchmarks/gradient_cost.py CONFIG

`benchmarks.release` runs this file under the checkout and under an earlier release, so it may use only what both have.
"""

import sys
import tempfile
import time
from typing import Any
from unittest.mock import patch

import numpy as np

from assess import api
from assess.inference.program import BATCH, Program


class _Found(Exception):
    """Carries the arguments of a call."""


def first_gradient(config: str) -> tuple[Program, np.ndarray, np.ndarray]:
    """The program, the point and the data of the first gradient that a fit asks for."""

    def found(program: Program, values: np.ndarray, data: np.ndarray) -> Any:
        raise _Found(program, values[0], data)

    with tempfile.TemporaryDirectory() as folder, patch.object(Program, "gradients", found):
        try:
            api.fit(config, out=folder)
        except _Found as call:
            return call.args
    raise SystemExit("The fit asked for no gradient.")


def main(config: str) -> None:
    program, point, data = first_gradient(config)
    points = np.tile(point, (10 * BATCH, 1))
    for _ in sys.stdin:
        began = time.process_time()
        program.gradients(points, data)
        print((time.process_time() - began) / len(points), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
