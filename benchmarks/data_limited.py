"""Times the data-limited methods on their outside cases. The peer is the integrated model on the real sardina input.

    python -m benchmarks.data_limited [--data FOLDER] [--repeats 3]

Each command starts from an empty run folder, with its programs already compiled.
"""

import argparse
import os
import shutil
import tempfile
from pathlib import Path

from benchmarks.commands import ROOT, Bench
from benchmarks.timing import Timing
from tests import data_limited

CASES = {
    "Albacore, 16 steps a year": data_limited.albacore,
    "Swordfish, yearly steps": data_limited.swordfish,
    "Aysén, Zhou's method": data_limited.aysen,
    "Flounder, CMSY": data_limited.flounder,
    "LBSPR's example": data_limited.lbspr_example,
}


def warm(bench: Bench, command: str, config: Path) -> Timing:
    def emptied() -> None:
        shutil.rmtree(bench.folder / "run", ignore_errors=True)

    words = command, str(config), "--out", "run"
    bench.assess(*words, before=emptied)
    return bench.assess(*words, repeats=bench.repeats, before=emptied)


def row(what: str, own: Timing, peer: str, theirs: Timing) -> None:
    ratios = f"{own.seconds / theirs.seconds:.1f} | {own.processor_seconds / theirs.processor_seconds:.1f}"
    print(f"| {what} | {own.seconds:.1f} | {own.processor_seconds:.1f} | {peer} | {ratios} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "external", help="holds data_limited/")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    data = arguments.data.resolve()
    if not ((dat := data / "sardina_austral" / "MTT0621.dat").is_file() and (data / "data_limited").is_dir()):
        print(f"Skipped the data-limited methods: {data} lacks sardina_austral/ or data_limited/.")
        return
    os.environ["ASSESS_EXTERNAL"] = str(data)
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), arguments.repeats)
        bench.assess("import", str(dat), "--to", "sardina")
        sardina = bench.folder / "sardina" / "config.yaml"
        print("| Command | Seconds | CPU seconds | Peer | Times the peer | In CPU time |\n|---|---|---|---|---|---|")
        peer = warm(bench, "fit", sardina)
        for at, (name, case) in enumerate(CASES.items()):
            row(f"{name}: `cba`", warm(bench, "cba", case(bench.folder / str(at))), "`fit`", peer)
        own = warm(bench, "sample", data_limited.swordfish(bench.folder / "swordfish"))
        row("Swordfish: `sample`", own, "`sample`", warm(bench, "sample", sardina))


if __name__ == "__main__":
    main()
