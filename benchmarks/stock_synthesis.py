"""Times a warm fit of each public Stock Synthesis model, from one start and with all errors, against that program.

Its costs were measured on another machine, beside a fit of sardina austral by release f02b563. They are scaled by the
same fit here, which this version does no faster (`benchmarks.release`).
"""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks.commands import ROOT, Bench

SARDINA = 2.75  # processor seconds, on that machine
STATED = {  # the same, of version 3.30.25 from one start. Only petrale sole's is without the Hessian
    "merluza_comun_2020": 9.1,
    "merluza_comun_discards_2020": 20.1,
    "anchoveta_quarterly_2018": 9.0,
    "simple": 42.1,
    "simple_with_discard": 44.2,
    "pacific_hake_2018": 31.1,
    "anchovy_cadiz_2024": 27.7,
    "flathead_sole_2020": 68.1,
    "petrale_sole_2023": 224.9,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "external", help="holds stock_synthesis/")
    parser.add_argument("--only", nargs="+", choices=STATED, default=list(STATED))
    parser.add_argument("--cache", type=Path, help="of compiled programs, to keep between runs")
    arguments = parser.parse_args()
    data = arguments.data.resolve()
    if not (data / "stock_synthesis").is_dir():
        print(f"Skipped: there is no {data / 'stock_synthesis'}.", file=sys.stderr)
        return
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), repeats=1)
        bench.cache = arguments.cache or bench.cache
        bench.assess("import", str(data / "sardina_austral" / "MTT0621.dat"), "--to", "sardina")
        scale = bench.assess("fit", "sardina/config.yaml", "--force", repeats=3).processor_seconds / SARDINA
        print(f"Sardina's fit takes {scale:.2f} times as long here.\n")
        print("| Model | First fit, s | Warm, s | Over SS3's, scaled | Peak MB |\n|---|---|---|---|---|")
        for name in arguments.only:
            bench.assess("import", str(data / "stock_synthesis" / name), "--to", name)
            line = f"fit {name}/config.yaml --set search.starts=1 --set further_start=null --force".split()
            first, warm = bench.assess(*line), bench.assess(*line)
            ratio, memory = warm.processor_seconds / (scale * STATED[name]), max(first.megabytes, warm.megabytes)
            seconds = f"{first.processor_seconds:.0f} | {warm.processor_seconds:.1f}"
            print(f"| `{name}` | {seconds} | {ratio:.2f} | {memory:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
