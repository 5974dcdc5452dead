"""The figures of a spatial analysis."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, PowerNorm

from assess.core.stages import Table
from assess.core.text import Text
from assess.methods.spatial.variogram import Model
from assess.methods.spatial.views import MODELS, density_label
from assess.report.drawing import BLUE, COLOURS, GREEN, GREY, INK, ORANGE, SEQUENTIAL, Canvas, Figure
from assess.report.result import Result

_EMPTY = "#DDDDDD"
_MOST_PANELS = 6
_POSITION = ["x_km", "y_km"]


def figures(result: Result) -> Iterator[Figure]:
    """For each year: variograms, maps, patches, overlaps and the cross-validation."""
    if "fit" not in result.tables:
        return
    config: Any = result.config
    cell, density = np.array([config.cell.east_km, config.cell.north_km]), density_label(result)
    every = {**result.tables["fit"], **result.tables.get("diagnose", {})}
    for year in every["areas"]["year"].unique().tolist():
        tables = {name: rows for name, table in every.items() if len(rows := table[table["year"] == year])}
        if "map" in tables:
            caption = Text("Variograms of {year}, with the model that was fitted to all directions.", year=year)
            yield Figure(
                f"variograms_{year}", "fit", caption, partial(_variograms, tables["variogram"], tables["models"])
            )
            caption = Text(
                "Kriged density in {year}, on a square-root scale. Negative values are drawn as 0.", year=year
            )
            yield Figure(f"density_{year}", "fit", caption, partial(_density, tables["map"], cell, density))
        caption = Text("Patches in {year}, each in a colour. Grey cells were surveyed and had none.", year=year)
        yield Figure(f"patches_{year}", "fit", caption, partial(_patches, tables["cells"], cell))
        if "overlap" in tables:
            caption = Text("Where predator and prey were in {year}, for up to six pairs.", year=year)
            pairs = tables["overlap"].head(_MOST_PANELS)
            yield Figure(f"overlap_{year}", "fit", caption, partial(_overlap, tables["cells"], pairs, cell))
        if "errors" in tables:
            caption = Text(
                "Each sample of {year} against its prediction from the others. The line is equality.", year=year
            )
            yield Figure(
                f"cross_validation_{year}", "diagnostics", caption, partial(_errors, tables["errors"], density)
            )


def _by_species(table: Table) -> dict[str, Table]:
    return dict(list(table.groupby("species", sort=False)))


def _variograms(classes: Table, models: Table, canvas: Canvas) -> None:
    groups, chosen = _by_species(classes), models.query("chosen").set_index("species")
    titles = [Text("{species}: {model}", species=name, model=MODELS[chosen.loc[name, "model"]]) for name in groups]
    panels = canvas.panels(titles, Text("Distance (km)"), Text("Semivariance (density²)"), columns=3, height=2.3)
    azimuths = classes["azimuth_deg"].dropna().unique()
    for axes, (name, rows) in zip(panels, groups.items(), strict=True):
        pooled = rows[rows["azimuth_deg"].isna()]
        axes.plot(pooled["distance_km"], pooled["gamma"], "o", color=INK, label=canvas.text(Text("All directions")))
        for at, azimuth in enumerate(azimuths):
            along, label = rows[rows["azimuth_deg"] == azimuth], Text("{azimuth:g}° from north", azimuth=azimuth)
            axes.plot(along["distance_km"], along["gamma"], "+:", color=COLOURS[1 + at % 5], label=canvas.text(label))
        distance = np.linspace(0, rows["distance_km"].max(), 200)[1:]
        model = Model(*chosen.loc[name, ["model", "nugget", "partial_sill", "range_km"]])
        axes.plot(distance, model(distance), "-", color=BLUE, label=canvas.text(Text("Model")))
        axes.set(xlim=(0, None), ylim=(0, None))
    canvas.legend()


def _maps(canvas: Canvas, titles: list[Any], points: Table) -> list[Axes]:
    """Panels at one scale in both directions: side by side for a survey that runs north and south."""
    wide, tall = np.ptp(points[_POSITION].to_numpy(), axis=0) + 1e-9
    columns = min(len(titles), 3 if tall > wide else 2 if 3 * tall > wide else 1)
    height = float(np.clip(5 / columns * tall / wide + 0.4, 1.5, 5.5))
    east, north = Text("East of the centre (km)"), Text("North of the centre (km)")
    panels = canvas.panels(titles, east, north, columns=columns, height=height, share_x=True, share_y=True)
    for axes in panels:
        axes.set_aspect("equal")
    return panels


def _paint(axes: Axes, points: Table, values: Any, step: np.ndarray, **style: Any) -> Any:
    """Values at the middles of a regular grid's cells, which need not all be there."""
    positions = points[_POSITION].to_numpy()
    at = np.rint((positions - positions.min(axis=0)) / step).astype(int)
    image = np.full(at.max(axis=0) + 1, np.nan)
    image[tuple(at.T)] = values
    (west, south), (east, north) = positions.min(axis=0) - step / 2, positions.max(axis=0) + step / 2
    axes.use_sticky_edges = False
    drawn = axes.imshow(image.T, origin="lower", extent=(west, east, south, north), interpolation="nearest", **style)
    axes.autoscale()  # the panels share their limits, which must hold every species
    return drawn


