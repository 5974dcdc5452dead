"""Runs every replicate, on all cores or on the cluster, and keeps each as it ends.

The optimiser's steps are Python, so replicates get processes and not threads. Each is a function of its own number
alone, so no result depends on the number of workers, or on where an earlier run was stopped.
"""

import hashlib
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from assess.core import cluster
from assess.core.executor import Processes, one_thread, worker_count
from assess.core.stages import Memo, Progress, Table
from assess.core.text import Text
from assess.inference.routines import one_blas_thread
from assess.mse.loop import Record, Trial, run_replicate

_WHOLE = {"year": int, "catch_not_taken": bool, "refits": int, "failed_refits": int}


class _Job(NamedTuple):
    scenario: str
    number: int
    rules: list[str]


def trajectories(trial: Trial, memo: Memo, progress: Progress) -> Table:
    """A row for each scenario, rule, replicate and year."""
    settings, numbers = trial.settings, range(trial.settings.replicates)
    keys = _keys(trial)
    kept = {run: memo.get(key) for run, key in keys.items()}
    jobs = [
        _Job(scenario, number, missing)
        for number in numbers
        for scenario in settings.scenarios
        if (missing := [rule for rule in trial.rules if not kept[scenario, rule, number]])
    ]
    if jobs:
        progress.begin(Text("Simulating {count:,} replicates", count=len(jobs)), len(jobs))
    for job, results in _finished(trial, jobs):
        for rule, result in zip(job.rules, results, strict=True):
            kept[job.scenario, rule, job.number] = content = result.astype("<f8").tobytes()
            memo.put(keys[job.scenario, rule, job.number], content)
        progress.advance()
    rows = np.frombuffer(b"".join(content or b"" for content in kept.values()), "<f8").reshape(-1, len(Record._fields))
    runs = pd.DataFrame(
        [(scenario, rule, number + 1) for scenario, rule, number in kept], columns=["scenario", "rule", "replicate"]
    )
    runs = runs.loc[runs.index.repeat(settings.years)].reset_index(drop=True)
    return runs.join(pd.DataFrame(rows, columns=list(Record._fields)).astype(_WHOLE))


def _keys(trial: Trial) -> dict[tuple[str, str, int], str]:
    """By scenario, rule and replicate. Adding any of these leaves the keys of the others as they were."""
    settings, keys = trial.settings, {}
    shared = repr((trial.seed, trial.advice, settings.model_dump(exclude={"replicates", "rules", "scenarios"})))
    for scenario, truths in settings.scenarios.items():
        stocks = [trial.world.fingerprint(scenario, number) for number in range(settings.replicates)]
        for name, rule in trial.rules.items():
            described = f"{shared}{truths!r}{rule!r}"
            for number, stock in enumerate(stocks):
                keys[scenario, name, number] = hashlib.sha256(f"{described}{number}".encode() + stock).hexdigest()[:32]
    return keys


def _finished(trial: Trial, jobs: list[_Job]) -> Iterator[tuple[_Job, list[np.ndarray]]]:
    """Each job with its results, as it ends."""
    if remote := cluster.current():
        yield from _spread(trial, jobs, remote.submit, remote.result, lambda: 2 * remote.slots)
    elif (count := min(worker_count(), len(jobs))) > 1:
        with Processes() as processes:
            yield from _spread(trial, jobs, partial(processes.submit, count), Future.result, lambda: count)
    else:
        yield from ((job, _work(trial, job)) for job in jobs)


def _spread(
    trial: Trial,
    jobs: list[_Job],
    submit: Callable[..., Future[Any]],
    result: Callable[[Future[Any]], list[np.ndarray]],
    at_once: Callable[[], int],
) -> Iterator[tuple[_Job, list[np.ndarray]]]:
    waiting, running = iter(jobs), dict[Future[Any], _Job]()
    while True:
        running |= {submit(_work, trial, job): job for job in islice(waiting, max(at_once() - len(running), 0))}
        if not running:
            return
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            yield running.pop(future), result(future)


def _work(trial: Trial, job: _Job) -> list[np.ndarray]:
    with one_thread(), one_blas_thread():
        return run_replicate(trial, *job)
