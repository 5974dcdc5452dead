"""Times the checkout against an earlier release, in one run. `make bench DATA=folder` runs this.

    python -m benchmarks.release [--data FOLDER] [--python PYTHON] [--only Sardina Anchoveta Reports]

The release is taken from git's history and installed once, under .release/, with the JAX that it pins. The two sides
take turns, and times are of the processor unless a row says otherwise, so a busy machine changes their ratio little.
It exits with 1 if a gradient costs over 1.25 times the release's.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

from benchmarks.commands import ROOT
from benchmarks.timing import HEADING, Timing, print_row, print_timings, time_python

RELEASE, MOST_RATIO, TURNS = "f02b563", 1.25, 30
ANCHOVETA = "configs/official/anchoveta_xv_ii.yaml"
YEAR_BEFORE = "sardina_austral/MTT0920.dat"  # the assessment before sardina's, with one year less
REPORTS = {"Sardina": "configs/sardina_austral.yaml", "Ecuador": "configs/ecuador_pelagics.yaml"}
ONCE = 30.0  # seconds; a command that takes longer is not repeated
STOCKS = {  # its input, the folder that this is imported to, its config, and the commands to time
    "Sardina": ("sardina_austral/MTT0621.dat", "sardina", "sardina/config.yaml", ["fit", "cba", "diagnose"]),
    "Anchoveta": (
        "anchoveta/ancho.dat",
        "outputs/official/anchoveta_xv_ii",
        ANCHOVETA,
        ["fit", "fit --case full_search", "cba", "diagnose"],
    ),
}


@dataclass(frozen=True)
class Side:
    """One version of assess, with a folder and a cache of its own."""

    python: tuple[str, ...]
    folder: Path

    def assess(self, *words: str) -> Timing:
        return time_python(["-m", "assess", *words], self.folder, self.folder / "cache", 1, python=self.python)

    def gradient_timer(self, config: str) -> subprocess.Popen[str]:
        command = [*self.python, str(Path(__file__).with_name("gradient_cost.py")), config]
        environment = os.environ | {"ASSESS_CACHE_DIR": str(self.folder / "cache")}
        return subprocess.Popen(
            command, cwd=self.folder, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )


def installed_release(python: str) -> tuple[Path, Path]:
    """The release's source, and the Python that has it."""
    home = ROOT / ".release" / RELEASE
    source, own_python = home / "source", home / "venv" / "bin" / "python"
    if not (home / "installed").exists():
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(source, filter="data")
        subprocess.run([python, "-m", "venv", "--clear", home / "venv"], check=True)
        subprocess.run([own_python, "-I", "-m", "pip", "install", "--quiet", source], check=True)
        (home / "installed").touch()
    return source, own_python


def gradient_seconds(sides: list[Side], config: str) -> list[list[float]]:
    def turn(timer: subprocess.Popen[str]) -> float:
        print(file=timer.stdin, flush=True)
        return float(timer.stdout.readline())

    with ExitStack() as stack:
        timers = [stack.enter_context(side.gradient_timer(config)) for side in sides]
        return [[turn(timer) for timer in timers] for _ in range(TURNS)]


def _repeated(sides: list[Side], words: list[str], repeats: int) -> list[list[Timing]]:
    turns = [[side.assess(*words) for side in sides]]
    more = (repeats - 1) * (turns[0][0].processor_seconds < ONCE)
    return turns + [[side.assess(*words) for side in sides] for _ in range(more)]


def stock_rows(sides: list[Side], stock: str, data: Path, repeats: int) -> bool:
    """Print them, and say whether its gradient is within the limit."""
    dat, folder, config, commands = STOCKS[stock]
    for side in sides:
        side.assess("import", str(data / dat), "--to", folder)
    print_timings(f"{stock} `fit`, with compiling", RELEASE, _repeated(sides, ["fit", config], 1))
    ratio = print_row(f"{stock}, one gradient", RELEASE, gradient_seconds(sides, config), "µs")
    for command in commands:
        turns = _repeated(sides, [*command.split(), config, "--force"], repeats)
        print_timings(f"{stock} `{command}`", RELEASE, turns)
    return ratio <= MOST_RATIO


def new_year_row(ours: Side, data: Path) -> None:
    """The cache holds only last year's program."""
    shutil.rmtree(ours.folder / "cache", ignore_errors=True)
    for name, dat in (("before", YEAR_BEFORE), ("after", STOCKS["Sardina"][0])):
        ours.assess("import", str(data / dat), "--to", name)
        first = ours.assess("fit", f"{name}/config.yaml", "--out", f"{name}/run")
    warm = ours.assess("fit", "after/config.yaml", "--out", "after/run", "--force")
    print_timings("Sardina, the first `fit` with one more year", "Our warm `fit`", [[warm, first]])


def report_rows(sides: list[Side], name: str, config: str, repeats: int) -> None:
    """A whole report, and one that is written again from the same tables, since its page was deleted."""

    def again(side: Side) -> Timing:
        for page in side.folder.glob(f"outputs/{Path(config).stem}/*/report/*.html"):
            page.unlink()
        return side.assess("report", config)

    for side in sides:
        side.assess("run", config)
    fresh = [[side.assess("report", config, "--force") for side in sides] for _ in range(repeats)]
    print_timings(f"{name} `report`, all drawn", RELEASE, fresh, waited=True)
    turns = [[again(side) for side in sides] for _ in range(repeats)]
    print_timings(f"{name} `report`, written again with no table changed", RELEASE, turns, waited=True)


def compare(sides: list[Side], data: Path, repeats: int, only: list[str]) -> bool:
    """Print the table, and say whether every gradient is within its limit."""
    print(HEADING)
    within = True
    for stock in (each for each in STOCKS if each in only):
        if not (source := data / STOCKS[stock][0]).is_file():
            print(f"Skipped {stock}: there is no {source}.", file=sys.stderr)
            continue
        within &= stock_rows(sides, stock, data, repeats)
        if stock == "Sardina":
            new_year_row(sides[1], data)
    for name, config in REPORTS.items() if "Reports" in only else ():
        report_rows(sides, name, config, repeats)
    return within


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument(
        "--data", type=Path, default=ROOT.parent / "shared" / "external", help="holds sardina_austral/ and anchoveta/"
    )
    parser.add_argument("--python", default=sys.executable, help="for the release, which needs 3.11 to 3.14")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=[*STOCKS, "Reports"], default=[*STOCKS, "Reports"])
    arguments = parser.parse_args()
    source, python = installed_release(arguments.python)
    with tempfile.TemporaryDirectory() as scratch:
        sides = [Side((str(python), "-I"), Path(scratch, "release")), Side((sys.executable,), Path(scratch, "ours"))]
        for side, root in zip(sides, (source, ROOT), strict=True):
            for name in ("configs", "inputs"):
                shutil.copytree(root / name, side.folder / name)
        if not compare(sides, arguments.data.resolve(), arguments.repeats, arguments.only):
            raise SystemExit(f"A gradient costs over {MOST_RATIO} times the release's.")


if __name__ == "__main__":
    main()
