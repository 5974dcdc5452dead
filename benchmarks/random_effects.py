"""Random effects: what they cost beside the penalised fit, and whether their sds come back from simulated stocks.

    python -m benchmarks.random_effects [--only time recovery] [--replicates 40] [--data DIR]

Times are of the search and its covariance in this process, with the program already compiled.
"""

import argparse
import statistics
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from assess import api
from assess.core.delta import estimate_and_se
from assess.core.errors import AssessError
from assess.core.stages import Progress
from assess.methods.integrated.fitting import Fit, accept, search_widely
from assess.methods.integrated.model import Model, Variant
from benchmarks.commands import ROOT
from tests.simulation import WANDERING, Noise, Stated, simulate, wandering, write_assessment

Z_80 = 1.281552
SIGMA = "population.recruitment.sigma={}"
PEAK = ["fleets.fleet.selectivity.blocks=null", "fleets.fleet.selectivity.peak.walk={}"]
RICH = {"catch": 0.05, "index": 0.15, "sample_size": 100}
POOR = {"catch": 0.05, "index": 0.4, "sample_size": 5}
# The data, the true sds, and whether F is integrated out, as it always is outside this study.
CASES = [
    ("rich", RICH, {"sigma": 0.3}, True),
    ("rich", RICH, {"sigma": 0.8}, True),
    ("poor", POOR, {"sigma": 0.3}, True),
    ("poor", POOR, {"sigma": 0.8}, True),
    ("poor, F estimated", POOR, {"sigma": 0.3}, False),
    ("poor, F estimated", POOR, {"sigma": 0.8}, False),
    ("rich", RICH, {"sigma": 0.3, "at_50": 0.05, "catchability": 0.1, "natural": 0.08}, True),
    ("rich", RICH, {"sigma": 0.8, "at_50": 0.12, "catchability": 0.25, "natural": 0.16}, True),
]


def model_of(config: Path, overrides: list[str]) -> Model:
    result = api.load(config, out=config.parent / "run", overrides=overrides)
    return Model(result.run.config, result.tables["load"])


def fit(model: Model, variant: Variant) -> Fit:
    return accept(model, variant, search_widely(model, [variant], Progress())[0])


def times(folder: Path, data: Path) -> None:
    print("| Stock | Random effects | Integrated out | Penalised (s) | Laplace (s) | Ratio |\n" + "|---" * 6 + "|")
    stocks = {
        "sardina": (data / "sardina_austral" / "MTT0621.dat", 3, {"σ_R": [SIGMA], "σ_R, peak": [SIGMA, *PEAK]}),
        "anchoveta": (data / "anchoveta" / "ancho.dat", 1, {"σ_R": [SIGMA]}),
    }
    for name, (source, repeats, cases) in stocks.items():
        if not source.exists():
            print(f"| {name} | no file at {source} |")
            continue
        api.import_file(source, folder / name)
        seconds = {}
        for case, overrides in {"": [], **cases}.items():
            model, taken = model_of(folder / name / "config.yaml", overrides), []
            start, given = model.base.problem().space.start, model.base.data()
            model.program.gradients(start[None], given)  # compiling is not timed
            for _ in range(repeats):
                began = time.process_time()
                inner = fit(model, model.base).problem.space.inner.sum()
                taken.append(time.process_time() - began)
            seconds[case] = statistics.median(taken)
            if case:
                ratio = seconds[case] / seconds[""]
                print(
                    f"| {name} | {case} | {inner} | {seconds['']:.2f} | {seconds[case]:.2f} | {ratio:.1f} |", flush=True
                )


def recovery(folder: Path, replicates: int) -> None:
    print("| Data | Quantity | Truth | Median | 10 % to 90 % | In its 80 % interval | Fits |\n" + "|---" * 7 + "|")
    for label, errors, sds, with_f in CASES:
        found: dict[str, list[tuple[float, float]]] = {key: [] for key in (*sds, "ssb")}  # ln(estimate/truth), its se
        for seed in range(replicates):
            past = simulate(wandering(seed, **sds))
            changes = dict(WANDERING[key][1:] for key in sds) | {
                f"{name}.lengths": None for name in ("fleets.seine", "surveys.acoustic", "surveys.eggs")
            }
            stated = Stated(
                errors["catch"], errors["index"], errors["sample_size"], true_blocks=False, starts=2, changes=changes
            )
            model = model_of(write_assessment(folder / "stock", past, Noise(seed, **errors), stated), [])
            parameters = [replace(each, nuisance=each.nuisance and with_f) for each in model.base.parameters]
            try:
                made = fit(model, replace(model.base, parameters=parameters))
            except AssessError:
                continue
            for key, sd in sds.items():
                at = made.problem.space.names.index(WANDERING[key][0])
                found[key].append((made.uncertainty.optimum.values[at] - np.log(sd), made.uncertainty.se[at]))
            found["ssb"].append(estimate_and_se(np.log(made.outputs.stock.ssb[:, -1] / past.ssb[-1])))
        for key, rows in found.items():
            name, truth = WANDERING[key][0] if key in sds else "last SSB/truth", sds.get(key, 1)
            if not rows:
                print(f"| {label} | {name} | {truth:g} | | | | 0 of {replicates} |", flush=True)
                continue
            error, se = np.array(rows).T
            low, median, high = truth * np.exp(np.percentile(error, [10, 50, 90]))
            covered = (np.abs(error) < Z_80 * se).mean()
            cells = f"{truth:g} | {median:.3f} | {low:.3f} to {high:.3f} | {covered:.0%} | {len(rows)} of {replicates}"
            print(f"| {label} | {name} | {cells} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=["time", "recovery"], default=["time", "recovery"])
    parser.add_argument("--replicates", type=int, default=40)
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "external")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if "time" in arguments.only:
            times(Path(folder), arguments.data)
        if "recovery" in arguments.only:
            recovery(Path(folder), arguments.replicates)


if __name__ == "__main__":
    main()
