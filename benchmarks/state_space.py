"""State-space models: North Sea cod and its peels against TMB, cost against years, and the last SSB's coverage.
Also jack mackerel against sardina, as whole `fit` commands.

    python -m benchmarks.state_space [--only peer scaling coverage jjm] [--data FOLDER] [--env FOLDER] [--stocks 300]

Times are processor seconds for one start's search with its standard errors, once the model is compiled or taped.
`peer` needs the R that `make bench-tmb` installs.
"""

import argparse
import os
import shutil
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import yaml

from assess import api
from assess.core.delta import estimate_and_se
from assess.core.errors import AssessError
from assess.importers.sam.inputs import read_inputs
from assess.importers.sam.options import options_of
from assess.importers.sam.settings import Settings
from assess.inference.routines import one_blas_thread
from assess.methods.integrated.model import Model
from benchmarks.commands import ROOT, Bench
from benchmarks.random_effects import Z_80, fit, model_of
from benchmarks.timing import HEADING, print_row, print_timings, time_python
from benchmarks.tmb.peer import Peer
from tests import sam

# The equations by which `sam.simulate` makes its stocks.
SIMULATED = {
    "stockRecruitmentModelCode": 3,
    "maxAgePlusGroup": [1, 0, 0],
    "keyLogFpar": [[-1] * 5, [0] * 5, [1, 1, 1, -1, -1]],
}
YEARS = (50, 125, 250, 500)
PEELS, REPEATS = 5, 3
USUAL = ("scaling", "coverage", "jjm")


def imported(source: Path, folder: Path) -> Model:
    return model_of(api.import_file(source, folder / "imported", force=True), ["search.starts=1"])


