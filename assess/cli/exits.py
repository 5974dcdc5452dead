"""How a command ends: its warnings, any failure, and its exit code."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path

from assess.cli.documents import error_json
from assess.cli.terminal import Terminal
from assess.config.language import stated_language
from assess.core.errors import AssessError, as_failure
from assess.core.interrupts import is_interrupt
from assess.core.stages import Notice
from assess.core.text import Text
from assess.pipeline.gravity import called, gravest_first
from assess.pipeline.results import Result
from assess.pipeline.set_runner import SetResult

_EXIT_CODES = {"system": 1, "input": 2, "fit": 3}
_WARNED, HELD = 4, 5


def guarded(action: Callable[[Terminal], int], lang: str | None, as_json: bool, source: Path | None = None) -> int:
    """Run a command, so that no failure ends in a traceback. Without `lang`, the language is that of its `source`."""
    terminal = Terminal("es" if (lang or (source and stated_language(source))) == "es" else "en")
    try:
        return action(terminal)
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        return 1
    except (KeyboardInterrupt, Exception) as error:
        failure = AssessError(Text("Interrupted."), Text("Run the command again to go on."), kind="system")
        failure = as_failure(error) if isinstance(error, Exception) and not is_interrupt(error) else failure
    finally:
        terminal.end()
    terminal.fail(failure.render(terminal.language))
    warn(failure.warnings, False, terminal)
    if as_json:
        terminal.json(error_json(failure, terminal))
    return _EXIT_CODES.get(failure.kind, 1)


def warn(warnings: Sequence[Notice], strict: bool, terminal: Terminal) -> int:
    """Print warnings, with any alarms last, where they are seen. Return the exit code that --strict gives them."""
    for notice in gravest_first(each for each in warnings if each.level != "alarm"):
        terminal.warn(called(notice, worded(notice, strict)))
    alarms = [each for each in warnings if each.level == "alarm"]
    for notice in alarms:
        terminal.fail(worded(notice, strict).render(terminal.language))
    if alarms or (strict and warnings):
        example = f'accept: [{{finding: {(alarms or warnings)[0].identity}, reason: "..."}}]'
        terminal.note(
            Text("Correct what is wrong. For what is right, give the reason in the config: {how}", how=example)
        )
    return _WARNED if strict and warnings else 0


def worded(notice: Notice, strict: bool) -> Text:
    """A finding that decides the exit code ends with the name by which `accept:` knows it."""
    named = Text("{text} [{finding}]", text=notice.text, finding=notice.identity)
    return Text("ALARM: {text}", text=named) if notice.level == "alarm" else named if strict else notice.text


def holds(result: Result | SetResult | None) -> bool:
    """Whether an alarm stands in a run, or in a member, whose config has `alarms: hold`."""
    results = result.results.values() if isinstance(result, SetResult) else [result] if result else []
    return any(each.held and each.config.alarms == "hold" for each in results)


def fail_members(failures: Mapping[str, AssessError], terminal: Terminal) -> int:
    """Print the failures of a set's members, and return the code of the gravest, or 0."""
    for name, failure in failures.items():
        terminal.fail(f"{name}: {failure.render(terminal.language)}")
    return gravest(failures.values())


def gravest(failures: Collection[AssessError], warned: bool = False, held: bool = False) -> int:
    """The exit code for several failures, or for none."""
    codes = [_EXIT_CODES[each.kind] for each in failures if each.kind in _EXIT_CODES]
    return min(codes, default=1 if failures else HELD if held else _WARNED * warned)
