"""`fit`: the search, its tables, and what the analyst must be told about it."""

from contextlib import suppress

import numpy as np
import pandas as pd

from assess.advice.stock import stocks_to_table
from assess.config.timeline import time_label
from assess.core.errors import AssessError
from assess.core.stages import Notice, Progress, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.inference.search import run_searches
from assess.inference.tables import about_parameters, about_starts
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.fitting import Fit, accept, search_from, search_widely
from assess.methods.integrated.model import Model
from assess.methods.integrated.reweighting import final_factors, fit_and_reweight, with_weights
from assess.methods.integrated.stages.effects import about_effects, effect_tables, state_count
from assess.methods.integrated.stages.fit_tables import fit_tables
from assess.methods.integrated.stages.known_errors import mends
from assess.methods.integrated.stages.legacy import about_lengths
from assess.methods.integrated.stages.other_results import beside_other
from assess.methods.integrated.stages.scale import about_scale
from assess.methods.integrated.state_space.troubles import troubles
from assess.model.structure import Stock

_CATCH_MISFIT = 3.0  # standard deviations
_NEGLIGIBLE = 1e-3  # of the mean catch; a token catch in a year with almost no fishing need not be matched
_STUNTED = 0.03  # of length, which is a tenth of weight


def fit(given: StageInput) -> StageOutput:
    """Fit the config's model, and again for each further assumed catch."""
    config: IntegratedConfig = given.config
    loaded = given.tables["load"]
    model = Model(config, loaded, given.progress)
    try:
        best, rounds, warnings = fit_and_reweight(model, given.progress)
    except AssessError as failure:  # a fit knows which key is at fault, but not where it was written
        failure.place = given.place(tuple(failure.place.key.split("."))) if failure.place.key else failure.place
        raise
    tables = fit_tables(model, best) | effect_tables(model, best) | ({} if rounds is None else {"reweighting": rounds})
    stocks: dict[str, Stock] = {"best": best.outputs.stock}
    for number in tables["optima"].query("rival")["optimum"]:
        stocks[f"optimum_{number}"] = model.outputs(best.problem, best.outcome.basins[number - 1].values[None]).stock
    warnings += _about_optima(tables["optima"]) + about_starts(best.outcome, config.search.starts)
    warnings += about_parameters(tables["parameters"]) + list(about_effects(config, tables))
    warnings += (
        _about_catches(model, best) + about_scale(best) + _about_growth(model, best) + _about_start_values(model, best)
    )
    warnings += about_lengths(model, best)
    if model.process:
        warnings += troubles(model, best.problem.space, best.uncertainty.optimum.values, best.uncertainty.optimum)
    others = [catch for _, catch in loaded["assumed_catch"].groupby("case")][1:] if "assumed_catch" in loaded else []
    variants = [with_weights(model, model.with_catch(catch), final_factors(rounds)) for catch in others]
    outcomes = search_widely(model, variants, given.progress) if variants else []
    for case, (variant, outcome) in enumerate(zip(variants, outcomes, strict=True), start=1):
        try:
            stocks[f"assumed_{case + 1}"] = accept(model, variant, outcome).outputs.stock
        except AssessError as failure:
            left_out = Text(
                "An assumed catch of {catch:,.0f} t gives no advice. {reason}",
                catch=config.assumed_catches[case],
                reason=failure.problem,
            )
            warnings.append(Notice("assumed_catch_not_fitted", left_out))
    stocks |= _mended(model, best, final_factors(rounds), given.progress)
    optimum = best.uncertainty.optimum
    facts = {
        "objective": optimum.objective,
        "largest_gradient": optimum.largest_gradient,
        "free_parameters": best.problem.space.size,
        "integrated_out": int(best.problem.space.inner.sum()),
        **({"states": state_count(model, best)} if model.process else {}),
        "starts": config.search.starts + bool(config.further_start),
        "failed_starts": best.outcome.failed_starts,
        "evaluations": best.outcome.evaluations,
        "compiled": model.program.compiled,
    }
    ours = pd.concat(
        [
            pd.DataFrame([{"quantity": "objective", "estimate": optimum.objective}]),
            tables["quantities"].query("quantity == 'ssb'"),
        ]
    )
    return beside_other(given, StageOutput({**tables, "stock": stocks_to_table(stocks)}, warnings, facts), ours)


