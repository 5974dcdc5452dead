"""Times the checkout against an earlier release, in one run. `make bench DATA=folder` runs this.

    python -m benchmarks.release [--data FOLDER] [--python PYTHON] [--only Sardina Anchoveta Reports]

The release is taken from git's history and installed once, under .release/, with the JAX that it pins. The two sides
take turns, and all times are of the processor, so a busy machine changes their ratio little. It exits with 1 if a
gradient costs over 1.25 times the release's.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

from benchmarks.commands import ROOT
from benchmarks.timing import Timing, time_python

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


def _row(what: str, turns: list[list[float]], unit: str, megabytes: str = "", peer: str = RELEASE) -> float:
    """Print the medians of some turns, each the peer's cost and then ours. It gives their ratio."""
    theirs, ours = (statistics.median(each) * (1e6 if unit == "µs" else 1) for each in zip(*turns, strict=True))
    ratios = [own / other for other, own in turns]
    spread = f" ({min(ratios):.2f}-{max(ratios):.2f})" if len(turns) > 1 else ""
    cells = what, peer, f"{theirs:.3g} {unit}", f"{ours:.3g} {unit}", f"{ours / theirs:.2f}{spread}", megabytes
    print("|", " | ".join(cells), "|", flush=True)
    return ours / theirs


def _command_row(what: str, turns: list[list[Timing]], peer: str = RELEASE) -> None:
    seconds = [[each.processor_seconds for each in turn] for turn in turns]
    _row(what, seconds, "s", f"{max(ours.megabytes for _, ours in turns):,.0f}", peer)


def _repeated(sides: list[Side], words: list[str], repeats: int) -> list[list[Timing]]:
    turns = [[side.assess(*words) for side in sides]]
    more = (repeats - 1) * (turns[0][0].processor_seconds < ONCE)
    return turns + [[side.assess(*words) for side in sides] for _ in range(more)]


def stock_rows(sides: list[Side], stock: str, data: Path, repeats: int) -> bool:
    """Print them, and say whether its gradient is within the limit."""
    dat, folder, config, commands = STOCKS[stock]
    for side in sides:
        side.assess("import", str(data / dat), "--to", folder)
    _command_row(f"{stock} `fit`, with compiling", _repeated(sides, ["fit", config], 1))
    ratio = _row(f"{stock}, one gradient", gradient_seconds(sides, config), "µs")
    for command in commands:
        _command_row(f"{stock} `{command}`", _repeated(sides, [*command.split(), config, "--force"], repeats))
    return ratio <= MOST_RATIO


def new_year_row(ours: Side, data: Path) -> None:
    """The cache holds only last year's program."""
    shutil.rmtree(ours.folder / "cache", ignore_errors=True)
    for name, dat in (("before", YEAR_BEFORE), ("after", STOCKS["Sardina"][0])):
        ours.assess("import", str(data / dat), "--to", name)
        first = ours.assess("fit", f"{name}/config.yaml", "--out", f"{name}/run")
    warm = ours.assess("fit", "after/config.yaml", "--out", "after/run", "--force")
    _command_row("Sardina, the first `fit` with one more year", [[warm, first]], "Our warm `fit`")


def compare(sides: list[Side], data: Path, repeats: int, only: list[str]) -> bool:
    """Print the table, and say whether every gradient is within its limit."""
    print("| Work | Peer | Its cost | Ours | Ours over the peer's (range) | Our peak MB |\n" + "|---" * 6 + "|")
    within = True
    for stock in (each for each in STOCKS if each in only):
        if not (source := data / STOCKS[stock][0]).is_file():
            print(f"Skipped {stock}: there is no {source}.", file=sys.stderr)
            continue
        within &= stock_rows(sides, stock, data, repeats)
        if stock == "Sardina":
            new_year_row(sides[1], data)
    for name, config in REPORTS.items() if "Reports" in only else ():
        _repeated(sides, ["run", config], 1)
        _command_row(f"{name} `report`", _repeated(sides, ["report", config, "--force"], repeats))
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
