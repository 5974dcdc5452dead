"""Runs many optimisations at once on one program.

An optimiser is written for one fit, as a generator: it yields what it wants of the program, and is sent the answer.
Each worker runs one such routine to its end, and then takes the next. No result depends on the number of workers.
"""

import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from assess.core import cluster
from assess.core.executor import run_workers, worker_count
from assess.inference import bfgs
from assess.inference.program import BATCH, Program

_PARTS_EACH = 3
_WORTH_SENDING = 16  # jobs


class Stretch(NamedTuple):
    """Asks for a descent to be carried on. The answer is a later state."""

    rules: bfgs.Rules
    state: bfgs.State


Result = TypeVar("Result")
# Yields a stretch, or (point, parameter) values. For those it is sent (point, 1 + parameter): objective, then gradient.
Routine = Generator[np.ndarray | Stretch, Any, Result]


def run_routines(
    program: Program,
    jobs: Sequence[tuple[np.ndarray, Callable[[], Routine[Result]]]],
    on_done: Callable[[], None] = lambda: None,
) -> list[Result]:
    """Start each (data, routine) and run it to its end, on all cores or on the cluster. The results are in order."""
    if (remote := cluster.current()) and len(jobs) > _WORTH_SENDING:
        return _run_on(remote, program, jobs, on_done)
    results: list[Any] = [None] * len(jobs)
    waiting, threads_each = enumerate(jobs), worker_count() // max(len(jobs), 1)

    def work(stop: threading.Event) -> None:
        for index, (data, start) in waiting:
            routine, answer = start(), None
            try:
                with np.errstate(all="ignore"):  # a trial step may overflow; routines look for that themselves
                    while not stop.is_set():
                        answer = _answer(program, routine.send(answer), data, threads_each)
                return
            except StopIteration as ended:
                results[index] = ended.value
                on_done()

    with one_blas_thread():
        run_workers(work, most=len(jobs))
    return results


def _answer(program: Program, request: np.ndarray | Stretch, data: np.ndarray, threads: int) -> Any:
    """Cores that have no routine of their own share a long request, such as a Hessian's."""
    if isinstance(request, Stretch):
        return program.descend(*request, data)
    if (threads := min(threads, len(request) // BATCH)) < 2:
        return program.gradients(request, data)
    with ThreadPoolExecutor(threads) as pool:
        return np.concatenate(list(pool.map(partial(program.gradients, data=data), np.array_split(request, threads))))


def _run_on(
    remote: cluster.Cluster, program: Program, jobs: Sequence[tuple[np.ndarray, Any]], on_done: Callable[[], None]
) -> list[Any]:
    """Each worker gets a few parts, so that none waits long for another."""
    size = max(_WORTH_SENDING, len(jobs) // (_PARTS_EACH * remote.slots))
    parts = [remote.submit(run_routines, program, jobs[first : first + size]) for first in range(0, len(jobs), size)]
    results = []
    for part in parts:
        for result in remote.result(part):
            results.append(result)
            on_done()
    return results


def one_blas_thread() -> Any:
    """A context in which NumPy uses one thread. Its matrices here are small, and its threads would fight ours."""
    return _blas().limit(limits=1, user_api="blas")


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()
