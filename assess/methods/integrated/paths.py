"""The parameters by which others change with time, and the ties between parameters."""

import math

import numpy as np

from assess.config.parameter import BlockValues, Deviations, Walking, no_logarithm
from assess.config.schema import nearest
from assess.core.errors import AssessError, Place
from assess.core.text import Text
from assess.inference.parameters import Parameter
from assess.methods.integrated.declared import Declared, unbounded, years_of
from assess.model.parameters import Change

WALK_SD_BOUNDS = (1e-3, 2.0)


def add_path(declared: Declared, name: str, first_steps: np.ndarray, how: Walking) -> None:
    """The terms of a path. `first_steps` are those of its periods."""
    years = declared.years
    year, count = first_steps // years.steps, years.last - years.first + 1
    loadings = declared.loadings.setdefault(name, {name: declared.blocks[name][first_steps]})

    def slope(key: str, setting: BlockValues, values: np.ndarray) -> None:
        loadings[declared.add(f"{name}.{key}", unbounded(setting), 0.0)] = 1.0 * values[:, None]

    if how.trend is not None:
        slope("trend", how.trend, year)
    if how.covariate and not how.covariate.acts_as:
        slope("covariate.slope", how.covariate.slope, np.array(years.spread(how.covariate.values))[first_steps])
    if how.walk:
        # A walk starts at its level. Departures from a mean are as large in the first year as in any other.
        kept, sd = how.walk.autocorrelation, declared.add(f"{name}.walk.sd", how.walk.sd, 0.05, WALK_SD_BOUNDS)
        apart, first = year[:, None] - np.arange(count), int(kept is None)
        carried = (apart >= 0) * (1.0 if kept is None else kept) ** np.maximum(apart, 0)
        carried[:, 0] /= math.sqrt(1 - (kept or 0.0) ** 2)
        loadings[f"{name}.walk"] = carried[:, first:]
        steps = [
            Parameter(f"{name}.walk", str(label), 0.0, free=True, scale="none", deviation=True, sd_from=sd)
            for label in range(years.first + first, years.last + 1)
        ]
        declared.extend(f"{name}.walk", steps)
    if changes := _changes(declared, name, first_steps, how):
        if how.of_logarithm and declared.scales[name] == "none":
            fault = no_logarithm(name)
            raise AssessError(fault.problem, Text("Remove it."), Place(key=f"{name}.of_logarithm"))
        declared.changes[name] = (Change("log"), *changes, Change("exp")) if how.of_logarithm else changes


def _changes(declared: Declared, name: str, first_steps: np.ndarray, how: Walking) -> tuple[Change, ...]:
    """Those that follow its level, in order."""
    years, found = declared.years.first + first_steps // declared.years.steps, []

    def term(family: str, loading: np.ndarray) -> str:
        declared.loadings[family] = {family: loading}
        return family

    for way in ("log_factor", "shift"):
        if own := [each for each in how.periods if getattr(each, way) is not None]:
            settings, labels = [unbounded(getattr(each, way)) for each in own], [str(each.first) for each in own]
            family = declared.add(f"{name}.{way}", settings, 0.0, labels=labels)  # type: ignore[arg-type]
            inside = np.column_stack([years_of(years, each) for each in own])
            found.append(Change(way, (term(family, inside),)))
    if moving := how.transition:
        first, last = np.float64(declared.years.first), np.float64(moving.last)
        declared.loadings[f"{name}.transition"] = {"now": np.minimum(years, last), "first": first, "last": last}  # type: ignore[dict-item]
        rough = {"to": 1.0, "middle": (first + last) / 2, "width": (last - first) / 6}
        if moving.in_logits:
            declared.loadings[f"{name}.transition"]["ends"] = np.array(moving.in_logits)
            rough |= {"to": 0.0, "middle": 0.0}
        families = (
            declared.add(f"{name}.transition.{key}", getattr(moving, key), start) for key, start in rough.items()
        )
        found.append(Change("transition", tuple(families)))
    if how.covariate and how.covariate.acts_as:
        family = declared.add(f"{name}.covariate.slope", unbounded(how.covariate.slope), 0.0)
        series = np.array(declared.years.spread(how.covariate.values), dtype=float)[first_steps, None]
        found.append(Change(how.covariate.acts_as, (term(family, series),)))
    if yearly := how.deviations:
        family, dated = f"{name}.deviation", np.arange(yearly.first, yearly.last + 1)
        sd = declared.add(f"{family}.sd", yearly.sd, 0.1)
        members = [
            Parameter(family, str(year), 0.0, True, "none", prior_sd=yearly.emphasis**-0.5, deviation=True)
            for year in dated
        ]
        declared.extend(family, members)
        rows = (np.minimum(years, yearly.last) if yearly.hold_last else years)[:, None] == dated
        found.append(Change(yearly.acts_as, (term(family, rows @ _carried(yearly)), sd)))
    return tuple(found)


def _carried(yearly: Deviations) -> np.ndarray:
    """(year, year) from independent standard normals to the departures."""
    apart = np.subtract.outer(*[np.arange(yearly.last + 1 - yearly.first)] * 2)
    outer, inner = (
        (apart >= 0) * kept ** np.maximum(apart, 0) for kept in (yearly.autocorrelation, yearly.step_autocorrelation)
    )
    return outer @ inner * math.sqrt(1 - yearly.step_autocorrelation**2)


def check_ties(declared: Declared) -> None:
    """Each `relative_to` must lead to a parameter that is one number, or that changes at the same times."""
    ties = {name: changes[0].families[0] for name, changes in declared.changes.items() if changes[0].how == "is"}
    for name in ties:
        chain = [name]
        while chain[-1] in ties and len(chain) <= len(ties):
            chain.append(ties[chain[-1]])
        if chain[-1] not in declared.positions:
            problem = Text(
                '`relative_to` of {name} does not lead to a parameter: "{other}".', name=name, other=chain[-1]
            )
            raise AssessError(problem, nearest(chain[-1], list(declared.positions)), Place(key="relative_to"))
        own, other = (declared.periods.get(declared.period_set.get(each, "")) for each in chain[:2])
        single = declared.positions.get(chain[1], np.zeros(())).ndim == 0
        if not (single if other is None else own is not None and np.array_equal(own, other)):
            problem = Text("{name} is tied to {other}, which has other periods.", name=name, other=chain[1])
            raise AssessError(
                problem, Text("Tie it to a parameter of the same curve, or of the same kind."), Place(key="relative_to")
            )
