"""The tables of groups, diets, catches, fates and pedigree."""

from dataclasses import replace

import numpy as np

from assess.config.schema import TableSource, nearest
from assess.config.sources import table_file
from assess.core.errors import AssessError, Place
from assess.core.stages import Notice
from assess.core.text import Text
from assess.io.headers import squash
from assess.io.tables import Column, Rows, read_matrix, require
from assess.methods.food_web.data.reader import (
    FLEET,
    GROUP,
    PREDATOR,
    PREY,
    Reader,
    amounts,
    column_or,
    fractions,
    placed,
    positions,
    refuse,
)
from assess.methods.food_web.ecopath.pedigree import SCORED
from assess.methods.food_web.ecopath.steps import position
from assess.methods.food_web.ecopath.web import IMPORT, Web

_DENSITY = ("t/km2", "t/km2/yr", "t/km2/year", "t/km2/año", "ton/km2", "t km-2")
_RATE = ("per yr", "per year", "yr", "year", "1/yr", "1/year", "yr-1", "año", "1/año", "año-1", "por año")
_LANDINGS = Column("landings", ("desembarque", "desembarques"), required=False, units=_DENSITY)
_DISCARDS = Column("discards", ("descarte", "descartes"), required=False, units=_DENSITY)
_FRACTION = Column("fraction", ("share", "proportion", "fracción", "proporción"))
_GROUPS = (
    GROUP,
    Column("type", ("tipo",), text=True),
    Column("biomass", ("b", "biomasa"), units=_DENSITY),
    Column("pb", ("production / biomass", "producción / biomasa"), units=_RATE),
    Column("qb", ("consumption / biomass", "consumo / biomasa"), units=_RATE),
    Column("ee", ("ecotrophic efficiency", "eficiencia ecotrófica"), required=False),
    Column("pq", ("production / consumption", "ge"), required=False),
    Column("biomass_accumulation", ("ba", "acumulación de biomasa"), required=False, units=_DENSITY),
    Column("unassimilated", ("no asimilado",), required=False),
    Column("detritus_import", ("importación de detritus",), required=False, units=_DENSITY),
    _LANDINGS,
    _DISCARDS,
)
_TYPES = {"productor": "producer", "consumidor": "consumer", "detrito": "detritus"}
_TYPES |= {name: name for name in _TYPES.values()}
_IMPORTS = (IMPORT, "imports", "importacion", "importaciones")
_ONE_FLEET = "fishery"
_UNASSIMILATED = 0.2
_ROUNDED = 0.01  # how far from 1 rounding can take a sum of shares
_WORTH_SAYING = 1e-4


def read_web(reader: Reader) -> Web:
    """The web as the files give it, before any balancing step."""
    config, rows = reader.config, reader.read(reader.config.groups, _GROUPS)
    web = _groups(reader, rows)
    web = replace(web, diet=_diet(reader, web))
    web = _with_catch(reader, web, rows)
    pools = np.flatnonzero(~web.living)
    if config.detritus_fate:
        return replace(web, fate=_fates(reader, config.detritus_fate, web))
    if len(pools) > 1:
        raise AssessError(
            Text("There are several detritus groups: {groups}.", groups=web.named(pools)),
            Text("Add a `detritus_fate` table, to say what goes to each."),
            reader.whole(config.groups),
        )
    return replace(web, fate=np.outer([*web.living, *np.ones(len(web.fleets))], ~web.living) * 1.0)


