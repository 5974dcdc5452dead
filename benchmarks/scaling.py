"""Time and memory at ten times the usual years, ages, bins or rows.

    python -m benchmarks.scaling

Each case runs in a process of its own, after a small one that pays for the imports. The data are simulated here. Time
is CPU seconds, and memory is the peak above that of the small run. A case fails if either grows over 1.5 times as much
as its work, which leaves room for noise. Times under 0.02 s and memory under 10 MB count as those floors.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

SLACK, LEAST_SECONDS, LEAST_MEGABYTES = 1.5, 0.02, 10
CONFIG = """\
name: scaling
milestone: a
years: {{first: 1801, last: {last}}}
population:
  lengths: {{from: 5, to: {longest}, step: {width}}}
  natural_mortality: 0.8
  weight: {weight}
  maturity: {{at_50: 13, width: 1.5}}
{classes}
fleets:
  seine:
    catch: {{file: catch.csv, cv: 0.1, monthly: {{}}}}
    lengths: {lengths}
    selectivity: {{at_50: {{start: 11}}, width: {{start: 2}}}}
surveys:
  survey: {{index: {{file: index.csv, cv: 0.2}}, timing: 0.5}}
"""
BY_LENGTH = "  growth: {linf: 18, k: 0.7, spread: 0.2}\n  recruitment: {lengths: {mean: 7, sd: 1.5}}"
BY_AGE = (
    "  ages: {{first: 1, last: {}}}\n  growth: {{linf: 18, k: 0.7, first_length: 7, sd_intercept: 1, sd_slope: 0.05}}"
)
# What is timed; the usual sizes; the one that grows tenfold; and how much more work that is.
CASES = [
    ("load", {"years": 200}, "years", 10),
    ("load", {"years": 200, "bins": 30}, "bins", 10),
    ("load", {"fish": 50_000}, "fish", 10),
    ("load", {"fish": 5_000, "workbook": 1}, "fish", 10),
    ("gradient", {"years": 20}, "years", 10),
    ("gradient", {"ages": 6}, "ages", 10),
    ("gradient", {"bins": 30}, "bins", 100),  # growth moves fish from each bin to each other
]


def write_stock(folder: Path, years: int = 20, bins: int = 30, fish: int = 0, workbook: int = 0, ages: int = 0) -> Path:
    """A model of lengths, or of `ages`, with monthly landings. With `fish`, its lengths and weights are raw samples."""
    random, year = np.random.default_rng(1), 1801 + np.arange(years)
    months = {"year": np.repeat(year, 12), "month": np.tile(np.arange(1, 13), years)}
    pd.DataFrame(months | {"catch": random.integers(500, 999, 12 * years)}).to_csv(folder / "catch.csv", index=False)
    pd.DataFrame({"year": year, "index": random.integers(6e4, 9e4, years)}).to_csv(folder / "index.csv", index=False)
    width = 15 / bins
    weight, lengths = "{a: 0.007, b: 3}", "{file: lengths.csv, sample_size: 25, decimal: point}"
    midpoints = (5 + width * np.arange(bins)).round(6)
    counts = random.poisson(99 * np.exp(-(((midpoints - 13) / 3) ** 2)), (years, bins))
    pd.DataFrame(counts, pd.Index(year, name="year"), midpoints).to_csv(folder / "lengths.csv")
    if fish:
        length, name = random.uniform(6, 19, fish).round(1), "fish.xlsx" if workbook else "fish.csv"
        samples = pd.DataFrame({"year": random.choice(year, fish), "month": random.integers(1, 13, fish)})
        samples = samples.assign(length=length, weight=(0.007 * length**3 * random.lognormal(0, 0.1, fish)).round(2))
        (samples.to_excel if workbook else samples.to_csv)(folder / name, index=False)
        weight = f"{{file: {name}, samples: {{}}}}"
        lengths = f"{{file: {name}, sample_size: 25, samples: {{rows: fish, raise_to: monthly_catch}}}}"
    classes = BY_AGE.format(ages) if ages else BY_LENGTH
    text = CONFIG.format(
        classes=classes, last=year[-1], longest=midpoints[-1], width=width, weight=weight, lengths=lengths
    )
    (folder / "config.yaml").write_text(text, encoding="utf-8")
    return folder / "config.yaml"


def seconds_of(what: str, config: str) -> float:
    """One `load`, or 300 evaluations of the objective with its gradient, once it is compiled."""
    from assess.core.stages import Progress
    from assess.pipeline.assessment import read_assessment
    from assess.pipeline.runner import compute
    from benchmarks.gradient_cost import first_gradient

    began, assessment = time.process_time(), read_assessment(Path(config))
    if what == "load":
        compute(assessment, "load", {}, Progress())
        return time.process_time() - began
    program, point, data = first_gradient(config)
    began = time.process_time()
    program.gradients(np.tile(point, (300, 1)), data)
    return time.process_time() - began


def measure(what: str, small: str, config: str) -> None:
    """Print the seconds and the megabytes of one case."""
    seconds_of(what, small)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    seconds = seconds_of(what, config)
    grown = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    print(json.dumps([seconds, grown / (2**20 if sys.platform == "darwin" else 2**10)]))


def run_case(what: str, sizes: dict[str, int], scratch: Path) -> list[float]:
    """Seconds and megabytes, from a new process."""
    small = {"years": 3, "bins": 10, "fish": 200 * ("fish" in sizes), "workbook": sizes.get("workbook", 0)}
    configs = [str(write_stock(Path(tempfile.mkdtemp(dir=scratch)), **each)) for each in (small, sizes)]
    # A shell stands between, because a child of this process would start with this one's peak memory.
    command = ["sh", "-c", '"$@"; exit $?', "sh", sys.executable, "-m", "benchmarks.scaling", what, *configs]
    environment = os.environ | {"ASSESS_CACHE_DIR": str(scratch / "cache")}
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, env=environment, check=True).stdout)


def main() -> None:
    print("| Timed | Grows | Work | Seconds | Added MB | Met |\n|---|---|---|---|---|---|")
    failed = False
    with tempfile.TemporaryDirectory() as scratch:
        for what, sizes, grows, work in CASES:
            usual, large = (run_case(what, sizes | {grows: sizes[grows] * times}, Path(scratch)) for times in (1, 10))
            met = all(large <= SLACK * work * np.maximum(usual, [LEAST_SECONDS, LEAST_MEGABYTES]))
            failed |= not met
            print(
                f"| {what}{' of xlsx' * ('workbook' in sizes)} | {sizes[grows]:,} to {10 * sizes[grows]:,} {grows} "
                f"| × {work} | {usual[0]:.2f} to {large[0]:.2f} | {usual[1]:.0f} to {large[1]:.0f} "
                f"| {'yes' if met else 'NO'} |",
                flush=True,
            )
    sys.exit(failed)


if __name__ == "__main__":
    measure(*sys.argv[1:]) if sys.argv[1:] else main()
