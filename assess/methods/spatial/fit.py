"""`fit`: for each year and species a variogram, a kriged map and its patches; and the overlap of each pair."""

import math
from collections import defaultdict
from itertools import permutations

import numpy as np
import pandas as pd
from scipy.ndimage import find_objects

from assess.config.schema import nearest
from assess.core.errors import AssessError
from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.methods.spatial.areas import Grid, area_and_se, overlap_index, patches
from assess.methods.spatial.kriging import krige, leave_one_out, spacing
from assess.methods.spatial.load import GROUP
from assess.methods.spatial.projection import equal_area
from assess.methods.spatial.variogram import LONGEST_RANGE, Model, empirical, fit_model

POSITION = ["x_km", "y_km"]
_MOST_CELLS, _MOST_NODES = 20_000_000, 2_000_000
_FEWEST_CLASSES = 4  # one more than a model's parameters
_FEW_POSITIVE = 30
_WELL_SURVEYED = 0.95
_MEAN_GAP = 0.05


def fit(given: StageInput) -> StageOutput:
    """Map each year and species, and then compare them."""
    samples, cell = given.tables["load"]["samples"], given.config.cell
    pairs = _pairs(given, list(samples["species"].unique()))
    grid = Grid.around(samples[POSITION].to_numpy(), np.array([cell.east_km, cell.north_km]))
    if math.prod(grid.shape) > _MOST_CELLS:
        problem = Text("The grid would have {count:,d} cells.", count=math.prod(grid.shape))
        raise AssessError(problem, Text("Give larger cells, in km, or check the positions."), given.place(("cell",)))
    parts: dict[str, list[Table]] = defaultdict(list)
    warnings: list[Notice] = []
    groups = samples.groupby(GROUP, sort=False)
    given.progress.begin(Text("Mapping each species"), groups.ngroups)
    for (year, species), rows in groups:
        found: list[Notice] = []
        for name, table in _map(given, grid, rows, found).items():
            parts[name].append(table.assign(year=year, species=species)[[*GROUP, *table.columns]])
        for notice in found:
            text = Text("{species}, {year}: {text}", species=species, year=year, text=notice.text)
            warnings.append(Notice(f"{notice.code}:{year}:{species}", text))
        given.progress.advance()
    tables = {name: pd.concat(each, ignore_index=True) for name, each in parts.items()}
    if "map" in tables:
        projection, nodes = equal_area(*given.tables["load"]["centre"].iloc[0]), tables["map"]
        nodes["longitude"], nodes["latitude"] = projection(nodes["x_km"], nodes["y_km"], inverse=True)
    if overlap := _overlap(grid, samples, pairs, warnings):
        tables["overlap"] = pd.DataFrame(overlap)
    return StageOutput(tables, warnings)


def _cells(grid: Grid, rows: Table) -> tuple[np.ndarray, np.ndarray]:
    """(east, north) whether each cell was surveyed, and whether it is occupied."""
    points = rows[POSITION].to_numpy()
    return grid.holding(points), grid.holding(points[rows["density"] > 0])


def _map(given: StageInput, grid: Grid, rows: Table, warnings: list[Notice]) -> dict[str, Table]:
    points, values = rows[POSITION].to_numpy(), rows["density"].to_numpy()
    surveyed, occupied = _cells(grid, rows)
    labels = patches(occupied)
    if (blocks := int(patches(surveyed).max())) > 1:
        text = Text(
            "the sampled cells form {count:,d} blocks. If `cell` is finer than the survey, areas are too small.",
            count=blocks,
        )
        warnings.append(Notice("gaps_in_grid", text))
    tables, model = _variogram(given, points, values, warnings)
    patch, means = labels[surveyed], np.full(surveyed.sum(), np.nan)
    if model is not None:
        step = given.config.kriging.step_km or spacing(points)
        split = np.maximum(np.round(grid.cell / step), 1)
        if (count := surveyed.sum() * split.prod()) > _MOST_NODES:
            problem = Text("The map would have {count:,.0f} nodes.", count=count)
            raise AssessError(problem, Text("Give a larger `kriging.step_km`."), given.place(("kriging",)))
        nodes = grid.nodes(surveyed, split.astype(int))
        kriged = krige(points, values, nodes.reshape(-1, 2), model, given.config.kriging.neighbours)
        means = kriged.prediction.reshape(len(nodes), -1).mean(axis=1)
        tables["map"] = pd.DataFrame(nodes.reshape(-1, 2), columns=POSITION).assign(
            density=kriged.prediction, variance=kriged.variance, patch=np.repeat(patch, nodes.shape[1])
        )
    middles = grid.nodes(surveyed, np.ones(2, int))[:, 0]
    tables["cells"] = pd.DataFrame(middles, columns=POSITION).assign(patch=patch, density=means)
    by_patch = tables["cells"].groupby("patch")["density"].mean()
    each = [
        (number, *area_and_se(labels[box] == number, grid.cell_area), by_patch[number])
        for number, box in enumerate(find_objects(labels), 1)
    ]
    tables["patches"] = pd.DataFrame(each, columns=["patch", "area_km2", "se_km2", "mean_density"], dtype=float)
    tables["patches"]["patch"] = tables["patches"]["patch"].astype(int)
    area, se = area_and_se(occupied, grid.cell_area)
    sampled = pd.Series(values).groupby(grid.cell_of(points)).mean().mean()
    if abs(means.mean() - sampled) > _MEAN_GAP * sampled:  # a moving neighbourhood favours a narrow survey's middle
        text = Text(
            "the map's mean differs by {gap:+.0f} % from that of the sampled cells. Try more `kriging.neighbours`.",
            gap=100 * (means.mean() / sampled - 1),
        )
        warnings.append(Notice("map_mean_off", text))
    whole = {
        "patches": len(each),
        "area_km2": area,
        "se_km2": se,
        "surveyed_km2": surveyed.sum() * grid.cell_area,
        "occupied_density": means[patch > 0].mean() if each else np.nan,
        "surveyed_density": means.mean(),
        "sampled_density": sampled,
    }
    return tables | {"areas": pd.DataFrame([whole])}


