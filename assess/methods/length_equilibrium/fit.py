"""`fit`: F, selectivity and the spread of lengths at age."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assess.core.delta import estimate_and_se
from assess.core.errors import AssessError
from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.inference.fitted import optimum_table
from assess.inference.search import Outcome
from assess.inference.tables import about_parameters, about_starts, parameter_table
from assess.inference.uncertainty import Uncertainty
from assess.methods.length_equilibrium.cut_tails import about_the_fit, mended
from assess.methods.length_equilibrium.each_sample import sample_table
from assess.methods.length_equilibrium.equations import Values, aged_life, life_of
from assess.methods.length_equilibrium.model import Model
from assess.methods.length_equilibrium.stock import Equilibrium, points_table


def fit(given: StageInput) -> StageOutput:
    """Search from many starts, since this model often has several optima."""
    model = Model(given.config, given.tables["load"]["lengths"], given.progress)
    problem = model.problem()
    (outcome,) = model.search([problem])
    fix = Text("Check the lengths' unit and the life history. Priors on selectivity and the first length often help.")
    if outcome.best is None:
        raise AssessError(Text("The fit did not converge."), fix, kind="fit")
    uncertainty = Uncertainty.at(problem.space, outcome.best)
    parameters, points = parameter_table(uncertainty), uncertainty.points()
    if parameters["trouble"][0] == "no_effect":
        raise AssessError(Text("These lengths do not determine F: other values fit them as well."), fix, kind="fit")
    outputs = model.program.outputs(points, problem.data)
    predicted, se = (np.tile(each, len(model.counts)) for each in estimate_and_se(outputs.shares))
    fitted = model.samples.rename(columns={"sample": "time", "length_cm": "bin", "proportion": "observed"})
    components = {"lengths": outputs.misfit[0]} | {
        f"{parameter.name}.prior": penalty
        for parameter, penalty in zip(model.parameters, outputs.penalties[0], strict=True)
        if parameter.has_prior
    }
    lbspr = given.config.form == "lbspr"
    tables = {
        "parameters": parameters,
        "likelihood": pd.DataFrame({"component": list(components), "value": list(components.values())}),
        "optima": _optima(model, outcome),
        "fitted": fitted.assign(dataset="lengths", predicted=predicted, se=se),
        **({"at_length": _at_length(model, points)} if lbspr else {"at_age": _at_age(model, points)}),
        "points": points_table(points),
        "optimum_parameters": optimum_table(problem.space, outcome),
    }
    warnings = _about_rivals(tables["optima"]) + about_parameters(parameters)
    if lbspr and len(model.counts) > 1:
        tables["samples"] = sample_table(model, points[0])
    if any(kept for _, kept in given.config.legacy):
        sound = _without_legacy(given, points[0])
        tables["mended_points"] = points_table(sound.points)
        warnings.append(about_the_fit(Equilibrium(given.config, model.lengths, points[:1]), sound))
    facts = {
        "objective": outcome.best.objective,
        "largest_gradient": outcome.best.largest_gradient,
        "free_parameters": problem.space.size,
        "starts": given.config.search.starts,
        "failed_starts": outcome.failed_starts,
    }
    return StageOutput(tables, warnings + about_starts(outcome, given.config.search.starts), facts)


def _without_legacy(given: StageInput, near: np.ndarray) -> Equilibrium:
    stock = mended(given, np.zeros((0, len(near))))
    model = Model(stock.config, given.tables["load"]["lengths"], given.progress)
    (outcome,) = model.search([model.problem()], near)
    return replace(stock, points=outcome.best.values[None]) if outcome.best else stock


def _optima(model: Model, outcome: Outcome) -> Table:
    objective = np.array([basin.objective for basin in outcome.basins])
    stocks = Equilibrium(model.config, model.lengths, np.array([basin.values for basin in outcome.basins]))
    return pd.DataFrame(
        {
            "optimum": np.arange(len(objective)) + 1,
            "objective": objective,
            "starts": [basin.starts for basin in outcome.basins],
            "f": stocks.f[:, 0],
            "depletion": stocks.depletion,
            "rival": (objective > objective[0]) & (objective <= objective[0] + model.config.search.rivals_within),
        }
    )


def _at_length(model: Model, points: np.ndarray) -> Table:
    life = life_of(model.structure, Values.unpack(points), model.lengths)
    selectivity, se = estimate_and_se(life.selectivity)
    columns = {"selectivity": selectivity, "selectivity_se": se, "maturity": life.maturity[0]}
    return pd.DataFrame({"length_cm": model.lengths, **columns})


def _at_age(model: Model, points: np.ndarray) -> Table:
    values = Values.unpack(points)
    life = aged_life(model.structure, values, model.lengths)
    selectivity, se = estimate_and_se(life.selectivity)
    return pd.DataFrame(
        {
            "age": np.arange(model.structure.ages) + 1,
            "length_cm": life.length[0],
            "length_sd_cm": (values.sd_intercept + values.sd_slope * life.length)[0],
            "selectivity": selectivity,
            "selectivity_se": se,
            "maturity": life.key[0] @ life.maturity[0],
            "survivors": life.survivors(values.f)[0],
        }
    )


def _about_rivals(optima: Table) -> list[Notice]:
    rivals, best = optima[optima["rival"]], optima.iloc[0]
    if not len(rivals):
        return []
    furthest = rivals.loc[(rivals["depletion"] - best["depletion"]).abs().idxmax()]
    text = Text(
        "The lengths fit {count} other solution(s) almost as well. One has an F of {f:.2f} and {depletion:.0%} of B0, "
        "against the best one's {best_f:.2f} and {best_depletion:.0%}.",
        count=len(rivals),
        f=furthest["f"],
        depletion=furthest["depletion"],
        best_f=best["f"],
        best_depletion=best["depletion"],
    )
    return [Notice("rival_optima", text)]
