"""`fit`: the search, its tables, and a refit at each end of the priors that the data barely move."""

import math

import numpy as np
import pandas as pd

from assess.advice.spread import Spread
from assess.advice.stock import stocks_to_table
from assess.core.delta import estimate_and_se
from assess.core.errors import AssessError
from assess.core.randomness import stream
from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.inference.fitted import optimum_table
from assess.inference.newton import as_guess
from assess.inference.search import Outcome
from assess.inference.tables import about_parameters, about_starts, parameter_table
from assess.inference.uncertainty import Uncertainty
from assess.report.words import amount
from assess.surplus.knowledge import RESTATED, Learnt, lognormal_values, prior_tables
from assess.surplus.priors import RANGE_SDS
from assess.surplus.production.model import Model, pinned, undetermined
from assess.surplus.production.objective import Outputs
from assess.surplus.production.series import Series
from assess.surplus.stock import BEST, Trajectory, quantity_table
from assess.surplus.words import PARAMETERS

_A_BELIEF = 2.5  # a prior with a larger log sd only steadies a fit
_CONFLICT = 3.0  # prior sds
_HIGHEST_CV = 0.5
_LOOSE_SD = 0.7  # the standard error of its logarithm


def fit(given: StageInput) -> StageOutput:
    """Integrate the states out, and search for the parameters."""
    config, times = given.config, given.tables["load"]["catch"]["time"].to_numpy()
    model = Model(config, Series.of(given.tables["load"]), given.progress)
    problem, count = model.problem(model.base), config.search.starts
    search = model.search_of(model.base, [problem.space.start], count - 1, stream(config.seed, "starts"))
    (outcome,) = model.search([search], Text("Fitting from {count} starts", count=count))
    uncertainty, outputs = _accepted(model, outcome, given)
    at_optima = [model.trajectory(model.program.outputs(each.values[None], problem.data)) for each in outcome.basins]
    best, optima = uncertainty.optimum, _optima(model, outcome, at_optima)
    paths = {BEST: model.trajectory(outputs)}
    for row in optima.query("rival").itertuples():
        paths[f"optimum_{row.optimum}"] = at_optima[row.optimum - 1]
    learnt = _learnt(model, uncertainty, outputs)
    ends = _ends(model, learnt)
    paths |= _at_ends(model, ends, best.values, as_guess(problem.space, best.hessian))
    components = model.components(model.base, outputs, best.objective)
    tables = {
        "parameters": parameter_table(uncertainty),
        "quantities": quantity_table(paths[BEST], list(times), Spread(None)),
        "likelihood": pd.DataFrame({"component": list(components), "value": list(components.values())}),
        "optima": optima,
        "fitted": _fitted(model, outputs, times),
        "states": _states(paths[BEST], outputs, times),
        **prior_tables(learnt, ends),
        "stock": stocks_to_table(paths),
        "optimum_parameters": optimum_table(problem.space, outcome),
    }
    # A prior that is restated has a warning of its own, with what it is worth.
    others = tables["parameters"][~tables["parameters"]["name"].isin([name for name, _, _ in ends])]
    warnings = about_parameters(others) + about_starts(outcome, count) + _cautions(model, outputs, learnt)
    warnings += _about_process_error(tables["parameters"])
    facts = {
        "objective": model.objective(best.objective),
        "largest_gradient": best.largest_gradient,
        "free_parameters": problem.space.size,
        "starts": count,
        "failed_starts": outcome.failed_starts,
        "evaluations": outcome.evaluations,
        "compiled": model.program.compiled,
    }
    return StageOutput(tables, warnings, facts)


def _accepted(model: Model, outcome: Outcome, given: StageInput) -> tuple[Uncertainty, Outputs]:
    place, problem = given.place(("population",)), model.problem(model.base)
    fix = Text("Check the catch's unit, and any priors. One on `r`, and a fixed `shape`, often help.")
    if outcome.best is None:
        raise AssessError(Text("The fit did not converge."), fix, place, kind="fit")
    uncertainty = Uncertainty.at(problem.space, outcome.best)
    outputs = model.with_errors(problem, uncertainty)
    if (emptied := model.emptied(outputs)).any():
        years = given.tables["load"]["catch"]["time"][emptied].astype(int).tolist()
        text = Text("No stock that the priors allow could supply the catch of {years}.", years=years)
        raise AssessError(
            text, Text("Check the catch's unit, or allow a larger `carrying_capacity` or `r`."), place, kind="fit"
        )
    if names := undetermined(uncertainty):
        text = Text(
            "The data do not determine {names}: the indices show too little of how the stock answers its catches.",
            names=[PARAMETERS[name] for name in names],
        )
        raise AssessError(text, Text("Give priors, as in `r: {{prior: {{resilience: medium}}}}`."), place, kind="fit")
    return uncertainty, outputs


def _optima(model: Model, outcome: Outcome, paths: list[Trajectory]) -> Table:
    objective = np.array([model.objective(basin.objective) for basin in outcome.basins])
    return pd.DataFrame(
        {
            "optimum": np.arange(len(objective)) + 1,
            "objective": objective,
            "starts": [basin.starts for basin in outcome.basins],
            "ssb_last": [path.judged[0, -1] for path in paths],
            "rival": (objective > objective[0]) & (objective <= objective[0] + model.config.search.rivals_within),
        }
    )


