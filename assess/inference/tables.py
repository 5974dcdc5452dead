"""What any fit says of its parameters."""

import numpy as np
import pandas as pd

from assess.core.stages import Notice, Table
from assess.core.text import Text
from assess.inference.parameters import own_values
from assess.inference.search import Outcome
from assess.inference.uncertainty import Uncertainty


def parameter_table(uncertainty: Uncertainty) -> Table:
    """`fit/parameters`."""
    parameters, values, se = uncertainty.space.parameters, uncertainty.optimum.values, uncertainty.se
    (own, slope), troubles = own_values(parameters, values), np.array(uncertainty.troubles())
    return pd.DataFrame(
        {
            "name": uncertainty.space.names,
            "estimate": own,
            "se": slope * se,
            "fixed": [not parameter.free for parameter in parameters],
            "at_bound": troubles == "at_bound",
            "log_estimate": values,
            "log_se": se,
            "trouble": troubles,
        }
    )


def about_parameters(parameters: Table) -> list[Notice]:
    """A warning for each kind of trouble in that table."""

    def named(trouble: str) -> list[str]:
        families: dict[str, list[str]] = {}
        for name in parameters["name"][parameters["trouble"] == trouble]:
            family, _, label = name.rstrip("]").partition("[")
            families.setdefault(family, []).append(label)
        return [f"{family}[{', '.join(labels)}]" if labels[0] else family for family, labels in families.items()]

    texts = {
        "at_bound": Text("On a bound, and held there for the standard errors: {names}.", names=named("at_bound")),
        "no_effect": Text(
            "Not determined by the data, and left out of the standard errors: {names}.", names=named("no_effect")
        ),
        "weak": Text("Barely determined by the data: {names}.", names=named("weak")),
        "prior_only": Text("Determined by a prior, and hardly by the data: {names}.", names=named("prior_only")),
    }
    return [Notice(f"parameter_{trouble}", text) for trouble, text in texts.items() if named(trouble)]


def about_starts(outcome: Outcome, starts: int) -> list[Notice]:
    """A warning if the search barely found its best optimum."""
    text = Text("Only one start reached the best optimum, so a better one may exist. Raise `search.starts`.")
    return [Notice("best_found_once", text)] if outcome.basins[0].starts == 1 < starts else []
