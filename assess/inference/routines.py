"""Runs many optimisations at once on one program.

A routine is any function of an objective, such as a descent from one start. Each worker runs one to its end, and then
takes the next. No result depends on the number of workers.
"""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from assess.core import cluster
from assess.core.executor import run_workers, worker_count
from assess.inference.objective import CompiledObjective, Stopped
from assess.inference.program import Program

_PARTS_EACH = 3
_WORTH_SENDING = 16  # jobs

Result = TypeVar("Result")


def run_routines(
    program: Program,
    jobs: Sequence[tuple[np.ndarray, Callable[[CompiledObjective], Result]]],
    on_done: Callable[[], None] = lambda: None,
) -> list[Result]:
    """Run each (data, routine) on the objective of its data, on all cores or on the cluster. Results are in order."""
    if (remote := cluster.current()) and len(jobs) > _WORTH_SENDING:
        return _run_on(remote, program, jobs, on_done)
    results: list[Any] = [None] * len(jobs)
    waiting, threads_each = enumerate(jobs), worker_count() // max(len(jobs), 1)

    def work(stop: threading.Event) -> None:
        # A trial step may overflow; routines look for that themselves.
        with np.errstate(all="ignore"), suppress(Stopped):
            for index, (data, routine) in waiting:
                results[index] = routine(CompiledObjective(program.for_routine(), data, threads_each, stop))
                on_done()

    with one_blas_thread():
        run_workers(work, most=len(jobs))
    return results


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
