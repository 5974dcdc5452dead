"""Runs chains side by side, and keeps those that have ended."""

import hashlib
import io
import threading
from contextlib import suppress

import numpy as np

from assess.core import cluster
from assess.core.executor import run_workers
from assess.core.randomness import entropy
from assess.core.stages import StageInput
from assess.core.text import Text
from assess.inference.objective import Stopped
from assess.inference.posterior.density import Density
from assess.inference.posterior.nuts import Chain, run_chain, transition_for


def run_chains(given: StageInput, density: Density, starts: np.ndarray) -> list[Chain]:
    """On all cores or on the cluster. A chain that has ended is kept, and is not run again."""
    settings, progress = given.config.sample, given.progress
    scope = hashlib.sha256(settings.model_dump_json(exclude={"chains"}).encode()).hexdigest()[:16]
    stored = {at: given.memo.get(f"{scope}-{at}") for at in range(len(starts))}
    chains = {at: Chain(**np.load(io.BytesIO(content))) for at, content in stored.items() if content}
    jobs = {
        at: (density, starts[at], settings, entropy(given.config.seed, "chains", at))
        for at in stored
        if at not in chains
    }

    def keep(at: int, chain: Chain) -> None:
        chains[at], buffer = chain, io.BytesIO()
        np.savez(buffer, allow_pickle=False, **chain._asdict())
        given.memo.put(f"{scope}-{at}", buffer.getvalue())

    def work(stop: threading.Event) -> None:
        def on_draw() -> None:
            if stop.is_set():
                raise Stopped
            progress.advance()

        with np.errstate(all="ignore"), suppress(Stopped):
            for at in waiting:
                keep(at, run_chain(*jobs[at], on_draw))

    waiting, what = iter(list(jobs)), Text("Running {count} chains", count=len(jobs))
    if jobs and (remote := cluster.current()):
        progress.begin(what, len(jobs))
        for at, job in [(at, remote.submit(run_chain, *arguments)) for at, arguments in jobs.items()]:
            keep(at, remote.result(job))
            progress.advance()
    elif jobs:
        transition_for(
            density, settings.depth, lambda: progress.begin(Text("Compiling the sampler; later runs reuse this"))
        )
        progress.begin(what, len(jobs) * (settings.warmup + settings.draws))
        run_workers(work, most=len(jobs))
    return [chains[at] for at in stored]
