"""Runs work on all cores.

Threads are enough: compiled programs release the interpreter's lock, and every thread can share one of them.
"""

import os
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

from assess.core.errors import AssessError
from assess.core.text import Text


def worker_count() -> int:
    """ASSESS_WORKERS if it is set, and otherwise the cores that this process may use."""
    setting = os.environ.get("ASSESS_WORKERS", "").strip()
    if not setting:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not setting.isdecimal() or int(setting) < 1:
        raise AssessError(
            Text('The environment variable ASSESS_WORKERS is "{value}".', value=setting),
            Text("Set it to a whole number from 1 up, or unset it to use all cores."),
        )
    return int(setting)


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