def timed(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The least seconds, and the result."""
    seconds = []
    with one_blas_thread():
        for _ in range(repeats):
            began, result = time.process_time(), work()
            seconds.append(time.process_time() - began)
    return min(seconds), result


def cod_job(source: Path) -> dict[str, Any]:
    """The peer's data, with SAM's start values and the states from which its inner search starts best."""
    inputs = read_inputs(source)
    options = options_of(inputs, Settings((source / "model.cfg").read_text(encoding="utf-8"), "model.cfg"))
    years, ages = inputs.years, options.ages
    catch, rows = inputs.tables["catch"].on(years, ages), []
    for year, age in np.argwhere(catch > 0):
        multiplier = options.scaled[years[year]][age] if years[year] in options.scaled else -1
        rows.append((np.log(catch[year, age]), year, age, 0, -1, multiplier, options.sd[0, age]))
    for fleet, survey in enumerate(inputs.surveys, start=1):
        for row, column in np.argwhere(survey.index > 0):
            year, age = survey.years[row] - years[0], survey.ages[column] - ages[0]
            keys = options.catchability[fleet, age], -1, options.sd[fleet, age]
            rows.append((np.log(survey.index[row, column]), year, age, survey.timing, *keys))
    names = "log_observed", "year", "age", "timing", "catchability", "multiplier", "sd"
    data = dict(zip(names, np.array(rows).T, strict=True)) | {"f_sd": options.f_sd, "numbers_sd": options.numbers_sd}
    data["natural"] = inputs.whole("m", ages)
    data["mature_weight"] = inputs.whole("maturity", ages) * inputs.whole("stock_weight", ages)
    starts = {"catchability": -5, "multiplier": 0, "f_sd": -0.7, "numbers_sd": -0.35, "sd": -0.35}
    parameters = {f"log_{key}": np.full(int(data[key].max()) + 1, start) for key, start in starts.items()}
    parameters["f_correlation"], parameters["log_f"] = np.array(0.5), np.full(catch.shape, np.log(0.3))
    parameters["log_numbers"] = np.tile(np.log(4) + np.nanmean(np.log(catch), axis=0), (len(years), 1))
    arrays = {"data": data, "parameters": parameters}
    listed = {part: {key: each.tolist() for key, each in own.items()} for part, own in arrays.items()}
    peels = []
    for kept in range(len(years) - 1, len(years) - 1 - PEELS, -1):
        peel = {key: data[key][data["year"] < kept].tolist() for key in names}
        peels.append(listed["data"] | peel | {key: data[key][:kept].tolist() for key in ("natural", "mature_weight")})
    return listed | {"template": "cod", "random": ["log_numbers", "log_f"], "peels": peels}


def against_tmb(folder: Path, source: Path, environment: Path) -> None:
    """Each side has one start for each fit, and one thread."""
    peer, model = Peer(environment, ROOT / ".tmb", folder), imported(source, folder)
    peer.give("cod", cod_job(source))
    peer.run("build", "cod")
    config, out = folder / "imported" / "peels.yaml", folder / "run"
    settings = {"extends": "config.yaml", "diagnose": {"checks": ["retrospective"], "peels": PEELS, "starts": 0}}
    config.write_text(yaml.safe_dump(settings), encoding="utf-8")
    command, afresh = ["-m", "assess", "diagnose", str(config), "--out", str(out)], partial(shutil.rmtree, out)
    fits, with_peels, processes = [], [], []
    with patch.dict(os.environ, ASSESS_WORKERS="1", ASSESS_CACHE_DIR=str(folder / "cache")):
        api.diagnose(config, out=out)  # compiling is not timed
        for _ in range(REPEATS):
            process, theirs = peer.run("integrate", "cod", "cod"), peer.answer("cod")
            seconds, made = timed(lambda: fit(model, model.base), 1)
            fits.append((theirs["fit"], seconds))
            afresh()
            seconds, result = timed(lambda: api.diagnose(config, out=out), 1)
            with_peels.append((theirs["with_peels"], seconds))
            processes.append((process, time_python(command, folder, folder / "cache", 1, afresh)))
    objectives = [made.uncertainty.optimum.objective, *result.tables["diagnose"]["peels"]["objective"]]
    gap = np.abs(np.subtract(objectives, theirs["objectives"])).max()
    apart = np.abs(estimate_and_se(np.log(made.outputs.stock.ssb))[1] / theirs["log_ssb_se"] - 1).max()
    said = f"Objectives differ by {gap:.0e} at most, and the errors of SSB by {apart:.4%}."
    if not (gap < 1e-3 and apart < 0.01):
        raise SystemExit(f"The two sides did not reach the same fits. {said}")
    print(f"Same optima, the first {objectives[0]:.6f}. {said}\n\n{HEADING}")
    print_row("North Sea cod, its search and errors", "TMB", fits)
    print_row(f"North Sea cod with {PEELS} peels, from data to tables", "TMB", with_peels)
    print_timings("The same as a whole command, with starting Python or R", "TMB", processes)


def scaling(folder: Path) -> None:
    print("| Years | States | One gradient (ms) | For each year (µs) | Search and errors (s) | For each year (ms) |")
    print("|---" * 6 + "|")
    for years in YEARS:
        model = imported(sam.write(folder / "stock", sam.simulate(0, years), SIMULATED), folder)
        model.program  # noqa: B018  # compiling is not timed
        whole, made = timed(lambda model=model: fit(model, model.base), 1)
        points = made.uncertainty.optimum.values + 0.01 * np.random.default_rng(0).normal(size=(32, 1))
        one = timed(lambda own=model, x=points: own.program.gradients(x, own.base.data()), 2)[0] / len(points)
        cells = np.prod(model.program.blueprint.states), 1e3 * one, 1e6 * one / years, whole, 1e3 * whole / years
        print("| {} | {:,} | {:.1f} | {:.0f} | {:.1f} | {:.0f} |".format(years, *cells), flush=True)


def coverage(folder: Path, stocks: int) -> None:
    """Each stock has its own states and its own data, which take the place of the first one's."""
    model, errors = imported(sam.write(folder / "stock", sam.simulate(0), SIMULATED), folder), []
    for seed in range(stocks):
        truth, observed = sam.simulate(seed), dict(model.base.observed)
        for gear, values in zip(("fleet", *sam.SURVEYS), truth.observed, strict=True):
            observed[f"{gear}.at_age"] = observed[f"{gear}.at_age"]._replace(observed=values)
        try:
            with one_blas_thread():
                ssb = fit(model, replace(model.base, observed=observed)).outputs.stock.ssb[:, -1]
        except AssessError:
            continue
        errors.append(estimate_and_se(np.log(ssb / truth.ssb[-1])))
    error, se = np.array(errors).T
    covered = (np.abs(error) < Z_80 * se).mean()
    print(
        f"{len(error)} of {stocks} stocks gave a fit. The 80 % interval of the last SSB held the truth in {covered:.1%}"
        f" ± {np.sqrt(covered * (1 - covered) / len(error)):.1%}. The median estimate over the truth was"
        f" {np.exp(np.median(error)):.3f}."
    )


def jack_mackerel(folder: Path, data: Path) -> None:
    """The first of each stock's runs compiles it, and is not counted."""
    sources = {
        "sardina": data / "sardina_austral" / "MTT0621.dat",
        "one_stock": data / "jjm" / "one_stock_2023",
        "two_stocks": data / "jjm" / "two_stock_2023",
    }
    bench, peer = Bench(folder, 2), 0.0
    print("\n| `assess fit` | Processor seconds | Times sardina | Peak MB | Peak MB, compiling |\n" + "|---" * 5 + "|")
    for name, source in sources.items():
        if not source.exists():
            print(f"| {name} | no file at {source} |")
            return
        command = "fit", str(api.import_file(source, folder / name)), "--out", f"{name}_run", "--force"
        cold, warm = bench.assess(*command), bench.assess(*command, repeats=bench.repeats)
        peer, seconds = peer or warm.processor_seconds, warm.processor_seconds
        print(f"| {name} | {seconds:.1f} | {seconds / peer:.1f} | {warm.megabytes:.0f} | {cold.megabytes:.0f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=["peer", *USUAL], default=USUAL)
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "external", help="has the real inputs")
    parser.add_argument("--env", type=Path, default=ROOT / ".tmb" / "env")
    parser.add_argument("--stocks", type=int, default=300)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if "peer" in arguments.only:
            against_tmb(Path(scratch), arguments.data / "state_space" / "nscod", arguments.env.resolve())
        if "scaling" in arguments.only:
            scaling(Path(scratch))
        if "coverage" in arguments.only:
            coverage(Path(scratch), arguments.stocks)
        if "jjm" in arguments.only:
            jack_mackerel(Path(scratch), arguments.data.resolve())


if __name__ == "__main__":
    main()
