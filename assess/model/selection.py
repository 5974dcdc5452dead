"""From parameters to the fish that each gear meets, and to what a fleet does with them."""

import numpy as np

from assess.model.arrays import Array, library
from assess.model.parameters import Values
from assess.model.processes import selectivity
from assess.model.processes.penalised_curve import scaled
from assess.model.processes.retention import Discarding
from assess.model.processes.traits import Trait
from assess.model.settlement import by_group
from assess.model.structure import Curve, Families, Setting, Structure


def curve_of(curve: Curve, x: Array, values: Values, setting: Setting) -> Array:
    """(period, sex or 1, x) a curve of ages or lengths."""
    periods = setting.periods[f"{curve.owner}.selectivity"]
    xp = library(periods, *values.working.values())
    inside = 1.0 if curve.within is None else (x >= curve.within[0]) & (x <= curve.within[1])

    if curve.blocks:
        curves = (1.0 if each is None else curve_of(each, x, values, setting) for each in curve.blocks)
        return (
            sum(own[:, None, None] * each for own, each in zip(np.eye(periods.shape[1]), curves, strict=False))
            * xp.ones(len(x))
            * inside
        )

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
    return xp.stack(shapes, axis=1)


class Gears:
    """A model's curves, as traits. One that several gears have is worked out once."""

    def __init__(self, structure: Structure, values: Values, setting: Setting) -> None:
        self._structure, self._values, self._setting = structure, values, setting
        self._known: dict[tuple[str, bool], Trait] = {}
        self._rows: dict[str, Array] = {}  # by owner. Traits that have the same one multiply period by period

    def selection(self) -> dict[str, Trait]:
        """Each gear's."""
        found = {name: self._of(gear.by_class, gear.by_length) for name, gear in self._structure.gears.items()}
        return found | {name: found[name].times(Trait(counted)) for name, counted in self._setting.counted.items()}

    def discarding(self) -> dict[str, Discarding]:
        """Of each fleet that discards, and of any survey that has its selectivity."""
        gears = self._structure.gears
        own = {
            name: Discarding(
                tables.retention.times(self._of(*gears[name].retention)),
                tables.mortality.times(self._of(*gears[name].discard_mortality)),
            )
            for name, tables in self._setting.discarding.items()
        }
        return {name: own[gear.sorted_by] for name, gear in gears.items() if gear.sorted_by}

    def _of(self, by_class: Curve | None, by_length: Curve | None) -> Trait:
        return self._part(by_class, False).times(self._part(by_length, True))

    def _part(self, curve: Curve | None, by_length: bool) -> Trait:
        if curve is None:
            return Trait()
        if (key := (repr(curve), by_length)) not in self._known:
            setting, periods = self._setting, self._setting.periods[f"{curve.owner}.selectivity"]
            own = curve_of(curve, setting.lengths if by_length else setting.classes, self._values, setting)
            own = by_group(own, len(self._structure.waits))
            row = self._rows.setdefault(curve.owner, periods.argmax(axis=1)) if periods.shape[1] > 1 else None
            self._known[key] = Trait(None, own, row) if by_length else Trait(own if row is None else own[row])
        return self._known[key]