def _density(nodes: Table, cell: np.ndarray, label: Text, canvas: Canvas) -> None:
    groups = _by_species(nodes)
    for axes, rows in zip(_maps(canvas, list(groups), nodes), groups.values(), strict=True):
        step = np.array(
            [np.diff(np.unique(rows[name])).min(initial=side) for name, side in zip(_POSITION, cell, strict=True)]
        )
        image = _paint(axes, rows, rows["density"].clip(lower=0), step, cmap=SEQUENTIAL, norm=PowerNorm(0.5, vmin=0))
        canvas.figure.colorbar(image, ax=axes, label=canvas.text(label), shrink=0.6)


def _patches(cells: Table, cell: np.ndarray, canvas: Canvas) -> None:
    groups, colours = _by_species(cells), [colour for colour in COLOURS if colour != GREY]
    for axes, rows in zip(_maps(canvas, list(groups), cells), groups.values(), strict=True):
        codes = np.where(rows["patch"] > 0, 1 + (rows["patch"] - 1) % len(colours), 0)
        _paint(axes, rows, codes, cell, cmap=ListedColormap([_EMPTY, *colours]), vmin=0, vmax=len(colours))


def _overlap(cells: Table, pairs: Table, cell: np.ndarray, canvas: Canvas) -> None:
    present = cells.assign(present=cells["patch"] > 0).pivot(index=_POSITION, columns="species", values="present")
    titles = [Text("{predator} on {prey}", predator=row.predator, prey=row.prey) for row in pairs.itertuples()]
    keys = {_EMPTY: Text("Neither"), ORANGE: Text("Predator only"), GREEN: Text("Prey only"), BLUE: Text("Both")}
    for axes, row in zip(_maps(canvas, titles, cells), pairs.itertuples(), strict=True):
        both = present[[row.predator, row.prey]].dropna(how="all")
        codes = both.eq(True).to_numpy() @ np.array([1, 2])
        _paint(axes, both.index.to_frame(), codes, cell, cmap=ListedColormap(list(keys)), vmin=0, vmax=3)
        for colour, label in keys.items():
            axes.plot([], [], "s", color=colour, markersize=6, label=canvas.text(label))
    canvas.legend()


def _errors(errors: Table, density: Text, canvas: Canvas) -> None:
    groups = _by_species(errors)
    x, y = Text("{density}, predicted", density=density), Text("{density}, observed", density=density)
    for axes, rows in zip(canvas.panels(list(groups), x, y, columns=3), groups.values(), strict=True):
        axes.plot(rows["predicted"], rows["density"], ".", color=BLUE, alpha=0.4, rasterized=True)
        axes.axline((0, 0), slope=1, color=INK, linewidth=0.8)
