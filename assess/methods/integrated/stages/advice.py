"""`status` and `cba`: the stored fit, handed to the shared advice. Neither imports JAX."""

from assess.advice.outputs import cba_output, status_output
from assess.advice.reference_points import with_target_point
from assess.advice.stock import FittedStock, Stock, stocks_from_table
from assess.core.stages import StageInput, StageOutput, Tables
from assess.methods.integrated.config import IntegratedConfig


def status(given: StageInput) -> StageOutput:
    """Reference points, and the state of each year."""
    return status_output(_stored(given)["best"], given.config.advice, given.place(("advice", "target")))


def cba(given: StageInput) -> StageOutput:
    """Catch advice from the best fit, beside that of its rivals and of other assumed catches."""
    config: IntegratedConfig = given.config
    fits, rivals = _stored(given), given.tables["fit"]["optima"].query("rival")
    assumed = {
        catch: fits.get(f"assumed_{case + 1}" if case else "best") for case, catch in enumerate(config.assumed_catches)
    }
    return cba_output(
        fits["best"],
        config.advice,
        rivals={
            (number, objective): fits[f"optimum_{number}"]
            for number, objective in zip(rivals["optimum"], rivals["objective"], strict=True)
        },
        assumed={catch: fit for catch, fit in assumed.items() if fit},
        place=lambda *keys: given.place(("advice", *keys)),
    )


def fitted_stock(config: IntegratedConfig, stock: Stock, loaded: Tables | None = None) -> FittedStock:
    """A stock from this config's model, as advice takes it. Without `loaded`, its fitted catches stand for landings."""
    population = config.population
    return FittedStock(
        with_target_point(stock, config.advice),
        config.years,
        tuple(config.fleets),
        population.recruitment.form,
        population.lag,
        preliminary=bool(config.assumed_catches),
        sigma=config.recruitment_sigmas[-1],
        bins=population.bins,
        seed=config.seed,
        landings=None if loaded is None else loaded["catch"].groupby("time")["catch_t"].sum().to_numpy(),
    )


def _stored(given: StageInput) -> dict[str, FittedStock]:
    stocks = stocks_from_table(given.tables["fit"]["stock"])
    return {name: fitted_stock(given.config, stock, given.tables["load"]) for name, stock in stocks.items()}