def _mended(model: Model, best: Fit, factors: dict[str, float], progress: Progress) -> dict[str, Stock]:
    """The fit under the mend of each known error that changes it, from the best fit's estimates."""
    stocks, estimates = {}, dict(zip(best.problem.space.names, best.uncertainty.optimum.values, strict=True))
    for mend, config in mends(model.config):
        if mend.refits and config:
            other = Model(config, model.loaded, progress)
            variant = with_weights(other, other.base, factors)
            problem = variant.problem()
            start = [estimates.get(each.name, each.value) if each.free else each.value for each in variant.parameters]
            outcome = run_searches(other.program, [search_from(other, problem, np.array([start]))])[0]
            with suppress(AssessError):  # `cba` then says that the mend gives no advice
                stocks[f"mended_{mend.name}"] = accept(other, variant, outcome).outputs.stock
    return stocks


def _about_optima(optima: Table) -> list[Notice]:
    notices, best, rivals = [], optima.iloc[0], optima.query("rival")
    if len(rivals):
        furthest = rivals.loc[(rivals["ssb_last"] - best["ssb_last"]).abs().idxmax()]
        text = Text(
            "The data fit {count} other solution(s) almost as well. The one that differs most is {gap:.2f} likelihood "
            "units worse, with a last SSB of {ssb:,.0f} t ({change:+.1%}).",
            count=len(rivals),
            gap=furthest["objective"] - best["objective"],
            ssb=furthest["ssb_last"],
            change=furthest["ssb_last"] / best["ssb_last"] - 1,
        )
        notices.append(Notice("rival_optima", text))
    return notices


def _about_catches(model: Model, best: Fit) -> list[Notice]:
    """Advice assumes that the model removed what was really caught."""
    notices = []
    for name in (name for name, fleet in model.config.fleets.items() if not fleet.catch.only_shown):
        data = best.variant.observed[f"{name}.catch"]
        predicted = np.maximum(best.outputs.predicted[f"{name}.catch"][0], 1e-300)
        missed = np.abs(np.log(data.observed) - np.log(predicted)) * data.weight > _CATCH_MISFIT
        missed &= np.abs(data.observed - predicted) > _NEGLIGIBLE * predicted.mean()
        if missed.any():
            times = [time_label(time) for time in np.array(model.config.years.times)[missed]]
            text = Text(
                "The model cannot match the catch of {fleet} in {times}. Check those values.", fleet=name, times=times
            )
            notices.append(Notice("catch_not_matched", text))
    return notices


def _about_growth(model: Model, best: Fit) -> list[Notice]:
    """Bins that end too soon stunt fish, and so do short steps under a rule that loses increments under half a bin."""
    population, life = model.config.population, best.outputs.stock.life
    if population.ages:
        return []
    lengths, values = np.array(population.midpoints), model.values(best.uncertainty.optimum.values)
    linf, k, entering = float(values["growth.linf"]), float(values["growth.k"]), life.recruit_shares[0, 0]
    steps = int(np.ceil(2 * model.config.years.steps / k))  # until the curve has covered 86 % of the way to linf
    entering = entering / entering.sum()
    reached = entering @ np.linalg.matrix_power(life.transition[0, 0], steps) @ lengths  # type: ignore[index]
    expected = entering @ np.maximum(linf - (linf - lengths) * np.exp(-k * steps / model.config.years.steps), lengths)
    text = Text(
        "On these bins and steps, fish grow to {reached:.1f} cm where the growth curve gives {expected:.1f} "
        "cm. Use finer or more bins, fewer steps, or age classes.",
        reached=reached,
        expected=expected,
    )
    return [Notice("growth_stunted", text)] if reached < (1 - _STUNTED) * expected else []


def _about_start_values(model: Model, best: Fit) -> list[Notice]:
    given = model.loaded["start_values"]["name"] if "start_values" in model.loaded else []
    unknown = [name for name in given if name not in best.problem.space.names]
    text = Text(
        "`start_values` has {count} name(s) that are not the model's, such as {name}.",
        count=len(unknown),
        name=unknown[:1],
    )
    return [Notice("unknown_start_values", text)] if unknown else []
