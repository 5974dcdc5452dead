"""`status` and `cba`: the stored fit, handed to the shared advice. Under the delta method, neither imports JAX."""

from dataclasses import replace
from functools import partial

import numpy as np

from assess.advice.outputs import cba_output, compared_results, status_output, watched_results
from assess.advice.reference_points import reaches_target, with_target_point
from assess.advice.states import States, alike_cases
from assess.advice.status import Judged
from assess.advice.stock import FittedStock, stocks_from_table
from assess.core.stages import StageInput, StageOutput, Tables
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.stages.known_errors import Mend, worth_of_mends
from assess.methods.integrated.stages.legacy import about_b0, about_shares
from assess.methods.integrated.stages.other_results import beside_other
from assess.model.dynamics import Population
from assess.model.structure import Stock

# A case may have its own of these. With any other difference, its results would not be of the same thing.
_OWN_TO_A_CASE = (
    *(f"advice.target.{key}" for key in ("spr", "spr_sd", "spr_ages", "f")),
    *(f"advice.{key}" for key in ("b0", "conditions", "recruitment", "scenarios")),
)


def status(given: StageInput) -> StageOutput:
    """Reference points, and the state of each year."""
    spread = STATES.spread(given)
    output = status_output(spread)
    ours = output.tables["reference_points"].rename(columns={"name": "quantity"}).assign(time=np.nan)
    return beside_other(given, replace(output, warnings=output.warnings + about_b0(spread.best)), ours)


def cba(given: StageInput) -> StageOutput:
    """Catch advice from the best fit, beside that of its rivals and of other assumed catches."""
    config: IntegratedConfig = given.config
    stocks, rivals = stocks_from_table(given.tables["fit"]["stock"]), given.tables["fit"]["optima"].query("rival")
    fits = {name: fitted_stock(config, stock, given.tables["load"]) for name, stock in stocks.items()}
    assumed = {
        catch: fits.get(f"assumed_{case + 1}" if case else "best") for case, catch in enumerate(config.assumed_catches)
    }
    spread = STATES.spread(given)
    output = cba_output(
        spread,
        rivals={
            (number, objective): fits[f"optimum_{number}"]
            for number, objective in zip(rivals["optimum"], rivals["objective"], strict=True)
        },
        assumed={catch: fit for catch, fit in assumed.items() if fit},
        place=lambda *keys: given.place(("advice", *keys)),
    )

    def stock_under(mended: IntegratedConfig, mend: Mend | None) -> FittedStock | None:
        stock = stocks.get(f"mended_{mend.name}" if mend and mend.refits else "best")
        return stock and fitted_stock(mended, stock, given.tables["load"])

    tables, notices = worth_of_mends(config, stock_under)
    output = replace(
        output, tables={**output.tables, **tables}, warnings=output.warnings + about_shares(spread.best) + notices
    )
    ours = output.tables["catch"].rename(columns={"year": "time", "total_t": "estimate", "total_t_se": "se"})
    return beside_other(given, output, ours.drop_duplicates("time").assign(quantity="catch"))


def fitted_stock(config: IntegratedConfig, stock: Stock, loaded: Tables | None = None) -> FittedStock:
    """A stock from this config's model, as advice takes it. Without `loaded`, its fitted catches stand for landings."""
    population, spawns = config.population, stock.conditions.spawns
    spawning = None if spawns is None else tuple(np.flatnonzero(spawns[0, : config.years.steps]).tolist())
    forms = config.forms(spawning)
    return FittedStock(
        with_target_point(stock, config.advice),
        partial(Population, forms),
        config.years,
        forms.calendar,
        tuple(config.fleets),
        forms.lag,
        preliminary=bool(config.assumed_catches),
        sigma=float(stock.sigma[0])
        if config.estimated_sigma or population.process_error
        else config.recruitment_sigmas[-1],
        bins=population.bins,
        seed=config.seed,
        landings=None if loaded is None or not config.in_tonnes else _landings(loaded, stock),
        unfished_cohorts=population.unfished_cohorts,
        legacy=config.legacy,
        curve_is_mean=bool(population.recruitment.bias_ramp),
    )


def _landings(loaded: Tables, stock: Stock) -> np.ndarray:
    """(time,) where a fleet's catch is not known, the fitted one stands in."""
    given = loaded["catch"]["catch_t"].to_numpy().reshape(-1, stock.catch.shape[1]).T
    return np.where(np.isnan(given), stock.catch[0], given).sum(axis=1)


def _best(given: StageInput) -> Judged:
    stock = stocks_from_table(given.tables["fit"]["stock"].query("fit == 'best'"))["best"]
    fitted = fitted_stock(given.config, stock, given.tables["load"])
    return Judged(fitted, given.config.advice, given.place(("advice", "target")))


def _drawn(given: StageInput, values: np.ndarray) -> Judged:
    from assess.methods.integrated.stages.uncertainty import stock_at  # only draws need the model, and so JAX

    best = _best(given)
    return best._replace(fitted=replace(best.fitted, stock=stock_at(given, values), drawn=True))


def _outline(config: IntegratedConfig) -> dict[str, object]:
    return {"years": config.years, "fleets": list(config.fleets), "advice.scenarios": list(config.advice.scenarios)}


STATES = States(
    best=_best,
    drawn=_drawn,
    usable=lambda judged: reaches_target(judged.fitted, judged.advice),
    as_case=alike_cases(_OWN_TO_A_CASE, _outline),
    compared=compared_results,
    watched=watched_results,
)
