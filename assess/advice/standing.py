"""The stock's state, as `cba` gives it beside the advice, and the warning for a stock under its limit."""

from typing import Any

import numpy as np
import pandas as pd

from assess.advice.spread import Results, Spread
from assess.advice.targets_config import StatusRules
from assess.advice.zones import state_of
from assess.core.stages import Notice, Table
from assess.core.text import Text


def standing_table(spread: Spread[Any], ratios: Results, rules: StatusRules, year: int | None) -> Table:
    """`cba/standing`, from the last year's `b_ratio` and `depletion`."""
    found = {name: float(spread.estimate_and_se(values)[0]) for name, values in ratios.items()}
    row = {**found, "limit_ratio": found["b_ratio"] / rules.zone_edges[0] if rules.zone_edges[0] else np.inf}
    state = str(state_of(np.array(found["b_ratio"]), rules))
    return pd.DataFrame([{"year": year, **row, "state": state}]).astype({"year": "Int64"})


def below_limit(standing: Table, more: Text | None = None) -> Notice:
    """The warning, with any more to say of what the CBA makes of it."""
    text = Text(
        "The stock is under its limit: SSB is {depletion:.1%} of B0, and {ratio:.0%} of B_limit.",
        depletion=standing["depletion"][0],
        ratio=standing["limit_ratio"][0],
    )
    return Notice("below_limit", Text("{finding} {effect}", finding=text, effect=more) if more else text)
