"""Length samples, grouped in the model's bins and raised to the catch."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assess.config.dated import CATCH, Dated, check_range
from assess.core.errors import AssessError, Place
from assess.core.stages import Notice
from assess.core.text import Text
from assess.io.compositions import OpenEnds, open_ends, read_compositions
from assess.io.tables import LENGTH, MONTH, STEP, YEAR, Column, Rows, read_columns, require
from assess.methods.integrated.config.raw import Samples
from assess.methods.integrated.config.sampling import Composition
from assess.methods.integrated.data.raw import few, months_of, steps_of
from assess.methods.integrated.data.source import Reader
from assess.model.processes.growth import bin_edges
from assess.screening.values import Values, cell_of, watch

_SAMPLE = Column("sample", ("muestra", "haul", "lance", "trip", "viaje"), text=True)
_ROUNDING = 1e-9  # cm; a length on an edge belongs to the bin above
_SOME_OUTSIDE, _MOST_OUTSIDE = 0.01, 0.5  # of the fish, beyond the model's bins
_UNSAMPLED = 0.25  # of a step's landings


def grouped_lengths(
    reader: Reader, name: str, source: Composition, samples: Samples, weight: np.ndarray
) -> tuple[Dated, np.ndarray, list[float]]:
    """The rows within the model's years, (time, bin) their raised counts, and the bins that they tell apart.

    Args:
        weight: (time, bin) grams.
    """
    rows = _read(reader, source, samples)
    steps, count = steps_of(reader, rows), np.nan_to_num(rows.values["value"])
    used = np.flatnonzero((steps >= 0) & (count > 0))
    bins = _bins(reader, rows, used, samples)
    fish = pd.DataFrame({"row": used, "step": steps[used], "bin": bins, "count": count[used]})
    fish["each"] = weight[fish["step"], fish["bin"]] if samples.catch_in == "numbers" else 1.0
    if "month" in rows.values or samples.raise_to in ("monthly_catch", "both"):
        fish["month"] = months_of(rows)[used]
    if samples.raise_to in ("sample_catch", "both"):
        fish["sample"] = np.array(rows.labels["sample"])[used]
        fish["catch"] = rows.values["catch"][used]
        keys = [key for key in ("step", "month", "sample") if key in fish]
        _check_catches(rows, fish, keys)
        _raise(rows, fish, keys)
    if samples.raise_to in ("monthly_catch", "both"):
        fish["catch"] = reader.monthly[name].reindex(fish["month"]).fillna(0.0).to_numpy()
        reader.warnings += _about_coverage(reader, name, fish)
        _raise(rows, fish, ["month"])
    midpoints = reader.config.population.midpoints
    first, last = _outer_bins(midpoints, open_ends(rows))
    counts = np.zeros((len(weight), last + 1 - first))
    np.add.at(counts, (fish["step"].to_numpy(), np.clip(bins, first, last) - first), fish["count"].to_numpy())
    firsts = fish.drop_duplicates("step")
    places = {"year": [rows.place(row, "year") for row in firsts["row"]]}
    years, file = reader.config.years, rows.place(0, "year").file or ""
    sampled, width = np.unique(fish["step"]), counts.shape[1]
    cell = np.searchsorted(sampled, fish["step"]) * width + np.clip(bins, first, last) - first
    column = "value" if samples.rows == "bins" else "bin"
    watch(
        Values(
            "composition",
            f"{name}.lengths",
            counts[sampled].ravel(),
            lambda at: [cell_of(rows, row, column) for row in used[cell == at].tolist()],
            np.repeat(np.array(years.times)[sampled], width),
            np.tile(midpoints[first : last + 1], len(sampled)),
            steps=years.steps,
            by_length=True,
        )
    )
    return (
        Dated(Rows({}, rows.ignored, places), firsts["step"].to_numpy(), years, file),
        counts,
        midpoints[first : last + 1],
    )


def _outer_bins(midpoints: list[float], ends: OpenEnds) -> tuple[int, int]:
    """The positions of the bins that hold the open ends."""
    inner = bin_edges(np.array(midpoints))[1:-1]
    first, last = np.searchsorted(inner, np.array([ends.low or 0.0, ends.high or np.inf]) + _ROUNDING).tolist()
    return first, last


def _read(reader: Reader, source: Composition, samples: Samples) -> Rows:
    more = [STEP, MONTH, *([_SAMPLE, CATCH] if samples.raise_to in ("sample_catch", "both") else [])]
    if samples.rows == "bins":
        rows = read_compositions(reader.file(source), LENGTH, more=more)
        check_range(rows, "value", rows.values["value"] < 0, Text("A count or a proportion cannot be negative."))
    else:
        rows = read_columns(reader.file(source), [YEAR, *more, LENGTH], binned=LENGTH)
        values = {"bin": rows.values["length"], "value": 1.0 * ~np.isnan(rows.values["length"])}
        rows = replace(rows, values=rows.values | values, places={**rows.places, "bin": rows.places["length"]})
    impossible = (rows.values["bin"] <= 0) & (rows.values["value"] > 0)
    check_range(rows, "bin", impossible, Text("Correct it, or leave the cell empty if it is not known."))
    return rows


def _bins(reader: Reader, rows: Rows, used: np.ndarray, samples: Samples) -> np.ndarray:
    """(used row,) the model's bin. The first and the last take the fish beyond them."""
    edges, place = bin_edges(np.array(reader.config.population.midpoints)), Place(rows.place(0, "year").file)
    lengths, count = rows.values["bin"][used], rows.values["value"][used]
    bins = np.searchsorted(edges, lengths + _ROUNDING) - 1
    outside = count[(bins < 0) | (bins >= len(edges) - 1)].sum() / max(count.sum(), 1e-300)
    beyond = Text(
        "{share:.1%} of the fish are beyond the model's bins, {low:g} to {high:g} cm.",
        share=outside,
        low=edges[0],
        high=edges[-1],
    )
    if outside > _MOST_OUTSIDE:
        raise AssessError(beyond, Text("Write `unit: mm` if they are in mm, or change `population.lengths`."), place)
    if outside > _SOME_OUTSIDE:
        text = Text("{file}: {found} They are counted in the first and the last.", file=place.file, found=beyond)
        reader.warnings.append(Notice("lengths_outside_bins", text))
    classes = np.unique(rows.values["bin"][~np.isnan(rows.values["bin"])])
    many = len(classes) > 2 if samples.rows == "bins" else len(used) > 10 * len(classes) > 20
    if many and (spacing := np.diff(classes).min()) > np.diff(edges).max() + 1e-6:
        problem = Text(
            "These lengths are {spacing:g} cm apart, so some of the model's bins could hold none.", spacing=spacing
        )
        raise AssessError(problem, Text("Make the bins of `population.lengths` at least as wide."), place)
    return np.clip(bins, 0, len(edges) - 2)


