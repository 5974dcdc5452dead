"""`load`: the length samples, checked against the life history."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from assess.config.life_history import relations
from assess.config.parameter import as_estimate
from assess.config.sources import table_file
from assess.core.errors import AssessError, Place
from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.io.compositions import VALUE, open_ends, read_compositions
from assess.io.headers import candidates
from assess.io.tables import LENGTH, YEAR, Column, Rows, TableFile, open_table, read_columns
from assess.io.turning import corner_of_years
from assess.methods.length_equilibrium.config import LengthEquilibriumConfig, Lengths
from assess.model.processes.growth import bin_edges
from assess.screening.biology import about_linf, about_m_and_k, fixed_value
from assess.screening.values import Suspect, watch, watch_column

_SAMPLE = Column("year", (*YEAR.aliases, "sample", "muestra"))
_FEWEST_BINS = 5  # with fish in them; there are up to six parameters
_SOME_ABOVE_LINF = 0.01  # of a sample; a few always are, since fish vary around the curve
_MOST_ABOVE_LINF = 0.5


def load(given: StageInput) -> StageOutput:
    """Read the samples as proportions. Empty ones are left out, with a warning."""
    config: LengthEquilibriumConfig = given.config
    file = table_file(config.lengths, given.files)
    rows = _read(file)
    counts, ends = _counts(rows), open_ends(rows)
    sizes = _sample_sizes(rows, counts.index.to_numpy(), config.lengths, given.place(("lengths", "sample_size")))
    empty, warnings = counts.sum(axis=1).to_numpy() == 0, []
    if (empty | (sizes == 0)).all():
        raise AssessError(Text("No sample has any fish."), Text("Add the counts at each length."), Place(file.name))
    if empty.any():
        text = Text(
            "{file}: these samples have no fish, and are left out: {samples}.",
            file=file.name,
            samples=_named(counts.index[empty]),
        )
        warnings.append(Notice("empty_samples", text))
    counts, sizes = counts[~empty & (sizes > 0)], sizes[~empty & (sizes > 0)]
    if (
        seen := len(np.unique(np.clip(counts.columns[counts.sum() > 0], ends.low or 0, ends.high or np.inf)))
    ) < _FEWEST_BINS:
        problem = Text("Only {count} length bin(s) have fish, which is too few to show a shape.", count=seen)
        raise AssessError(problem, Text("Use finer bins, or more samples."), Place(file.name))
    shares = counts.div(counts.sum(axis=1), axis=0)
    some_above = _about_linf(shares, as_estimate(config.population.growth.linf).guess or np.inf, file.name)
    suspects = list(_about_biology(given, shares))
    warnings += [] if any(each.code == "lengths_above_linf" for each in suspects) else some_above
    watch(*suspects)
    about = {"by_length": True, "reconstructed": config.lengths.provenance == "reconstructed"}
    watch_column("composition", "lengths", rows, "value", time=rows.values["year"], bin=rows.values["bin"], **about)
    table = shares.stack().rename("proportion").reset_index()
    table["sample_size"] = np.repeat(sizes / len(sizes) if config.lengths.pool else sizes, shares.shape[1])
    at_end = [np.isclose(table["length_cm"], np.nan if end is None else end, rtol=0, atol=1e-6) for end in ends]
    table["open"] = np.select(at_end, ["below", "above"], "")
    samples = {
        "sample": counts.index,
        "total": counts.sum(axis=1).to_numpy(),
        "sample_size": table["sample_size"].to_numpy()[:: shares.shape[1]],
        "mean_length_cm": shares.to_numpy() @ shares.columns.to_numpy(),
        "provenance": config.lengths.provenance,
    }
    tables = {"samples": pd.DataFrame(samples), "lengths": table}
    if empirical := getattr(config.population.natural_mortality, "empirical", None):
        tables["life_history"] = pd.DataFrame(relations(empirical, empirical.mean, config.population.weight.b))
    return StageOutput(tables, warnings)


def _read(file: TableFile) -> Rows:
    """A file with no column of years or samples is one sample."""
    try:
        header = open_table(file, [LENGTH, VALUE]).header.cells
    except AssessError:
        return read_compositions(file, LENGTH, _SAMPLE)
    if candidates(header, _SAMPLE, file.columns) or corner_of_years(header, any_name=True):
        return read_compositions(file, LENGTH, _SAMPLE)
    rows = read_columns(file, [LENGTH, VALUE], binned=LENGTH)
    values = {"year": np.ones(len(rows)), "bin": rows.values["length"], "value": rows.values["value"]}
    return replace(rows, values=values, places={**rows.places, "bin": rows.places["length"]})


def _counts(rows: Rows) -> Table:
    """(sample, length). A bin that a sample does not list has no fish."""
    values = rows.values
    if "step" in values:
        problem = Text("Each sample stands for a whole year, so it has no step.")
        raise AssessError(problem, Text("Add up each year's counts, or number the samples."), rows.place(0, "step"))
    long = pd.DataFrame({"sample": values["year"], "length_cm": values["bin"], "count": np.nan_to_num(values["value"])})
    faults = [
        (long["count"] < 0, "value", Text("A count cannot be negative."), Text("Correct it, or write 0.")),
        (long["length_cm"] <= 0, "bin", Text("A length must be above 0."), Text("Give each bin's midpoint, in cm.")),
        (
            long.duplicated(["sample", "length_cm"]),
            "bin",
            Text("An earlier row is for the same bin."),
            Text("Keep one of the two."),
        ),
    ]
    for bad, column, problem, fix in faults:
        if bad.any():
            raise AssessError(problem, fix, rows.place(int(bad.to_numpy().argmax()), column))
    counts = long.pivot(index="sample", columns="length_cm", values="count").fillna(0.0)
    lengths = counts.columns.to_numpy()
    # A bin that nobody listed would otherwise widen its neighbours, which must then explain fish that are not there.
    steps = (lengths - lengths[0]) / np.diff(lengths).min(initial=np.inf)
    if len(lengths) > 1 and np.allclose(steps, steps.round(), atol=1e-6) and steps[-1] < 2000:
        counts.columns = steps.round().astype(int)
        counts = counts.reindex(columns=range(round(steps[-1]) + 1), fill_value=0.0)
        counts.columns = pd.Index(np.linspace(lengths[0], lengths[-1], counts.shape[1]).round(9), name="length_cm")
    return counts


def _sample_sizes(rows: Rows, samples: np.ndarray, source: Lengths, place: Place) -> np.ndarray:
    given = source.sample_size
    if isinstance(given, float):
        return np.full(len(samples), given)
    column = pd.Series(rows.values.get("sample_size", np.nan), index=rows.values["year"]).groupby(level=0).max()
    if unknown := [sample for sample in given or {} if sample not in samples]:
        problem = Text("The file has no sample {samples}.", samples=_named(unknown))
        raise AssessError(problem, Text("Use one of: {names}.", names=_named(samples)), place)
    sizes = np.array([(given or {}).get(sample, column[sample]) for sample in samples])
    if not (sizes >= 0).all():
        raise AssessError(
            Text("There is no {name} for {time}.", name="sample_size", time=_named(samples[~(sizes >= 0)])),
            Text('Give it in a column "{name}", or set `{name}` in the config.', name="sample_size"),
            place,
        )
    return sizes


def _about_biology(given: StageInput, shares: Table) -> Iterator[Suspect]:
    population = given.config.population
    natural, k, linf = map(fixed_value, (population.natural_mortality, population.growth.k, population.growth.linf))
    if natural and k:
        yield from about_m_and_k(("population.natural_mortality", "population.growth.k"), natural, k, given.place)
    if linf:
        edges = bin_edges(shares.columns.to_numpy())[:-1]
        yield from about_linf("population.growth.linf", linf, edges, shares.mean().to_numpy(), given.place)


def _about_linf(shares: Table, linf: float, file: str) -> list[Notice]:
    lengths = shares.columns.to_numpy()
    beyond = shares.loc[:, bin_edges(lengths)[:-1] >= linf]
    above = beyond.sum(axis=1)
    if above.mean() > _MOST_ABOVE_LINF:
        problem = Text("{share:.0%} of the fish are longer than linf, {linf:.4g} cm.", share=above.mean(), linf=linf)
        raise AssessError(problem, Text("Check that the lengths and linf are both in cm."), Place(file))
    if not (above > _SOME_ABOVE_LINF).any():
        return []
    text = Text(
        "{file}: up to {share:.1%} of the fish in sample(s) {samples} are above linf, {linf:.4g} cm, and the longest "
        "is {longest:.4g} cm. They stay in the fit, where only the spread of lengths at age can explain them. "
        "If linf is too low, so is F.",
        file=file,
        share=above.max(),
        samples=_named(above.index[above > _SOME_ABOVE_LINF]),
        linf=linf,
        longest=beyond.columns[beyond.sum() > 0].max(),
    )
    return [Notice("lengths_above_linf", text)]


def _named(samples: object) -> list[str]:
    return [f"{sample:g}" for sample in np.asarray(samples)]
