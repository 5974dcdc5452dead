"""Each stage's results, on screen."""

from assess.cli.terminal import Terminal
from assess.cli.views.cba import show_cba
from assess.cli.views.diagnose import show_diagnose, tally
from assess.cli.views.fit import show_fit, show_load
from assess.cli.views.status import show_status
from assess.core.text import Text
from assess.pipeline.runner import Result

_VIEWS = {"load": show_load, "fit": show_fit, "diagnose": show_diagnose, "status": show_status, "cba": show_cba}


def show(result: Result, terminal: Terminal) -> None:
    """The stages that the command asked for."""
    for name in result.asked:
        _VIEWS[name](result, terminal)


def unsaid(result: Result) -> list[Text]:
    """The warnings to add. The findings of `diagnose` are its results, so once they are shown, one line will do."""
    shown = result.stages["diagnose"].manifest.notices if "diagnose" in result.asked else []
    others = [notice.text for notice in result.warnings if notice not in shown]
    return others + ([tally(result.stages["diagnose"].tables["summary"])] if shown else [])
