"""What `run` prints without --verbose: the status, the advice and the gravest findings, within one tall screen."""

from collections.abc import Sequence

from assess.cli.terminal import Terminal
from assess.core.stages import Notice
from assess.core.text import Text
from assess.pipeline.gravity import called, gravest_first
from assess.pipeline.reporting import sets, views
from assess.pipeline.results import Result
from assess.pipeline.set_runner import SetResult

MOST_LINES = 60
_MOST_FINDINGS, _MOST_STOCKS = 6, 20
_CLOSING = 6  # lines, for the tally and for what is said of held advice


def show_briefly(result: Result | SetResult, terminal: Terminal) -> None:
    """The status and the advice."""
    if isinstance(result, SetResult):
        sets.show_stocks(result, terminal, _MOST_STOCKS)
        for name in sets.others(result):
            for sentence in views.headline(result.results[name])[:1] if terminal.lines < MOST_LINES - 20 else ():
                terminal.say(Text("{run}: {text}", run=name, text=sentence))
        terminal.say(sets.tally(result), "bold")
        return
    if views.can_show(result, "decision"):
        views.show(result, "decision", terminal)
    terminal.say()
    for sentence in views.in_words(result):
        terminal.say(sentence, "bold")


def gravest(result: Result | SetResult, others: Sequence[Notice], terminal: Terminal) -> list[Notice]:
    """Every alarm, and as many findings after them as there is room for. It says how many there are in all."""
    found = gravest_first([*(result.warnings if isinstance(result, Result) else sets.main_findings(result)), *others])
    failures = result.failures.values() if isinstance(result, SetResult) else ()
    room = MOST_LINES - _CLOSING - terminal.lines - sum(terminal.height(each.render()) for each in failures)
    kept: list[Notice] = []
    for notice in found:
        room -= terminal.height(called(notice))
        if notice.level == "alarm" or (room >= 0 and len(kept) < _MOST_FINDINGS):
            kept.append(notice)
    tally = result.tally(result.warnings) if isinstance(result, Result) else sets.findings_tally(result)
    if tally:
        terminal.say()
        terminal.say(Text("Findings: {tally}. --verbose gives them all, and every table.", tally=tally), "dim")
    return kept
