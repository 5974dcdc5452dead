"""How a command ends: its warnings, any failure, and its exit code."""

import os
from collections.abc import Callable, Collection, Mapping

from assess.cli.documents import error_json
from assess.cli.terminal import Terminal
from assess.core.errors import AssessError, as_failure
from assess.core.text import Text

_EXIT_CODES = {"system": 1, "input": 2, "fit": 3}
_WARNED = 4


def guarded(action: Callable[[Terminal], int], lang: str | None, as_json: bool) -> int:
    """Run a command, so that no failure ends in a traceback."""
    terminal = Terminal("es" if lang == "es" else "en")
    try:
        return action(terminal)
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        return 1
    except KeyboardInterrupt:
        failure = AssessError(Text("Interrupted."), Text("Run the command again to go on."), kind="system")
    except Exception as error:
        failure = as_failure(error)
    finally:
        terminal.end()
    terminal.fail(failure.render(terminal.language))
    if as_json:
        terminal.json(error_json(failure, terminal))
    return _EXIT_CODES.get(failure.kind, 1)


def warn(warnings: list[Text], strict: bool, terminal: Terminal) -> int:
    """Print warnings, and return the exit code."""
    for text in warnings:
        terminal.warn(text)
    return _WARNED if strict and warnings else 0


def fail_members(failures: Mapping[str, AssessError], terminal: Terminal) -> int:
    """Print the failures of a set's members, and return the code of the gravest, or 0."""
    for name, failure in failures.items():
        terminal.fail(f"{name}: {failure.render(terminal.language)}")
    return gravest(failures.values())


def gravest(failures: Collection[AssessError], warned: bool = False) -> int:
    """The exit code for several failures, or for none."""
    codes = [_EXIT_CODES[each.kind] for each in failures if each.kind in _EXIT_CODES]
    return min(codes, default=1 if failures else _WARNED * warned)
