"""Kriging a large survey: the whole `assess fit`, from the CSV file to the map, with three variograms fitted and
cross-validated on the way.

    python -m benchmarks.spatial

The peer is gstools, at a size that it can hold: it kriges from all the samples at once. It is handed our projected
positions, our variogram and our nodes, and only kriges. Our timed run uses the 32 nearest samples, so the
answers are compared on a second map of ours, from all samples.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

from assess.methods.spatial.kriging import krige
from assess.methods.spatial.variogram import Model
from benchmarks.timing import time_python

PEER_SIZE, SIZES = (10, 50), ((10, 50), (50, 100))  # transects, and stations on each
MOST_SECONDS, MOST_MEGABYTES = 30, 2000
CONFIG = """\
name: benchmark
milestone: large
method: spatial
survey: {file: survey.csv, provenance: simulated, decimal: point}
cell: {east_km: 1.1132, north_km: 2.7644}
kriging: {step_km: 0.55}  # 10 nodes to a station
"""
PEER = """\
import gstools, numpy as np, pandas as pd
samples, nodes, models = (pd.read_parquet(f"run/{name}.parquet") for name in ("load/samples", "fit/map", "fit/models"))
fit = models.query("chosen").iloc[0]
scale = fit["range_km"] * (np.sqrt(np.pi / 12) if fit["model"] == "gaussian" else 1)
model = getattr(gstools, fit["model"].title())(dim=2, var=fit["partial_sill"], nugget=fit["nugget"], len_scale=scale)
kriging = gstools.krige.Ordinary(model, samples[["x_km", "y_km"]].to_numpy().T, samples["density"], exact=True)
np.save("peer.npy", kriging(nodes[["x_km", "y_km"]].to_numpy().T)[0])
"""


def write_survey(path: Path, transects: int, stations: int) -> None:
    """A lognormal field on transects at the equator, with stations 0.01° apart and transects 0.025° apart."""
    random = np.random.default_rng(1)
    field = gaussian_filter(random.normal(size=(stations, transects)), (5, 2))
    density = np.exp(0.5 * field / field.std() + random.normal(0, 0.2, field.shape))
    east, north = np.indices(field.shape).reshape(2, -1)
    table = {"species": "hake", "year": 2020, "longitude": east / 100, "latitude": north / 40}
    pd.DataFrame(table | {"density": density.ravel()}).to_csv(path, index=False)


def from_all_samples(run: Path) -> np.ndarray:
    """(node,) our map of a finished run, made as the peer makes it."""
    samples, nodes, models = (
        pd.read_parquet(run / f"{name}.parquet") for name in ("load/samples", "fit/map", "fit/models")
    )
    model = Model(*models.query("chosen").iloc[0][["model", "nugget", "partial_sill", "range_km"]])
    points, targets = (table[["x_km", "y_km"]].to_numpy() for table in (samples, nodes))
    return krige(points, samples["density"].to_numpy(), targets, model, len(points)).prediction


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # we use one thread, so the peer does too
    print("| Stations | Nodes | Seconds | Peak MB |\n|---|---|---|---|")
    for size in SIZES:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            write_survey(folder / "survey.csv", *size)
            (folder / "config.yaml").write_text(CONFIG, encoding="utf-8")
            ours = time_python(["-m", "assess", "fit", "config.yaml", "--out", "run"], folder, folder / "cache", 1)
            mapped, stations = pd.read_parquet(folder / "run/fit/map.parquet")["density"], size[0] * size[1]
            print(f"| {stations:,} | {len(mapped):,} | {ours.seconds:.1f} | {ours.megabytes:,.0f} |", flush=True)
            if size == PEER_SIZE:
                peer = time_python(["-c", PEER], folder, folder / "cache", 1)
                gap = np.abs(from_all_samples(folder / "run") - np.load(folder / "peer.npy")).max() / mapped.mean()
                versus = (
                    f"gstools, {stations:,} stations: {peer.seconds:.1f} s and {peer.megabytes:,.0f} MB, or "
                    f"{peer.seconds / ours.seconds:.1f} times our time. Largest gap: {gap:.0e} of the mean."
                )
    print(f"\n{versus}")
    if ours.seconds > MOST_SECONDS or ours.megabytes > MOST_MEGABYTES:
        sys.exit(f"The largest is over the target of {MOST_SECONDS} s and {MOST_MEGABYTES:,} MB.")


if __name__ == "__main__":
    main()
