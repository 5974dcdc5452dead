"""Runs work on all cores.

Threads suit the fits of one model: compiled programs release the interpreter's lock, and every thread can share one of
them. Whole assessments and figures are mostly Python, so they get processes.
"""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_EXCEPTION, BrokenExecutor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, Self, TypeVar

from assess.core.errors import AssessError
from assess.core.text import Text

T = TypeVar("T")
_IDLE = 30  # seconds, after which a process with no work ends, even if its command was killed
_thread = threading.local()


def worker_count() -> int:
    """ASSESS_WORKERS if it is set, and otherwise the cores that this process may use."""
    setting = "1" if getattr(_thread, "alone", False) else os.environ.get("ASSESS_WORKERS", "").strip()
    if not setting:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not setting.isdecimal() or int(setting) < 1:
        raise AssessError(
            Text('The environment variable ASSESS_WORKERS is "{value}".', value=setting),
            Text("Set it to a whole number from 1 up, or unset it to use all cores."),
        )
    return int(setting)


@contextmanager
def one_thread() -> Iterator[None]:
    """Work that this thread does inside starts no others."""
    _thread.alone = True
    try:
        yield
    finally:
        _thread.alone = False


def run_workers(work: Callable[[threading.Event], None], most: int) -> None:
    """Run `work` once on each of up to `most` workers, and wait for them all.

    `work` must return soon after its event is set. That happens when another worker fails, or the user interrupts.
    """
    stop = threading.Event()
    count = min(most, worker_count())
    if count <= 1:
        work(stop)
        return
    with ThreadPoolExecutor(count) as pool:
        futures = [pool.submit(work, stop) for _ in range(count)]
        try:
            wait(futures, return_when=FIRST_EXCEPTION)
        finally:
            stop.set()
    for future in futures:
        future.result()


class Processes:
    """Runs functions in other processes, which start when first needed. One that dies takes only its own job along."""

    def __init__(self) -> None:
        self._workers: dict[Any, Future[Any]] = {}  # each pool of one process, and its latest job

    def submit(self, among: int, function: Callable[..., T], *arguments: Any) -> Future[T]:
        """Start a job in a free process, or a new one. Its threads get a share of the cores, as one `among` so many."""
        import loky  # unlike multiprocessing, it does not run the user's script again in each process

        for pool, job in list(self._workers.items()):
            if job.done() and isinstance(job.exception(), BrokenExecutor):
                del self._workers[pool]
        # Compiled models make a process grow, which loky would take for a leak.
        free = (pool for pool, job in self._workers.items() if job.done())
        pool = next(free, None) or loky.ProcessPoolExecutor(1, timeout=_IDLE, env={"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"})
        self._workers[pool] = pool.submit(_with_threads, max(worker_count() // among, 1), function, *arguments)
        return self._workers[pool]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for pool in self._workers:
            pool.shutdown(kill_workers=True)  # they are idle, unless the user has interrupted


def _with_threads(count: int, function: Callable[..., T], *arguments: Any) -> T:
    os.environ["ASSESS_WORKERS"] = str(count)
    return function(*arguments)
