"""Each method's figures, in a module under the method's name. `assess.report.drawing` says how to write one."""

from importlib import import_module

from assess.pipeline.results import Result
from assess.report.drawing import Figure
from assess.report.figures import uncertainty


def figures_of(result: Result) -> list[Figure]:
    """The figures of whichever stages have run."""
    own = import_module(f"{__name__}.{result.run.assessment.config.method}")
    return [*own.figures(result), *uncertainty.figures(result)]
