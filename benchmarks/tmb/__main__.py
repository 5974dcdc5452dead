"""Times assess against TMB on the real inputs, after showing that both have the same objective.

The two sides take turns within each repeat, so that a change in the machine's load falls on both.
"""

import argparse
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import yaml

from assess import api
from assess.core.executor import one_thread
from assess.core.stages import Progress
from assess.inference.newton import hessian_for_errors
from assess.inference.program import BATCH
from assess.inference.routines import run_routines
from assess.methods.integrated.fitting import search_widely
from assess.methods.integrated.model import Model
from benchmarks.timing import HEADING, Timing, print_row, print_timings, time_python
from benchmarks.tmb import agreement
from benchmarks.tmb.export import Fit, job
from benchmarks.tmb.peer import Peer
from benchmarks.tmb.recording import record_fit, record_refits

ROOT = Path(__file__).parents[2]
INPUTS = {"sardina": "sardina_austral/MTT0621.dat", "anchoveta": "anchoveta/ancho.dat"}
ROWS = ("first_fit", "derivatives", "milestone", "warm_fit")
CORES = 2
ONE_START = {"search": {"starts": 1}}
CHECKS = {"checks": ["retrospective", "profile", "self_test"], "peels": 5, "starts": 16, "profile": {"points": 20}}


@dataclass(frozen=True)
class Case:
    """A config that we have fitted once, and for which both sides have the same objective."""

    stock: str
    config: Path
    model: Model
    fits: list[Fit]

    @property
    def name(self) -> str:
        return f"{self.stock}_{self.config.stem}"

    @property
    def title(self) -> str:
        return self.stock.capitalize()


class Comparison:
    """Both sides, in a scratch folder."""

    def __init__(self, folder: Path, peer: Peer, repeats: int) -> None:
        self.folder, self.peer, self.repeats = folder, peer, repeats
        self.cache = folder / "cache"
        os.environ["ASSESS_CACHE_DIR"] = str(self.cache)

    def prepare(self, stock: str, name: str, settings: dict[str, object]) -> Case:
        config = self.folder / stock / f"{name}.yaml"
        config.write_text(yaml.safe_dump({"extends": "config.yaml", **settings}), encoding="utf-8")
        model, base = record_fit(config)
        case = Case(stock, config, model, [base, *(record_refits(config) if "diagnose" in settings else ())])
        self.peer.give(case.name, job(stock, model, case.fits))
        self.peer.run("evaluate", stock, case.name)
        print(agreement.same_function(stock, model, case.fits, self.peer.answer(case.name)), file=sys.stderr)
        return case

    def ours(self, stage: str, case: Case, cache: Path | None = None) -> Timing:
        command = ["-m", "assess", stage, str(case.config), "--out", str(case.config.with_suffix("")), "--force"]
        return time_python(command, self.folder, cache or self.cache, repeats=1)

    def check_optimum(self, case: Case) -> None:
        """That of the first fit, in the peer's last answer."""
        print(agreement.same_optimum(case.stock, case.fits[0], self.peer.answer(case.name)[0]), file=sys.stderr)

    def first_fit(self, case: Case) -> None:
        """As installed, TMB compiles its own code with every template. That is most of the time, for either model."""
        tasks = {"as installed": "build_whole_and_fit"} if case.stock == "sardina" else {}
        tasks |= {"precompiled": "build_and_fit"}  # last, since the other rows use what it leaves
        pairs: dict[str, list[tuple[Timing, Timing]]] = {how: [] for how in tasks}
        for _ in range(self.repeats):
            shutil.rmtree(empty := self.folder / "empty_cache", ignore_errors=True)
            shutil.rmtree(case.config.with_suffix(""))
            ours = self.ours("fit", case, empty)
            for how, task in tasks.items():
                self.peer.forget(case.stock)
                pairs[how].append((self.peer.run(task, case.stock, case.name), ours))
        for how, timed in pairs.items():
            print_timings(f"{case.title}, a new model to its first fit", f"TMB, {how}", timed, waited=True)

    def derivatives(self, case: Case) -> None:
        program, problem, start = case.model.program, case.model.base.problem(), case.fits[0].starts[0]
        batch = np.tile(start, (BATCH, 1)), problem.data
        best = search_widely(case.model, [case.model.base], Progress())[0].basins[0].values
        x, slope = (
            problem.space.coordinates(best),
            problem.space.along(program.gradients(best[None], problem.data)[0, 1:]),
        )
        second = [(problem.data, partial(hessian_for_errors, space=problem.space, x=x, gradient=slope))]  # as in a fit
        gradients, hessians = [], []
        for _ in range(self.repeats):
            self.peer.run("derivatives", case.stock, case.name)
            theirs = self.peer.answer(case.name)
            gradients.append((theirs["gradient"], _cost(lambda: program.gradients(*batch)) / BATCH))
            with one_thread():  # as TMB's is
                hessians.append((theirs["hessian"], _cost(lambda: run_routines(program, second))))
        print_row(f"{case.title}, one gradient", "TMB", gradients, "µs")
        print_row(f"{case.title}, one Hessian", "TMB", hessians, "ms")

    def whole(self, work: str, stage: str, case: Case) -> None:
        """A command from an empty run folder, and all the same searches in R."""
        turns = []
        for _ in range(self.repeats):
            shutil.rmtree(case.config.with_suffix(""), ignore_errors=True)
            turns.append((self.peer.run("fit", case.stock, case.name), self.ours(stage, case)))
        self.check_optimum(case)
        print_timings(f"{case.title}, {work}", "TMB", turns, waited=True)


