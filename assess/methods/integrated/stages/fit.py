"""`fit`: the search, its tables, and what the analyst must be told about it."""

import numpy as np

from assess.advice.stock import Stock, stocks_to_table
from assess.config.timeline import time_label
from assess.core.errors import AssessError
from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.inference.lanes import one_blas_thread
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.fitting import Fit, accept, search_widely
from assess.methods.integrated.model import Model
from assess.methods.integrated.stages.fit_tables import fit_tables

_CATCH_MISFIT = 3.0  # standard deviations


def fit(given: StageInput) -> StageOutput:
    """Fit the config's model, and again for each further assumed catch."""
    config: IntegratedConfig = given.config
    loaded = given.tables["load"]
    with one_blas_thread():
        model = Model(config, loaded, given.progress)
        variants = [model.base]
        if "assumed_catch" in loaded:
            variants = [model.with_catch(catch) for _, catch in loaded["assumed_catch"].groupby("case")]
        outcomes = search_widely(model, variants, given.progress)
        best = accept(model, variants[0], outcomes[0])
        tables = fit_tables(model, best)
        stocks: dict[str, Stock] = {"best": best.outputs.stock}
        for number in tables["optima"].query("rival")["optimum"]:
            stocks[f"optimum_{number}"] = model.outputs(
                best.problem, best.outcome.basins[number - 1].values[None]
            ).stock
        warnings = _about_optima(tables["optima"], config) + _about_parameters(tables["parameters"])
        warnings += _about_catches(model, best)
        for case in range(1, len(variants)):
            try:
                stocks[f"assumed_{case + 1}"] = accept(model, variants[case], outcomes[case]).outputs.stock
            except AssessError as failure:
                left_out = Text(
                    "An assumed catch of {catch:,.0f} t gives no advice. {reason}",
                    catch=config.assumed_catches[case],
                    reason=failure.problem,
                )
                warnings.append(Notice("assumed_catch_not_fitted", left_out))
    optimum = best.uncertainty.optimum
    facts = {
        "objective": optimum.objective,
        "largest_gradient": optimum.largest_gradient,
        "free_parameters": best.problem.space.size,
        "starts": config.search.starts,
        "failed_starts": best.outcome.failed_starts,
        "evaluations": best.outcome.evaluations,
        "compiled": model.program.compiled,
    }
    return StageOutput({**tables, "stock": stocks_to_table(stocks)}, warnings, facts)


def _about_optima(optima: Table, config: IntegratedConfig) -> list[Notice]:
    notices, best, rivals = [], optima.iloc[0], optima.query("rival")
    if len(rivals):
        nearest = rivals.iloc[0]
        text = Text(
            "The data fit {count} other solution(s) almost as well. The nearest is {gap:.2f} likelihood units worse, "
            "with a last SSB of {ssb:,.0f} t ({change:+.1%}).",
            count=len(rivals),
            gap=nearest["objective"] - best["objective"],
            ssb=nearest["ssb_last"],
            change=nearest["ssb_last"] / best["ssb_last"] - 1,
        )
        notices.append(Notice("rival_optima", text))
    if best["starts"] == 1 < config.search.starts:
        text = Text("Only one start reached the best optimum, so a better one may exist. Raise `search.starts`.")
        notices.append(Notice("best_found_once", text))
    return notices


def _about_parameters(parameters: Table) -> list[Notice]:
    def named(trouble: str) -> list[str]:
        return list(parameters["name"][parameters["trouble"] == trouble])

    texts = {
        "at_bound": Text("On a bound, and held there for the standard errors: {names}.", names=named("at_bound")),
        "no_effect": Text(
            "Not determined by the data, and left out of the standard errors: {names}.", names=named("no_effect")
        ),
        "weak": Text("Barely determined by the data: {names}.", names=named("weak")),
        "prior_only": Text("Determined by a prior, and hardly by the data: {names}.", names=named("prior_only")),
    }
    return [Notice(f"parameter_{trouble}", text) for trouble, text in texts.items() if named(trouble)]


def _about_catches(model: Model, best: Fit) -> list[Notice]:
    """Advice assumes that the model removed what was really caught."""
    notices, observed = [], best.variant.observations
    for at, name in enumerate(model.config.fleets):
        predicted = np.maximum(best.outputs.series[0, at], 1e-300)
        missed = np.abs(observed.log_series[at] - np.log(predicted)) * observed.precision[at] > _CATCH_MISFIT
        if missed.any():
            times = [time_label(time) for time in np.array(model.config.years.times)[missed]]
            text = Text(
                "The model cannot match the catch of {fleet} in {times}. Check those values.", fleet=name, times=times
            )
            notices.append(Notice("catch_not_matched", text))
    return notices
