"""JJM's own estimates, from its .par file. The import does not need them."""

import re
from typing import NamedTuple

import numpy as np

from assess.io.number_file import number_in


class Estimates(NamedTuple):
    """What a .par file holds."""

    objective: float
    values: dict[str, np.ndarray]  # flat, by JJM's names

    def get(self, name: str, position: int | None = None) -> np.ndarray:
        """Those of one name, and of a position that counts from 0. There may be none."""
        return self.values.get(name if position is None else f"{name}[{position + 1}]", np.zeros(0))

    @property
    def f(self) -> np.ndarray:
        """By fleet and year. Older files have F itself, and newer ones its logarithm."""
        given = self.get("fmort")
        return np.exp(given) if (given < 0).any() else given


def read_estimates(text: str) -> Estimates | None:
    """None if it is no such file."""
    if not (objective := re.search(r"Objective function value\s*=\s*(\S+)", text)) or np.isnan(number_in(objective[1])):
        return None
    parts = re.findall(r"^#\s*(\S+):([^#]*)", text, re.MULTILINE)
    values = {name: np.array([number_in(word) for word in words.split()]) for name, words in parts}
    return Estimates(number_in(objective[1]), values)
