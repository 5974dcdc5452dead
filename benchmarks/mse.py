"""Times `assess mse` on the real sardina austral: 100 replicates of 20 years, with one refit a year.

    python -m benchmarks.mse [--data FOLDER] [--replicates 100]

The command starts from a finished fit, so it makes its bootstrap and compiles its one program. The peer, in the same
run, is how such a loop is usually built: `assess cba` started anew for each refit, with its program already compiled
and as many starts as a refit has, on all cores. Then come the loop's CPU time by part, and how often a refit misses the
optimum of a whole search.
"""

import argparse
import json
import os
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, chdir
from pathlib import Path
from typing import Any
from unittest.mock import patch

from assess import api
from assess.core.executor import worker_count
from assess.inference import search
from assess.inference.program import Program
from assess.methods.integrated.closed_loop import fishery, refits, truth
from assess.mse import replicates, rules
from benchmarks.commands import ROOT, Bench

YEARS, SECONDS, MEGABYTES = 20, 180, 2000
RULE = "mse.rules.p30={percentile: 30, recruits: low}"
CHECKED_YEARS = (2024, 2028, 2033, 2040)
PARTS = {
    "The whole loop": (replicates, "run_replicate"),
    "Refits": (refits.Refitter, "fit"),
    "Their Newton steps and Hessians": (search, "_polish_leaders"),
    "Their standard errors": (refits.Refitter, "_accepted"),
    "The CBA": (rules, "cba_quota"),
    "Taking the catch": (truth.TrueStock, "fish"),
    "Simulating data": (fishery.IntegratedFishery, "observations"),
    "Of all that, compiled descents": (Program, "descend"),
    "Of all that, other compiled gradients": (Program, "gradients"),
    "Of all that, compiled outputs": (Program, "outputs"),
}


def whole_command(bench: Bench, count: int) -> None:
    run = ("sardina/config.yaml", "--out", "run")
    bench.assess("fit", *run)
    programs = len(list(bench.cache.rglob("programs/*")))
    own = bench.assess("mse", *run, "--set", RULE, "--set", f"mse.replicates={count}")
    compiled = len(list(bench.cache.rglob("programs/*"))) - programs
    manifest = json.loads(next((bench.folder / "run").rglob("mse/manifest.json")).read_bytes())
    cores = worker_count()
    os.environ["ASSESS_WORKERS"] = "1"  # for the peer, and for the measurements in this process
    peer = bench.assess("cba", "sardina/config.yaml", "--out", "peer", "--set", "search.starts=4", "--force", repeats=3)
    made, memory = manifest["facts"]["refits"], own.megabytes * (cores + 1)  # only the largest process is measured
    met = "yes" if own.seconds <= SECONDS * count / 100 and memory <= MEGABYTES and compiled == 1 else "NO"
    print(
        "| Refits | Failed | Compilations | Seconds | Times the peer | MB, at most | Met |\n"
        "|---|---|---|---|---|---|---|"
    )
    print(
        f"| {made:,} | {manifest['facts']['failed_refits']} | {compiled} | {own.seconds:.0f} "
        f"| {own.seconds / (made * peer.seconds / cores):.3f} | {memory:.0f} | {met} |\n",
        flush=True,
    )


def in_this_process(count: int, out: str) -> None:
    settings = [RULE, f"mse.replicates={count}", "mse.operating_model.parameters=estimate"]
    api.mse("sardina/config.yaml", out=out, overrides=settings)


def profile(count: int = 5) -> None:
    spent: Counter[str] = Counter()

    def timed(part: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any, **options: Any) -> Any:
            began = time.process_time()
            answer = function(*arguments, **options)
            spent[part] += 1000 * (time.process_time() - began) / (count * YEARS)
            return answer

        return call

    api.fit("sardina/config.yaml", out="profile")
    with ExitStack() as stack:
        for part, (owner, name) in PARTS.items():
            stack.enter_context(patch.object(owner, name, timed(part, getattr(owner, name))))
        in_this_process(count, "profile")
    print("| Part | CPU ms a simulated year |\n|---|---|", *(f"| {p} | {spent[p]:.0f} |" for p in PARTS), "", sep="\n")


def missed_optima(count: int = 8) -> None:
    """Beside the loop's own refits, make ones that follow a single optimum, and now and then a search of 24 starts."""
    missed: Counter[str] = Counter()

    class Checked(refits.Refitter):
        def __init__(self, horizon: Any, optima: Any) -> None:
            super().__init__(horizon, optima)
            self.single = refits.Refitter(horizon, optima[:1])

        def fit(self, variant: Any, year: int, fresh_starts: int, rng: Any) -> refits.Refit | None:
            own, single = super().fit(variant, year, fresh_starts, rng), self.single.fit(variant, year, 0, rng)
            if year in CHECKED_YEARS and (
                wide := refits.Refitter(self._horizon, self.optima).fit(variant, year, 24, rng)
            ):
                missed["checked"] += 1
                for name, found in (("own", own), ("single", single)):
                    missed[name] += not found or found.objective > wide.objective + search.SAME_OBJECTIVE
            return own

    with patch.object(fishery, "Refitter", Checked):
        in_this_process(count, "checked")
    print(f"Of {missed['checked']} refits, the loop missed the best optimum in {missed['own']}.")
    print(f"One warm start missed it in {missed['single']}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "external", help="holds sardina_austral/")
    parser.add_argument("--replicates", type=int, default=100)
    arguments = parser.parse_args()
    if not (dat := arguments.data.resolve() / "sardina_austral" / "MTT0621.dat").is_file():
        sys.exit(f"There is no {dat}.")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        bench = Bench(Path(folder), repeats=1)
        bench.assess("import", str(dat), "--to", "sardina")
        whole_command(bench, arguments.replicates)
        os.environ["ASSESS_CACHE_DIR"] = str(bench.cache)
        profile()
        missed_optima()


if __name__ == "__main__":
    main()
