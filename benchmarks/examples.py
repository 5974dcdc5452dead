"""Times the shipped examples as whole commands, against their targets: `python -m benchmarks.examples`."""

import argparse
import shutil
import tempfile
from pathlib import Path

from benchmarks.commands import ROOT, Bench


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), parser.parse_args().repeats)
        for name in ("configs", "inputs"):
            shutil.copytree(ROOT / name, bench.folder / name)

        def afresh() -> None:
            shutil.rmtree(bench.folder / "outputs", ignore_errors=True)

        sardina, ecuador = "configs/sardina_austral.yaml", "configs/ecuador_pelagics.yaml"
        bench.heading()
        bench.assess("run", sardina)
        bench.row("Sardina `report`, all formats", f"report {sardina} --force")
        bench.assess("fit", ecuador)
        bench.row("Ecuador `fit`, 43 members", f"fit {ecuador}", afresh)
        bench.row("Ecuador `run`, with its report", f"run {ecuador}", afresh)


if __name__ == "__main__":
    main()