def _groups(reader: Reader, rows: Rows) -> Web:
    names = tuple(rows.labels["group"])
    require(rows, "type", "type")
    for row, (name, label) in enumerate(zip(names, rows.labels["type"], strict=True)):
        if squash(name) in _IMPORTS:
            problem = Text('"{name}" stands for food from outside the area.', name=name)
            raise AssessError(problem, Text("Give the group another name."), rows.place(row, "group"))
        if squash(label) not in _TYPES:
            problem = Text('"{value}" is not one of the choices.', value=label)
            raise AssessError(problem, nearest(label, sorted(set(_TYPES.values()))), rows.place(row, "type"))
    types = np.array([_TYPES[squash(label)] for label in rows.labels["type"]])
    eats, pool = types == "consumer", types == "detritus"
    if not eats.any():
        raise AssessError(Text("No group is a consumer."), Text("Check the types."), reader.whole(reader.config.groups))
    biomass, pb, qb, pq = (amounts(rows, name) for name in ("biomass", "pb", "qb", "pq"))
    unknown = Text("It must be above 0. Leave it empty if it is unknown.")
    for name, bad in {"biomass": biomass == 0, "pb": pb == 0, "qb": eats & (qb == 0)}.items():
        refuse(rows, name, bad, unknown)
    refuse(rows, "qb", ~eats & (qb > 0), Text("Only a consumer eats. Leave it empty, or change the group's type."))
    ee, inflow = fractions(rows, "ee"), amounts(rows, "detritus_import", 0.0)
    refuse(rows, "ee", pool & ~np.isnan(ee), Text("The EE of detritus is always solved for. Leave it empty."))
    refuse(rows, "detritus_import", ~pool & (inflow > 0), Text("Only a detritus group has one. Leave it empty."))
    unassimilated = fractions(rows, "unassimilated", _UNASSIMILATED) * eats
    refuse(rows, "unassimilated", unassimilated == 1, Text("It must be below {limit}.", limit=1))
    both = ~np.isnan(pb) & ~np.isnan(qb)
    refuse(rows, "pq", eats & ~both & ((pq == 0) | (pq > 1)), Text("Write a fraction from 0 to 1."))
    if (at_odds := eats & (np.abs(pq * qb - pb) > _ROUNDED * qb)).any():
        text = Text("P/Q is not P/B over Q/B, and is not used, in {groups}.", groups=np.array(names)[at_odds].tolist())
        reader.warnings.append(Notice("pq_not_used", text))
    nothing = np.zeros((0, len(names)))
    return Web(
        groups=names,
        types=types,
        biomass=biomass,
        pb=pb,
        qb=np.where(eats, qb, np.nan),
        ee=ee,
        pq=np.where(eats & ~both, pq, np.nan),
        biomass_accumulation=column_or(rows, "biomass_accumulation", 0.0),
        unassimilated=unassimilated,
        detritus_import=inflow,
        diet=nothing,
        fleets=(),
        landings=nothing,
        discards=nothing,
        fate=nothing,
    )


def prey_label(label: str) -> str:
    """A prey's name, with one spelling for the import."""
    return IMPORT if squash(label) in _IMPORTS else label


def _diet_cells(reader: Reader) -> list[tuple[str, str, float, Place, Place]]:
    """Each share with its predator and prey, and where those two are named."""
    source = reader.config.diet
    if source.layout == "rows":
        rows = reader.read(source, [PREDATOR, PREY, _FRACTION], keys=2)
        require(rows, "fraction", "fraction")
        return [
            (predator, rows.labels["prey"][at], share, rows.place(at, "predator"), rows.place(at, "prey"))
            for at, (predator, share) in enumerate(zip(rows.labels["predator"], rows.values["fraction"], strict=True))
        ]
    wide = read_matrix(table_file(source, reader.given.files), PREY)
    return [
        (wide.column_names[at], wide.row_names[row], wide.values[row, at], wide.place(column=at), wide.place(row, at))
        for at, row in np.argwhere(np.nan_to_num(wide.values.T)).tolist()
    ]


def _diet(reader: Reader, web: Web) -> np.ndarray:
    diet, first = np.zeros((len(web.prey), len(web.groups))), dict[int, Place]()
    for predator, prey, share, predator_place, prey_place in _diet_cells(reader):
        with placed(predator_place):
            eater = position(predator, web.groups)
        with placed(prey_place):
            diet[position(prey_label(prey), web.prey), eater] += share
        if not 0 <= share <= 1:
            problem = Text(
                "{value} is not a possible {name} for {row}.", value=f"{share:g}", name="fraction", row=predator
            )
            raise AssessError(problem, Text("Write a fraction from 0 to 1."), Place(prey_place.file, prey_place.line))
        if share and not web.consumers[eater]:
            problem = Text("{group} has a diet, and is not a consumer.", group=predator)
            raise AssessError(problem, Text("Remove the diet, or change the group's type."), predator_place)
        first.setdefault(eater, predator_place)
    sums = diet.sum(axis=0)
    missed = np.abs(sums - 1) * web.consumers
    for at in np.flatnonzero(missed > _ROUNDED + 1e-12).tolist():
        raise AssessError(
            Text("The diet of {group} sums to {total:.3f}, and not to 1.", group=web.groups[at], total=sums[at]),
            Text('Correct its shares. Food from outside the area is a prey named "import".'),
            first.get(at, reader.whole(reader.config.diet)),
        )
    if (missed > _WORTH_SAYING).any():
        text = Text(
            "These diets miss 1 by up to {most:.4f}: {groups}. The import takes up the difference as far as it can, "
            "and any excess is scaled away.",
            most=missed.max(),
            groups=web.named(missed > _WORTH_SAYING),
        )
        reader.warnings.append(Notice("diet_rounded", text))
    inside = diet[:-1].sum(axis=0)
    diet[-1] = np.where(web.consumers & ((diet[-1] > 0) | (1 - inside > _WORTH_SAYING)), np.maximum(1 - inside, 0), 0)
    return diet / np.where(web.consumers, diet.sum(axis=0), 1.0)