def _cost(work: Callable[[], object], seconds: float = 0.5) -> float:
    """Seconds of processor for one call, on all threads together."""
    work()
    began, calls = time.process_time(), 0
    while (used := time.process_time() - began) < seconds:
        work()
        calls += 1
    return used / calls


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.tmb", description=__doc__)
    parser.add_argument(
        "--data", type=Path, default=ROOT.parent / "shared" / "external", help="holds sardina_austral/ and anchoveta/"
    )
    parser.add_argument("--env", type=Path, default=ROOT / ".tmb" / "env", help="a conda environment with r-tmb")
    parser.add_argument("--only", nargs="+", choices=ROWS, default=ROWS, help="the rows to time")
    parser.add_argument("--stocks", nargs="+", choices=INPUTS, default=list(INPUTS))
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--replicates", type=int, default=40, help="in a milestone's self-test")
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    for name in INPUTS.values():
        if not (arguments.data / name).is_file():
            parser.error(f"there is no {arguments.data / name}")
    return arguments


def main() -> None:
    arguments = _arguments()
    rows = set(arguments.only)
    os.environ["ASSESS_WORKERS"] = str(CORES)
    os.environ["PYTHONPATH"] = str(ROOT)  # the timed commands are this tree's, as the recorded ones are
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:CORES])
    milestone = {"search": {"starts": 30}, "diagnose": CHECKS | {"replicates": arguments.replicates}}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        comparison = Comparison(folder, Peer(arguments.env.resolve(), ROOT / ".tmb", folder), arguments.repeats)
        print("Compiling. The first run also compiles TMB's own code, which no row counts.", file=sys.stderr)
        cases, milestones = [], []
        for stock in arguments.stocks:
            api.import_file(arguments.data / INPUTS[stock], folder / stock)
            comparison.peer.run("build", stock)
            cases += [comparison.prepare(stock, "one_start", ONE_START)] if rows - {"milestone"} else []
            milestones += [comparison.prepare(stock, "milestone", milestone)] if "milestone" in rows else []

        for case in cases:
            comparison.peer.run("fit", case.stock, case.name)
            comparison.check_optimum(case)

        print(f"\n{HEADING}", flush=True)
        for case in cases if "first_fit" in rows else ():
            comparison.first_fit(case)
        for case in cases if "derivatives" in rows else ():
            comparison.derivatives(case)
        for case in cases if "warm_fit" in rows else ():
            comparison.whole("a warm `fit` from one start", "fit", case)
        for case in milestones:
            comparison.whole(f"a milestone of {len(case.fits)} fits", "diagnose", case)
        for case in milestones:
            print(f"\n{case.title}:\n\n{agreement.refits_table(case.fits, comparison.peer.answer(case.name))}")


if __name__ == "__main__":
    main()
