"""Long tables of single trips, hauls or stomachs, whose values vary too much to be set against their neighbours."""

from collections.abc import Iterator

import numpy as np

from assess.core.text import Text
from assess.screening.jumps import nearest_power
from assess.screening.mends import replaced, times_or_part
from assess.screening.values import Suspect, Values

_FEWEST = 20
_ABOVE_THE_REST = 20.0
_MOST_FOUND = 3


def screen_records(data: Values) -> Iterator[Suspect]:
    """The few largest values, if they are far above all the rest."""
    rows = np.flatnonzero(data.values > 0)
    if len(rows) < _FEWEST:
        return
    top = rows[np.argsort(-data.values[rows], kind="stable")[: _MOST_FOUND + 1]]
    drops = np.flatnonzero(data.values[top[:-1]] > _ABOVE_THE_REST * data.values[top[1:]])
    for row in top[: drops[-1] + 1].tolist() if len(drops) else ():
        (cell,), rest = data.cells(row), data.values[top[drops[-1] + 1]]
        problem = Text(
            "{value:,.6g} is {ratio} the largest of the other values.",
            value=cell.value / cell.per_written,
            ratio=times_or_part(float(data.values[row] / rest)),
        )
        power = nearest_power(np.log(data.values[row] / np.percentile(data.values[rows], 75)))
        yield replaced("outlier", problem, (data.name,), cell, cell.value / np.exp(power))
