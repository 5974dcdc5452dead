"""Runs many optimisations at once on one batched program.

An optimiser is written for one fit, as a generator: it yields the points where it wants the objective, and is sent
the answers. Each worker fills the lanes of its batch from as many such routines as it takes, and starts another
whenever one ends. No fit waits for a slower one, and no result depends on its neighbours or on the number of workers.
"""

import math
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from assess.core import cluster
from assess.core.executor import run_workers, worker_count
from assess.inference.program import Program

_PARTS_EACH = 3
Result = TypeVar("Result")
# Yields (point, parameter) values. Is sent (point, 1 + parameter): each point's objective, then its gradient.
Routine = Generator[np.ndarray, np.ndarray, Result]


@dataclass
class _Running:
    index: int
    data: np.ndarray
    routine: Routine[Any]
    points: np.ndarray = field(init=False)
    answers: list[np.ndarray] = field(init=False)


def run_routines(
    program: Program,
    jobs: Sequence[tuple[np.ndarray, Callable[[], Routine[Result]]]],
    on_done: Callable[[], None] = lambda: None,
) -> list[Result]:
    """Start each (data, routine) and run it to its end, on all cores or on the cluster. The results are in order."""
    if (remote := cluster.current()) and len(jobs) > program.lanes:
        return _run_on(remote, program, jobs, on_done)
    results: list[Any] = [None] * len(jobs)
    waiting = iter([_Running(index, data, routine()) for index, (data, routine) in enumerate(jobs)])

    fair = min(math.ceil(len(jobs) / worker_count()), program.lanes // 2)  # so that no worker takes all the jobs

    def finish(job: _Running, result: Result) -> None:
        results[job.index] = result
        on_done()

    def work(stop: threading.Event) -> None:
        with np.errstate(all="ignore"):  # a trial step may overflow; routines look for that themselves
            _fill_lanes(program, waiting, finish, stop, fair)

    with one_blas_thread():
        run_workers(work, most=len(jobs))
    return results


def _run_on(
    remote: cluster.Cluster, program: Program, jobs: Sequence[tuple[np.ndarray, Any]], on_done: Callable[[], None]
) -> list[Any]:
    """Each part fills a batch, and each worker gets a few, so that none waits long for another."""
    size = max(program.lanes, len(jobs) // (_PARTS_EACH * remote.slots))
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


def _fill_lanes(
    program: Program,
    waiting: Iterator[_Running],
    finish: Callable[[_Running, Any], None],
    stop: threading.Event,
    fair: int,
) -> None:
    queue: deque[tuple[_Running, int]] = deque()  # points to evaluate, as a job and a row of its request

    def resume(job: _Running, answers: Any) -> None:
        try:
            job.points, job.answers = job.routine.send(answers), []
        except StopIteration as ended:
            finish(job, ended.value)
        else:
            queue.extend((job, row) for row in range(len(job.points)))

    values = data = np.empty(0)
    held: list[np.ndarray | None] = [None] * program.lanes  # whose data each lane holds, to save copying them again
    while not stop.is_set():
        while len(queue) < fair and (job := next(waiting, None)):
            resume(job, None)
        if not queue:
            return
        batch = [queue.popleft() for _ in range(min(program.lanes, len(queue)))]
        if not values.size:
            values, data = (_lanes_of(row, program.lanes) for row in (batch[0][0].points[0], batch[0][0].data))
        for lane, (job, row) in enumerate(batch):
            values[lane] = job.points[row]
            if held[lane] is not job.data:
                data[lane] = held[lane] = job.data
        for answer, (job, _) in zip(program.gradient(values, data, count=len(batch)), batch, strict=True):
            job.answers.append(answer)
            if len(job.answers) == len(job.points):
                resume(job, np.array(job.answers))


def _lanes_of(row: np.ndarray, count: int) -> np.ndarray:
    """Copies of a row, on a 64-byte boundary, where JAX reads an array in place and does not copy it."""
    memory = np.empty(count * len(row) + 8)
    skip = -memory.ctypes.data % 64 // 8
    lanes = memory[skip : skip + count * len(row)].reshape(count, len(row))
    lanes[:] = row
    return lanes
