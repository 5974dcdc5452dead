"""Remembers Ctrl-C. A library that is being imported turns it into an error of its own, or swallows it."""

import signal
import threading
from typing import Any

_seen = threading.Event()


def remember_interrupts() -> None:
    """For a command's own process, and not for a program that imports us."""

    def interrupt(*_: Any) -> None:
        _seen.set()
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)


def is_interrupt(error: BaseException | None) -> bool:
    """Whether an error is Ctrl-C, or came of it."""
    while error and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None or _seen.is_set()
