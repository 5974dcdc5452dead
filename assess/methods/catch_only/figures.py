"""The figures of a catch-only assessment."""

from collections.abc import Iterator

from assess.report.drawing import Figure
from assess.report.result import Result
from assess.surplus.figures import shared_figures


def figures(result: Result) -> Iterator[Figure]:
    """Those of any biomass."""
    return shared_figures(result, None)
