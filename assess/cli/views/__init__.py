"""Each stage's results, on screen."""

from assess.cli.terminal import Terminal
from assess.cli.views.cba import show_cba
from assess.cli.views.fit import show_fit, show_load
from assess.cli.views.status import show_status
from assess.pipeline.runner import Result

_VIEWS = {"load": show_load, "fit": show_fit, "status": show_status, "cba": show_cba}


def show(result: Result, terminal: Terminal) -> None:
    """The stages that the command asked for."""
    for name in result.asked:
        _VIEWS[name](result, terminal)