def _variogram(
    given: StageInput, points: np.ndarray, values: np.ndarray, warnings: list[Notice]
) -> tuple[dict[str, Table], Model | None]:
    settings = given.config.variogram
    if np.ptp(values) == 0:
        warnings.append(Notice("not_mapped", Text("all samples have the same density, so there is no map.")))
        return {}, None
    reach = settings.max_distance_km or float(np.hypot(*np.ptp(points, axis=0))) / 3
    edges = np.linspace(0, reach, settings.classes + 1)
    table = empirical(points, values, edges, settings.estimator, list(dict.fromkeys(settings.directions)))
    classes = table[table["azimuth_deg"].isna()]
    if (classes["gamma"] > 0).sum() < _FEWEST_CLASSES:
        text = Text("under 4 distance classes have pairs that differ, so there is no map. See `max_distance_km`.")
        warnings.append(Notice("not_mapped", text))
        return {}, None
    fits = []
    for shape in dict.fromkeys(settings.models):
        if (fitted := fit_model(classes, shape, settings.weights)) is None:
            raise AssessError(
                Text("The fit of the {model} variogram did not converge.", model=shape),
                Text("Change the distance classes, or leave it out of `models`."),
                given.place(("variogram",)),
                kind="fit",
            )
        errors = leave_one_out(points, values, fitted[0], given.config.kriging.neighbours).prediction - values
        fits.append((*fitted[0], fitted[1], np.mean(errors**2)))
    names = ["model", "nugget", "partial_sill", "range_km", "sum_of_squares", "mean_squared_error"]
    models = pd.DataFrame(fits, columns=names)
    best = int(models["mean_squared_error"].argmin())
    model = Model(*fits[best][:4])
    if model.range > 0.99 * LONGEST_RANGE * classes["distance_km"].max():
        text = Text("the variogram does not level off, so its range and sill mean little. There may be a trend.")
        warnings.append(Notice("no_sill", text))
    if (positive := int((values > 0).sum())) < _FEW_POSITIVE:
        text = Text("only {count} sample(s) have fish, which is too few to trust the variogram.", count=positive)
        warnings.append(Notice("few_positive", text))
    return {"variogram": table, "models": models.assign(chosen=models.index == best)}, model


def _pairs(given: StageInput, species: list[str]) -> list[tuple[str, ...]]:
    for predator, prey in given.config.overlap.items():
        for name in (name for name in (predator, *prey) if name not in species):
            problem = Text('The survey has no species "{name}".', name=name)
            raise AssessError(problem, nearest(name, species), given.place(("overlap", predator)))
    listed: list[tuple[str, ...]] = [(name, each) for name, prey in given.config.overlap.items() for each in prey]
    return listed or list(permutations(species, 2))


def _overlap(grid: Grid, samples: Table, pairs: list[tuple[str, ...]], warnings: list[Notice]) -> list[dict]:
    found = []
    for year, of_year in samples.groupby("year"):
        cells = {species: _cells(grid, rows) for species, rows in of_year.groupby("species")}
        for predator, prey in (pair for pair in pairs if set(pair) <= cells.keys()):
            (searched, hunting), hunted = cells[predator], cells[prey][1]
            prey_area, shared = hunted.sum() * grid.cell_area, (hunting & hunted).sum() * grid.cell_area
            covered = overlap_index((searched & hunted).sum(), hunted.sum())
            found.append(
                {
                    "year": year,
                    "predator": predator,
                    "prey": prey,
                    "predator_km2": hunting.sum() * grid.cell_area,
                    "prey_km2": prey_area,
                    "shared_km2": shared,
                    "overlap": overlap_index(shared, prey_area),
                    "surveyed_share": covered,
                }
            )
            if covered < _WELL_SURVEYED:
                text = Text(
                    "In {year}, only {share:.0f} % of the area of {prey} was surveyed for {predator}, so their overlap "
                    "may be too low.",
                    year=year,
                    share=100 * covered,
                    prey=prey,
                    predator=predator,
                )
                warnings.append(Notice(f"survey_gap:{year}:{predator}:{prey}", text))
    return found
