"""Times the checkout against an earlier release, in one run. `make bench DATA=folder` runs this.

    python -m benchmarks.release [--data FOLDER] [--python PYTHON]

The release is taken from git's history and installed once, under .release/, with the JAX that it pins. The two sides
take turns, and each figure is the least processor time of its repeats, so a busy machine changes it little. It exits
with 1 if a gradient costs over 1.25 times the release's. A whole command may grow by the import of JAX.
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
from benchmarks.timing import time_python

RELEASE, MOST_RATIO, TURNS = "f02b563", 1.25, 30
ANCHOVETA = "configs/official/anchoveta_xv_ii.yaml"
STOCKS = {  # its input, the folder that this is imported to, its config, and the commands to time
    "Sardina": ("sardina_austral/MTT0621.dat", "sardina", "sardina/config.yaml", ["fit", "cba", "diagnose"]),
    "Anchoveta": (
        "anchoveta/ancho.dat",
        "outputs/official/anchoveta_xv_ii",
        ANCHOVETA,
        ["fit", "fit --case full_search", "cba"],
    ),
}


@dataclass(frozen=True)
class Side:
    """One version of assess, with a folder and a cache of its own."""

    python: tuple[str, ...]
    folder: Path

    def seconds(self, *arguments: str) -> float:
        return time_python(arguments, self.folder, self.folder / "cache", 1, python=self.python).processor_seconds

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


def gradient_seconds(sides: list[Side], config: str) -> list[float]:
    def turn(timer: subprocess.Popen[str]) -> float:
        print(file=timer.stdin, flush=True)
        return float(timer.stdout.readline())

    with ExitStack() as stack:
        timers = [stack.enter_context(side.gradient_timer(config)) for side in sides]
        return _least([[turn(timer) for timer in timers] for _ in range(TURNS)])


def _least(turns: list[list[float]]) -> list[float]:
    return [min(each) for each in zip(*turns, strict=True)]


def _row(what: str, theirs: float, ours: float, limit: float, unit: str) -> None:
    shown = (f"{each * 1e6:.0f} µs" if unit == "µs" else f"{each:.2f} s" for each in (theirs, ours, limit))
    print("| {} | {} | {} | {} |".format(what, *shown), f"{ours / theirs:.2f} | {'yes' if ours <= limit else 'NO'} |")
    sys.stdout.flush()


def compare(sides: list[Side], data: Path, repeats: int) -> bool:
    """Print the table, and say whether every gradient is within its limit."""
    imports = [[sides[1].seconds("-c", f"import {names}") for names in ("numpy", "numpy, jax")] for _ in range(5)]
    without, with_jax = _least(imports)
    print(f"Processor time. Importing JAX takes {with_jax - without:.2f} s.\n")
    print(f"| Work | {RELEASE} | Checkout | Limit | Ratio | Within it |\n|---|---|---|---|---|---|")
    within = True
    for stock, (dat, folder, config, commands) in STOCKS.items():
        if not (data / dat).is_file():
            print(f"Skipped {stock}: there is no {data / dat}.", file=sys.stderr)
            continue
        for side in sides:
            side.seconds("-m", "assess", "import", str(data / dat), "--to", folder)
        theirs, ours = _least([[side.seconds("-m", "assess", "fit", config) for side in sides]])
        _row(f"{stock} `fit`, with compiling", theirs, ours, theirs + with_jax - without, "s")
        theirs, ours = gradient_seconds(sides, config)
        _row(f"{stock}, one gradient", theirs, ours, MOST_RATIO * theirs, "µs")
        within &= ours <= MOST_RATIO * theirs
        for command in commands:
            words = "-m", "assess", *command.split(), config, "--force"
            theirs, ours = _least([[side.seconds(*words) for side in sides] for _ in range(repeats)])
            _row(f"{stock} `{command}`", theirs, ours, theirs + with_jax - without, "s")
    return within


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument(
        "--data", type=Path, default=ROOT.parent / "shared" / "external", help="holds sardina_austral/ and anchoveta/"
    )
    parser.add_argument("--python", default=sys.executable, help="for the release, which needs 3.11 to 3.14")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    source, python = installed_release(arguments.python)
    with tempfile.TemporaryDirectory() as scratch:
        sides = [Side((str(python), "-I"), Path(scratch, "release")), Side((sys.executable,), Path(scratch, "ours"))]
        for side, root in zip(sides, (source, ROOT), strict=True):
            shutil.copytree(root / "configs" / "official", side.folder / "configs" / "official")
        if not compare(sides, arguments.data.resolve(), arguments.repeats):
            raise SystemExit(f"A gradient costs over {MOST_RATIO} times the release's.")


if __name__ == "__main__":
    main()
