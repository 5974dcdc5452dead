"""Times the commands on the real inputs, against a peer. `make bench DATA=folder` runs this.

The peer is Python importing the libraries that a fit needs, and doing nothing else. Seconds depend on the machine and
on its load; the ratio to that floor, measured beside each command, depends on them much less.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.timing import Timing, time_python

ROOT = Path(__file__).parents[1]
PEER = ("-c", "import jax, pandas, pyarrow.parquet, pydantic.main")


class Bench:
    """A scratch folder with a cache of its own, and the table that is being printed."""

    def __init__(self, folder: Path, repeats: int) -> None:
        self.folder, self.cache, self.repeats = folder, folder / "cache", repeats

    def assess(self, *words: str, repeats: int = 1, before: Callable[[], None] = lambda: None) -> Timing:
        return time_python(["-m", "assess", *words], self.folder, self.cache, repeats, before)

    def heading(self) -> None:
        print("| Command | Seconds: median (range) | Times the peer | Peak MB |")
        print("|---|---|---|---|")

    def row(self, what: str, line: str, before: Callable[[], None] = lambda: None) -> Timing:
        own = self.assess(*line.split(), repeats=self.repeats, before=before)
        peer = time_python(PEER, self.folder, self.cache, self.repeats)
        print(
            f"| {what} | {own.seconds:.2f} ({own.fastest:.2f}-{own.slowest:.2f}) | {own.seconds / peer.seconds:.1f} "
            f"| {own.megabytes:.0f} |",
            flush=True,
        )
        return own


def sardina(bench: Bench, dat: Path) -> None:
    bench.assess("import", str(dat), "--to", "sardina")
    run = "sardina/config.yaml --out run"
    bench.row("`assess --help`", "--help")
    bench.row(
        "Sardina `fit`, empty cache",
        f"fit {run} --force",
        lambda: shutil.rmtree(bench.cache, ignore_errors=True),
    )
    bench.row("Sardina `fit`", f"fit {run} --force")
    bench.row("Sardina `cba`, on a finished fit", f"cba {run} --force")
    programs = sorted(bench.cache.rglob("*"))
    bench.row("Sardina, 5 peels and a 20-point profile", f"diagnose {run} --only retrospective,profile --force")
    bench.row("Sardina, the whole `diagnose`", f"diagnose {run} --force")
    compiled = json.loads((bench.folder / "run/diagnose/manifest.json").read_bytes())["facts"]["compiled"]
    if compiled or sorted(bench.cache.rglob("*")) != programs:
        raise SystemExit("diagnose compiled a program")


def anchoveta(bench: Bench, dat: Path) -> None:
    bench.assess("import", str(dat), "--to", "outputs/official/anchoveta_xv_ii")
    shutil.copytree(ROOT / "configs" / "official", bench.folder / "configs" / "official")
    config = "configs/official/anchoveta_xv_ii.yaml"
    bench.assess("fit", config)
    bench.row("Anchoveta `fit` from the `.pin`, with standard errors", f"fit {config} --force")
    bench.row("Anchoveta, a search of 30 starts", f"fit {config} --case full_search --force")
    bench.row("Anchoveta `cba`: nine scenarios of 10,000 draws", f"cba {config} --force")


def centro_sur(bench: Bench, dat: Path) -> None:
    """From an empty folder to the CBA, with sardina austral as the peer."""
    seconds = []
    for name, source in (("austral", dat.parents[2] / "sardina_austral" / "MTT0621.dat"), ("común", dat)):
        bench.assess("import", str(source), "--to", name)
        line, empty = f"cba {name}/config.yaml --out empty", partial(shutil.rmtree, bench.folder / "empty")
        bench.assess(*line.split())
        seconds.append(bench.row(f"Sardina {name} `cba`, from an empty folder", line, empty).seconds)
        empty()
    print(f"| Sardina común over sardina austral | | {seconds[1] / seconds[0]:.2f} | |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--data",
        type=Path,
        default=ROOT.parent / "shared" / "external",
        help="holds sardina_austral/, anchoveta/ and centro_sur/",
    )
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", choices=("sardina", "anchoveta", "centro_sur"))
    arguments = parser.parse_args()
    data = arguments.data.resolve()
    inputs = {
        sardina: data / "sardina_austral" / "MTT0621.dat",
        anchoveta: data / "anchoveta" / "ancho.dat",
        centro_sur: data / "centro_sur" / "sardina_comun" / "MAE922.dat",
    }
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), arguments.repeats)
        bench.heading()
        for stock, dat in inputs.items():
            if not dat.is_file():
                print(f"Skipped {stock.__name__}: there is no {dat}.", file=sys.stderr)
            elif arguments.only in (None, stock.__name__):
                stock(bench, dat)
        if (config := bench.folder / "sardina" / "config.yaml").exists():
            print(flush=True)
            environment = os.environ | {"ASSESS_CACHE_DIR": str(bench.cache)}
            subprocess.run(
                [sys.executable, "-m", "benchmarks.scipy_peer", str(config)], cwd=ROOT, env=environment, check=True
            )


if __name__ == "__main__":
    main()
