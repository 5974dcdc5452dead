"""From parameters to the fish that each gear meets, and to what a fleet does with them."""

from assess.model.arrays import Array, library
from assess.model.parameters import Values
from assess.model.processes import selectivity
from assess.model.processes.penalised_curve import scaled
from assess.model.processes.retention import Discarding
from assess.model.processes.traits import Trait
from assess.model.settlement import by_group
from assess.model.structure import Curve, Families, Setting, Structure


def curve_of(curve: Curve | None, x: Array, values: Values, setting: Setting) -> Array | None:
    """(time or 1, sex or 1, x) a curve of ages or lengths. It is worked out once for each period."""
    if curve is None:
        return None
    periods = setting.periods[f"{curve.owner}.selectivity"]
    xp = library(periods, *values.working.values())
    inside = 1.0 if curve.within is None else (x >= curve.within[0]) & (x <= curve.within[1])

    if curve.blocks:
        curves = (1.0 if each is None else curve_of(each, x, values, setting) for each in curve.blocks)
        return sum(periods[:, at, None, None] * each for at, each in enumerate(curves)) * xp.ones(len(x)) * inside

    def column(family: str) -> Array:
        return xp.broadcast_to(values[family], periods.shape[1:])[:, None]

    def of_group(families: Families) -> Array:
        own = {key: column(family) for key, family in families.items()}
        height = own.pop("height", 1.0)
        if curve.form == "by_class":
            shape = xp.concatenate(list(own.values()), axis=1)
        elif curve.form == "penalised":
            shape = scaled(xp.concatenate(list(own.values()), axis=1), setting.bases[curve.name])
        elif curve.form == "log_linear":
            logs = xp.concatenate(list(own.values()), axis=1) @ setting.bases[curve.name]
            shape = xp.exp(logs - logs.max(axis=1, keepdims=True))
        elif curve.form == "full":
            shape = xp.ones((periods.shape[1], len(x)))
        else:
            form = selectivity.forms()[curve.form]
            equation = form.smoothed[1] if curve.smoothed and form.smoothed else form.curve
            shape = equation(x + curve.offset, **own, **dict(curve.options))
        return inside * height * (shape / (shape.max(axis=1, keepdims=True) + 1e-150) if curve.rescaled else shape)

    shapes = [of_group(families) for families in curve.groups]
    if curve.sex_ratio:
        (group, families), shapes = curve.sex_ratio, [shapes[0], shapes[-1]]
        logs = xp.concatenate([column(each) for each in families], axis=1) @ setting.bases[f"{curve.name}sex_ratio"]
        shapes[group] = shapes[group] * xp.exp(logs)
        shapes = [each / xp.maximum(*shapes).max(axis=1, keepdims=True) for each in shapes]
    return xp.stack([each if periods.shape[1] == 1 else periods @ each for each in shapes], axis=1)


def selection_of(structure: Structure, values: Values, setting: Setting) -> dict[str, Trait]:
    """Each gear's. A curve that several gears have is worked out once."""
    known: dict[tuple[str, bool], Array] = {}

    def once(curve: Curve | None, by_length: bool) -> Array | None:
        if (key := (repr(curve), by_length)) not in known:
            by_sex = curve_of(curve, setting.lengths if by_length else setting.classes, values, setting)
            known[key] = by_group(by_sex, len(structure.waits))
        return known[key]

    found = {
        name: Trait(once(gear.by_class, False), once(gear.by_length, True)) for name, gear in structure.gears.items()
    }
    return found | {name: found[name].times(Trait(counted)) for name, counted in setting.counted.items()}


def discarding_of(structure: Structure, values: Values, setting: Setting) -> dict[str, Discarding]:
    """Of each fleet that discards, and of any survey that has its selectivity."""

    def times_curves(table: Trait, curves: tuple[Curve | None, Curve | None]) -> Trait:
        pairs = zip(curves, (setting.classes, setting.lengths), strict=True)
        by_sex = (curve_of(curve, x, values, setting) for curve, x in pairs)
        return table.times(Trait(*(by_group(each, len(structure.waits)) for each in by_sex)))

    own = {
        name: Discarding(
            times_curves(tables.retention, structure.gears[name].retention),
            times_curves(tables.mortality, structure.gears[name].discard_mortality),
        )
        for name, tables in setting.discarding.items()
    }
    return {name: own[gear.sorted_by] for name, gear in structure.gears.items() if gear.sorted_by}
