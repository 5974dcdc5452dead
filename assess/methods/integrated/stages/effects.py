"""What `fit` stores of random effects, and what the analyst must be told about them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from assess.core.delta import estimate_and_se
from assess.core.stages import Notice, Table, Tables
from assess.core.text import Text
from assess.inference.state_program import StateProgram
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.config.effects import SIGMA, estimated_sds, parameter_name, walks
from assess.methods.integrated.fitting import Fit
from assess.methods.integrated.model import Model
from assess.methods.integrated.paths import WALK_SD_BOUNDS

_Z_95 = 1.959964
_VAGUE = 0.5  # on the log scale: a 95 % interval that spans a factor of 7


def effect_tables(model: Model, fit: Fit) -> dict[str, Table]:
    """`fit/effects` and `fit/walks`, where they have rows."""
    space, tables = fit.problem.space, {}
    if space.sds:
        sd, log_se = np.exp(fit.uncertainty.optimum.values[space.sds]), fit.uncertainty.se[space.sds]
        names = [space.names[at] for at in space.sds]
        with np.errstate(over="ignore"):
            factor = np.exp(_Z_95 * log_se)
        columns = {"estimate": sd, "se": sd * log_se, "lower": sd / factor, "upper": sd * factor}
        tables["effects"] = pd.DataFrame(
            {
                "name": names,
                "effects": [sum(p.free and p.sd_from == name for p in space.parameters) for name in names],
                **columns,
                "fixed": [not space.parameters[at].free for at in space.sds],
            }
        )
    frames, years = [], model.config.years
    for name, (periods, _) in model.declared.varying.items():
        estimate, se = estimate_and_se(fit.outputs.paths[name])
        times = np.array(years.times)[model.declared.periods[periods].argmax(axis=0)]
        frames.append(pd.DataFrame({"name": name, "time": times, "estimate": estimate, "se": se}))
    return tables | ({"walks": pd.concat(frames, ignore_index=True)} if frames else {})


def state_count(model: Model, fit: Fit) -> int:
    """How many states a model with process error integrates out."""
    assert isinstance(model.program, StateProgram)
    factor = model.program.smoothed(fit.uncertainty.optimum.values, fit.problem.data).inverse
    return int(np.count_nonzero(np.diagonal(factor, axis1=1, axis2=2)))


def about_effects(config: IntegratedConfig, tables: Tables) -> Iterator[Notice]:
    """An sd that vanishes, sits on a bound or is barely known, and an F on a bound."""
    parameters = tables["parameters"].set_index("name")
    for path in estimated_sds(config):
        name, key = parameter_name(path), ".".join(path)
        row = parameters.loc[name]
        if path != SIGMA and np.isclose(row["estimate"], WALK_SD_BOUNDS[0], rtol=0.01):
            text = Text(
                "The data show no drift in {name}: the sd of its walk goes to 0, and the standard errors take it "
                "as constant. Remove `{key}`, or give the sd a prior or a number.",
                name=parameter_name(path[:-2]),
                key=".".join(path[:-1]),
            )
            yield Notice("walk_vanishes", text)
        elif row["at_bound"]:
            text = Text(
                "{name} is {value:.3g} because of its bound, and not of the data. "
                "Widen `{key}.bounds`, or give it a prior.",
                name=name,
                value=row["estimate"],
                key=key,
            )
            yield Notice("sd_at_bound", text)
        elif not row["fixed"] and not row["log_se"] < _VAGUE:
            text = Text(
                "The data say little about {name}, and other values of it may give other advice. "
                "Profile it, or narrow it with a prior in `{key}`.",
                name=name,
                key=key,
            )
            yield Notice("sd_vague", text)
    fishing = parameters.index.str.contains(".f[", regex=False)
    if (estimated_sds(config) or walks(config)) and (
        pressed := parameters.index[fishing & parameters["at_bound"]].tolist()
    ):
        text = Text(
            "The Laplace approximation is rough for an F on its bound, and that can pull other estimates: {names}. "
            "Hold it with `fixed_values`, and see whether the advice moves.",
            names=pressed,
        )
        yield Notice("integrated_f_at_bound", text)
