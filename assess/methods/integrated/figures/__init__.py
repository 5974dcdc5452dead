"""The figures of an integrated model."""

from collections.abc import Iterator

from assess.methods.integrated.figures import advice, diagnostics, fit, mse, population
from assess.report.drawing import Figure
from assess.report.result import Result


def figures(result: Result) -> Iterator[Figure]:
    """Those of each stage that has run."""
    yield from fit.data_figures(result)
    for stage, draw in (
        ("fit", fit.figures),
        ("fit", population.figures),
        ("diagnose", diagnostics.figures),
        ("status", advice.status_figures),
        ("cba", advice.cba_figures),
        ("mse", mse.figures),
    ):
        if stage in result.stages:
            yield from draw(result)
