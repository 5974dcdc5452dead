"""The figures of an integrated model."""

from collections.abc import Iterator
from functools import partial

from assess.advice.stock import FittedStock, stocks_from_table
from assess.methods.integrated.figures import at_age, fit, mse, population
from assess.methods.integrated.stages.advice import fitted_stock
from assess.report.drawing import Figure
from assess.report.figures import advice, diagnostics
from assess.report.result import Result


def figures(result: Result) -> Iterator[Figure]:
    """Those of each stage that has run."""
    yield from fit.data_figures(result)
    for stage, draw in (
        ("fit", fit.figures),
        ("fit", at_age.fit_figures),
        ("fit", population.figures),
        ("diagnose", diagnostics.figures),
        ("diagnose", at_age.residual_figures),
        ("status", advice.status_figures),
        ("cba", partial(advice.cba_figures, best=_best)),
        ("mse", mse.figures),
    ):
        if stage in result.stages:
            yield from draw(result)


def _best(result: Result) -> FittedStock:
    return fitted_stock(result.config, stocks_from_table(result.tables["fit"]["stock"].query("fit == 'best'"))["best"])