def _learnt(model: Model, uncertainty: Uncertainty, outputs: Outputs) -> list[Learnt]:
    """Each lognormal or inverse-gamma prior that states a belief, beside the normal approximation of its posterior."""
    from scipy.special import gammaincinv

    found = []
    for each, value, se in zip(model.base.parameters, uncertainty.optimum.values, uncertainty.se, strict=True):
        if model.steps and each.name == "first_depletion":
            value, se = estimate_and_se(np.log(outputs.biomass[:, 0, 0]) - outputs.values[:, 0])
        if each.free and each.prior_sd < _A_BELIEF:
            prior = lognormal_values(math.exp(each.prior_centre), each.prior_sd)
        elif each.free and each.power >= 1:
            prior = np.sqrt(each.scale_term / gammaincinv(each.power / 2, np.linspace(0.00025, 0.99975, 2000)))
        else:
            continue
        found += [Learnt(each.name, prior, lognormal_values(math.exp(value), se))] if se > 0 else []
    return found


def _ends(model: Model, learnt: list[Learnt]) -> list[tuple[str, str, float]]:
    by_name, ends = {each.name: each for each in model.base.parameters}, []
    for each in (each for each in learnt if each.name in PARAMETERS and each.from_prior > RESTATED):
        own = by_name[each.name]
        values = np.log(np.percentile(each.prior, [2.5, 97.5]))
        if own.prior_sd < math.inf:
            values = own.prior_centre + RANGE_SDS * own.prior_sd * np.array([-1, 1])
        low, high = np.exp(np.clip(values, own.lower, own.upper))
        ends += [(each.name, "low", low), (each.name, "high", high)]
    return ends


def _at_ends(
    model: Model, ends: list[tuple[str, str, float]], best: np.ndarray, curvature: np.ndarray
) -> dict[str, Trajectory]:
    """Those that converge, and can supply the catches."""
    variants = [pinned(model.base, name, math.log(value)) for name, _, value in ends]
    rng = stream(model.config.seed, "starts")
    searches = [model.search_of(variant, [best], 0 if model.steps else 2, rng, curvature) for variant in variants]
    found: dict[str, Trajectory] = {}
    for (name, end, _), search, outcome in zip(
        ends, searches, model.search(searches, Text("Refitting at the ends of the priors")), strict=True
    ):
        if outcome.best:
            outputs = model.program.outputs(outcome.best.values[None], search.problem.data)
            found |= {} if model.emptied(outputs).any() else {f"{name}.{end}": model.trajectory(outputs)}
    return found


def _fitted(model: Model, outputs: Outputs, times: np.ndarray) -> Table:
    frames = []
    for name, (observed, predicted, log_sd) in model.datasets(outputs).items():
        estimate, se = estimate_and_se(predicted)
        columns = {"observed": observed, "predicted": estimate, "se": se, "log_sd": log_sd}
        frames.append(pd.DataFrame({"dataset": name, "time": times, "bin": np.nan, **columns})[observed > 0])
    return pd.concat(frames, ignore_index=True)


def _states(path: Trajectory, outputs: Outputs, times: np.ndarray) -> Table:
    """At the start of every step."""
    steps = outputs.f.shape[2]
    biomass, f = (each.reshape(len(each), -1) for each in (outputs.biomass[:, :-1], outputs.f))
    table = pd.DataFrame({"time": (times[:, None] + np.arange(steps) / steps).ravel()})
    series = {
        "biomass_t": biomass,
        "f": f,
        "b_ratio": biomass / path.b_msy[:, None],
        "f_ratio": f / path.f_msy[:, None],
    }
    for name, values in series.items():
        table[name], table[f"{name}_se"] = estimate_and_se(values)
    return table


def _about_process_error(parameters: Table) -> list[Notice]:
    """The delta method takes the sd as it was estimated, although a far larger one may fit almost as well."""
    row = parameters.set_index("name").loc["process_sd"]
    text = Text(
        "The data hardly tell the process error from the indices' own: its sd is put at {sd:.2g}, and may be several "
        "times that. Intervals are then too narrow. Give `population.process_sd` a prior, such as "
        "`{{median: 0.1, log_sd: 0.4}}`.",
        sd=row["estimate"],
    )
    return [Notice("process_error_undetermined", text)] * bool(not row["fixed"] and not row["log_se"] < _LOOSE_SD)


def _cautions(model: Model, outputs: Outputs, learnt: list[Learnt]) -> list[Notice]:
    notices = []
    if model.stochastic and not model.stochastic_holds(outputs)[0]:
        text = Text(
            "With this process error and F_MSY, the stochastic reference points do not hold. The deterministic ones "
            "stand in for them, and overstate what the stock can yield."
        )
        notices.append(Notice("deterministic_reference_points", text))
    for each in learnt:
        prior, estimate = np.log(each.prior), float(np.median(each.posterior))
        if each.name in PARAMETERS and abs(math.log(estimate) - prior.mean()) > _CONFLICT * prior.std():
            text = Text(
                "The data put {name} at {estimate}, far outside its prior. One of the two is wrong.",
                name=PARAMETERS[each.name],
                estimate=amount(estimate),
            )
            notices.append(Notice(f"outside_prior:{each.name}", text))
    if (cv := float(estimate_and_se(np.log(outputs.biomass[:, -2, -1]))[1])) > _HIGHEST_CV:
        text = Text("The last biomass has a cv of {cv:.2f}. The data say little about the stock's size.", cv=cv)
        notices.append(Notice("ssb_very_uncertain", text))
    return notices