def _check_catches(rows: Rows, fish: pd.DataFrame, keys: list[str]) -> None:
    require(rows, "sample", "sample")
    fish["catch"] = fish["catch"].fillna(usual := fish.groupby(keys)["catch"].transform("first"))
    for row in fish["row"][~(fish["catch"] > 0) | (fish["catch"] != usual)].tolist():
        problem = Text("This sample has no catch above 0, or more than one.")
        raise AssessError(problem, Text("Give the catch that each sample came from."), rows.place(row, "catch"))


def _raise(rows: Rows, fish: pd.DataFrame, keys: list[str]) -> None:
    """Scale each group so that its fish weigh as much as its catch."""
    sampled = (fish["count"] * fish["each"]).groupby([fish[key] for key in keys]).transform("sum")
    for row in fish["row"][sampled <= 0].tolist():
        problem = Text("The fish of this sample weigh nothing in the model, so they cannot be raised to a catch.")
        raise AssessError(problem, Text("Check `weight`, or write `catch_in: weight`."), rows.place(row, "year"))
    fish["count"] *= fish["catch"] / sampled


def _about_coverage(reader: Reader, name: str, fish: pd.DataFrame) -> list[Notice]:
    landed, times = reader.monthly[name], reader.config.years.times
    steps = reader.step_of_month(landed.index.to_numpy())
    whole = landed.groupby(steps).sum().reindex(np.unique(fish["step"])).fillna(0.0)
    sampled = landed.where(landed.index.isin(fish["month"]), 0.0).groupby(steps).sum().reindex(whole.index).fillna(0.0)
    lost, thin = (
        [f"{times[step]:g}" for step in whole.index[each]]
        for each in (sampled == 0, (sampled > 0) & (sampled < (1 - _UNSAMPLED) * whole))
    )
    left_out = Text(
        "The lengths of {fleet} for {times} are left out: their months have no landings.", fleet=name, times=few(lost)
    )
    unsampled = Text(
        "In {times}, over {share:.0%} of the landings of {fleet} are in months with no length sample.",
        times=few(thin),
        share=_UNSAMPLED,
        fleet=name,
    )
    return [Notice("samples_without_catch", left_out)] * bool(lost) + [Notice("unsampled_catch", unsampled)] * bool(
        thin
    )