def _with_catch(reader: Reader, web: Web, groups: Rows) -> Web:
    """The catch is a table by fleet, or else one fleet's columns in the table of groups."""
    if reader.config.catch is None:
        rows, labels, caught = groups, [_ONE_FLEET] * len(groups), np.arange(len(groups))
    else:
        for name in ("landings", "discards"):
            twice = Text("The config has a `catch` table. Give the catch in only one of the two.")
            refuse(groups, name, column_or(groups, name, 0.0) != 0, twice)
        rows = reader.read(reader.config.catch, [FLEET, GROUP, replace(_LANDINGS, required=True), _DISCARDS], keys=2)
        labels, caught = rows.labels["fleet"], positions(rows, "group", web.groups, web.living)
    fleets = list(dict.fromkeys(labels))
    for row in (labels.index(fleet) for fleet in fleets if fleet in web.groups):
        problem = Text('"{name}" names both a fleet and a group.', name=labels[row])
        raise AssessError(problem, Text("Give the group another name."), rows.place(row, "fleet"))
    catch = np.zeros((2, len(fleets), len(web.groups)))
    for kind, name in enumerate(("landings", "discards")):
        values = amounts(rows, name, 0.0)
        refuse(rows, name, ~web.living[caught] & (values > 0), Text("Only living groups are caught."))
        catch[kind, [fleets.index(label) for label in labels], caught] = values
    return replace(web, fleets=tuple(fleets), landings=catch[0], discards=catch[1])


def _fates(reader: Reader, source: TableSource, web: Web) -> np.ndarray:
    columns = [
        Column("source", ("origen", "fuente"), text=True),
        Column("detritus_group", ("detritus", "destino"), text=True),
        _FRACTION,
    ]
    rows, sources = reader.read(source, columns, keys=2), (*web.groups, *web.fleets)
    require(rows, "fraction", "fraction")
    origins, fate = positions(rows, "source", sources), np.zeros((len(sources), len(web.groups)))
    fate[origins, positions(rows, "detritus_group", web.groups, ~web.living)] = fractions(rows, "fraction")
    sums = fate.sum(axis=1)
    for at in np.flatnonzero(sums > 1 + _ROUNDED).tolist():
        raise AssessError(
            Text("The fates of {source} sum to {total:.3f}, which is above 1.", source=sources[at], total=sums[at]),
            Text("Correct them. What they lack of 1 leaves the area."),
            rows.place(origins.tolist().index(at), "source"),
        )
    has_waste = np.concatenate([web.living, web.discards.any(axis=1)])
    if absent := [name for at, name in enumerate(sources) if has_waste[at] and at not in origins]:
        text = Text("The table of fates lacks {sources}, so their waste leaves the area.", sources=absent)
        reader.warnings.append(Notice("no_detritus_fate", text))
    return fate / np.maximum(sums, 1.0)[:, None]


def read_pedigree(reader: Reader, source: TableSource, web: Web) -> np.ndarray:
    """(input, group) scores, with NaN for none."""
    spanish = {"biomass": ("biomasa",), "diet": ("dieta",), "catch": ("captura",)}
    rows = reader.read(source, [GROUP, *(Column(name, spanish.get(name, ()), required=False) for name in SCORED)])
    scores = np.full((len(SCORED), len(web.groups)), np.nan)
    scores[:, positions(rows, "group", web.groups)] = [fractions(rows, name) for name in SCORED]
    return scores
