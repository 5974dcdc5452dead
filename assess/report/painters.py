"""Draws figures on all cores. Whoever is free takes the next one, so nobody waits for a process to start."""

import threading
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from contextlib import ExitStack
from typing import Any, Self

from assess.core.errors import as_failure
from assess.core.executor import Processes, worker_count
from assess.core.text import Text

Drawn = tuple[bytes, bytes] | Text  # a figure as SVG and PNG, or why it could not be drawn
_FIGURES_FOR_A_PROCESS = 8  # with fewer, starting it takes longer than drawing them


class Painters(ExitStack):
    """This process, and others."""

    def __init__(self) -> None:
        super().__init__()
        self._others: list[tuple[Processes, Future[None]]] = []

    def start(self, count: int) -> Self:
        """Have so many other processes, cores allowing. They do their imports while this one goes on."""
        while len(self._others) < min(count, worker_count() - 1):
            processes = self.enter_context(Processes())
            self._others.append((processes, processes.submit(worker_count(), _get_ready)))
        return self

    def draw(self, jobs: Mapping[str, tuple[Any, ...]], meanwhile: Callable[[], None]) -> dict[str, Drawn]:
        """Each job is the arguments of `render`. This process joins in once it has done its other work."""
        waiting, drawn = deque(jobs), dict[str, Drawn]()

        def feed(processes: Processes, ready: Future[None]) -> None:
            while waiting and not wait([ready], timeout=0.05).done:
                pass
            try:
                while name := waiting.pop():
                    drawn[name] = processes.submit(worker_count(), _draw, *jobs[name]).result()
            except Exception:  # none is left, or that process cannot go on, and this one then draws its figure
                return

        self.start(len(jobs) // _FIGURES_FOR_A_PROCESS - 1)
        feeders = [threading.Thread(target=feed, args=other, daemon=True) for other in self._others]
        self.callback(waiting.clear)
        for feeder in feeders:
            feeder.start()
        meanwhile()
        for name in jobs:
            try:
                waiting.remove(name)
            except ValueError:
                break
            drawn[name] = _draw(*jobs[name])
        for feeder in feeders:
            feeder.join()
        return {name: drawn[name] if name in drawn else _draw(*job) for name, job in jobs.items()}


def _get_ready() -> None:
    import gc

    gc.set_threshold(200_000)  # as the command does
    from assess.report import drawing, figures, fingerprint  # noqa: F401

    drawing.fonts()


def _draw(*job: Any) -> Drawn:
    """One figure that fails must not cost the committee its report."""
    from assess.report.drawing import render

    try:
        return render(*job)
    except Exception as error:
        return as_failure(error).problem
