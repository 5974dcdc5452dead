"""The curves that a config gives its fleets and surveys, and their parameters."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from assess.config.parameter import BlockValues, Estimate
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.config.selectivity import Curve as CurveSettings
from assess.methods.integrated.config.selectivity import Selectivity, Sorting
from assess.methods.integrated.declared import Declared, unbounded
from assess.model.processes.selectivity import forms
from assess.model.structure import Curve, Selection

_SORTING = ("retention", "discard_mortality")


def add_selections(declared: Declared, config: IntegratedConfig) -> None:
    """Every gear's `Selection`."""
    population, own = config.population, dict[tuple[str, str], Curve | None]()
    over = {"by_class": population.classes, "by_length": population.midpoints}
    named = config.selectivities | {name: gear.selectivity for name, gear in config.gears.items()}
    for name, settings in named.items():
        sorting = {
            key: each for key in _SORTING if isinstance(each := getattr(config.fleets.get(name), key, None), Sorting)
        }
        parts = (each for section in (settings, *sorting.values()) for _, each in section.sections())
        declared.add_periods(f"{name}.selectivity", settings.blocks, parts)
        if settings.curves:
            own[name, "by_class"] = Curve("", name, (), blocks=tuple(own[each, "by_class"] for each in settings.curves))
        elif not settings.same_as:
            own[name, "by_class"] = _curve(declared, name, "selectivity.", settings, over["by_class"])
        if settings.by_length and not settings.by_length.same_as:
            own[name, "by_length"] = _curve(
                declared, name, "selectivity.by_length.", settings.by_length, over["by_length"]
            )
        for key, shares in sorting.items():
            for by, curve in shares.curves().items():
                own[name, f"{key}.{by}"] = _curve(declared, name, f"{key}.{by}.", curve, over[by])

    @cache
    def curve_of(name: str, by: str) -> Curve | None:
        settings: CurveSettings | None = named[name] if by == "by_class" else named[name].by_length
        if settings is None:
            return curve_of(other, by) if (other := named[name].same_as) in config.fleets else None
        if not settings.same_as:
            return own[name, by]
        found = curve_of(settings.same_as, by)
        if not settings.within:
            return found
        found, (low, high) = found or Curve("full", name, ({},)), settings.within
        return replace(
            found, within=(max(low, found.within[0]), min(high, found.within[1])) if found.within else (low, high)
        )

    for name, gear in config.gears.items():
        fleet = name if name in config.fleets else gear.selectivity.same_as
        fleet, (retention, mortality) = (
            fleet if fleet in config.fleets else None,
            ((own.get((name, f"{key}.by_class")), own.get((name, f"{key}.by_length"))) for key in _SORTING),
        )
        by_class, by_length = (curve_of(name, by) for by in over)
        pulse, sorter = getattr(gear, "pulse", None), fleet if config.sorted_by(gear) else None
        declared.selections[name] = Selection(
            by_class, by_length, pulse, sorter, gear.selectivity.same_as, fleet, retention, mortality
        )


def _curve(declared: Declared, gear: str, prefix: str, settings: CurveSettings, over: list[float]) -> Curve | None:
    periods, offset = f"{gear}.selectivity", settings.offset if isinstance(settings, Selectivity) else 0.0
    x, name, in_logs = np.array(over) + offset, f"{gear}.{prefix}", settings.form in ("steps", "spline")

    def families(prefix: str, given: Mapping[str, BlockValues], in_logs: bool = False) -> dict[str, str]:
        found = {}
        for key, setting in given.items():
            each = settings.coefficients.get(key)  # or else it is a height, or a logarithm
            start, bounds = (each.start(x), each.bounds(x) if each.bounds else None) if each else (1.0 - in_logs, None)
            setting = unbounded(setting) if in_logs else setting
            found[key] = declared.add(f"{name}{prefix}{key}", setting, start, bounds, periods=periods)
        return found

    if isinstance(settings, Selectivity) and settings.form == "penalised":
        return _penalised(declared, gear, settings, over)
    groups, ratio = [families("", settings.settings(), in_logs)], None
    for at, values in enumerate(zip(*getattr(settings, "values", None) or (), strict=True)):
        family = f"{periods}.class_{over[at]:g}"
        groups[0][str(at)] = declared.add(family, list(values), 0.5, (1e-6, 1.0), periods=periods, zero_is_closed=True)
    if settings.males:
        groups.append(groups[0] | families("males.", settings.male_settings()))
    if in_logs:
        declared.bases[name] = (
            _spline_basis(settings, x) if settings.knots else 1.0 * (x >= np.c_[list(settings.log_steps or ())])
        )
    if sexes := settings.sex_ratio:
        logs = families("sex_ratio.", {f"log_{at + 1}": each for at, each in enumerate(sexes.log_values)}, in_logs=True)
        declared.bases[f"{name}sex_ratio"] = np.array([np.interp(x, sexes.at, unit) for unit in np.eye(len(sexes.at))])
        ratio = int(sexes.of == "males"), tuple(logs.values())
    if not (any(groups) or ratio or settings.within):
        return None
    form = forms().get(settings.form)
    smoothed = bool(form and form.smoothed and any(group[form.smoothed[0]] in declared.walks for group in groups))
    options = tuple(
        (key, value) for key in (form.options if form else ()) if (value := getattr(settings, key)) is not None
    )
    shape = "log_linear" if in_logs else settings.form
    return Curve(
        shape, gear, tuple(groups), offset, settings.rescale, smoothed, (), options, settings.within, name, ratio
    )


def _penalised(declared: Declared, gear: str, settings: Selectivity, classes: list[float]) -> Curve:
    name, free, (low, high) = f"{gear}.selectivity", settings.free_classes(classes), settings.mean_over or (0, np.inf)
    starts, counted = (
        np.array(settings.starts or [1.0] * len(free)),
        np.array([low <= each <= high for each in classes]),
    )
    declared.bases[name] = counted / counted.sum()
    families = {
        str(at): declared.add(f"{name}.class_{each:g}", Estimate(), start, periods=name)
        for at, (each, start) in enumerate(zip(free, starts / starts.mean(), strict=True))
    }
    declared.change(families.values(), deviation=True)  # where there are no data, it is meant to follow its penalties
    return Curve("penalised", gear, (families,), name=name)


def _spline_basis(settings: CurveSettings, x: np.ndarray) -> np.ndarray:
    """(family, x) a spline is linear in its values and its end slopes. It is flat after the first x past its knots."""
    from scipy.interpolate import CubicSpline  # only splines wait for it

    knots, keys = settings.knots or [], list(settings.settings())
    units, beyond = dict(zip(keys, np.eye(len(keys)), strict=True)), x[x > knots[-1]]
    ends = tuple((1, units[key]) if key in units else (2, np.zeros(len(keys))) for key in ("first_slope", "last_slope"))
    return CubicSpline(knots, np.eye(len(keys))[: len(knots)], bc_type=ends)(
        np.minimum(x, beyond.min(initial=np.inf))
    ).T
