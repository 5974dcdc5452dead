"""The analyst's balancing steps."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from assess.config.schema import Invalid, nearest
from assess.core.text import Text
from assess.methods.food_web.config import BalancingStep
from assess.methods.food_web.ecopath.web import Web


class Change(NamedTuple):
    """One input, before and after. NaN is an unknown."""

    group: str
    input: str
    prey: str
    before: float
    after: float


def position(name: str, names: tuple[str, ...], *keys: str) -> int:
    """Where a group or a fleet is. `keys` lead to the place in the config that named it."""
    if name not in names:
        fix = nearest(name, list(names)) if names else Text("Remove it.")
        raise Invalid(Text('The model has no "{name}" that can go here.', name=name), fix, *keys)
    return names.index(name)


def apply_step(web: Web, step: BalancingStep) -> tuple[Web, list[Change]]:
    """The web after one step, and what the step changed."""
    at = position(step.group, web.groups, "group")
    if step.prey is not None and step.share is not None:
        return _set_share(web, at, position(step.prey, web.prey, "prey"), step.share)
    values: dict[str, float]
    if step.solve_for and step.ee:
        values = {step.solve_for: np.nan, "ee": step.ee}
    elif step.scale:
        factors = step.scale.model_dump(exclude_none=True)
        values = {name: factor * getattr(web, name)[at] for name, factor in factors.items()}
        for name in (name for name, value in values.items() if np.isnan(value)):
            problem = Text("{group} has no {name} to scale: it is solved for.", group=step.group, name=name)
            raise Invalid(problem, Text("Scale one of its inputs."), "scale", name)
    else:
        values = step.set.model_dump(exclude_none=True) if step.set else {}
    allowed = {"consumer": values, "producer": ("biomass", "pb", "ee"), "detritus": ("biomass",)}[web.types[at]]
    changes = []
    for name, value in values.items():
        if name not in allowed:
            raise Invalid(Text("{name} is not an input of {group}.", name=name, group=step.group), Text("Remove it."))
        if name == "ee" and value > 1:
            raise Invalid(Text("An EE that is given cannot be above 1."), Text("Write a fraction from 0 to 1."))
        column = getattr(web, name).copy()
        changes.append(Change(step.group, name, "", column[at], value))
        column[at] = value
        web = replace(web, **{name: column})
    if step.solve_for == "pb" and not np.isnan(web.qb[at]):  # or P/Q times Q/B would give P/B again
        web = replace(web, pq=np.where(np.arange(len(web.pq)) == at, np.nan, web.pq))
    if step.set and not np.isnan([web.biomass[at], web.ee[at]]).any() and "ee" not in values:
        web = _release_ee(web, at, changes)
    return web, changes


def _release_ee(web: Web, at: int, changes: list[Change]) -> Web:
    """A step that gives a group the biomass or P/B that it was solved for makes its EE the unknown."""
    if not any(np.isnan(change.before) and change.input in ("biomass", "pb") for change in changes):
        return web
    changes.append(Change(web.groups[at], "ee", "", web.ee[at], np.nan))
    return replace(web, ee=np.where(np.arange(len(web.ee)) == at, np.nan, web.ee))


def _set_share(web: Web, predator: int, prey: int, share: float) -> tuple[Web, list[Change]]:
    diet, name = web.diet.copy(), web.groups[predator]
    before = diet[prey, predator]
    others = np.delete(diet[:, predator], prey).sum()
    if not others > 0:
        problem = Text("{group} has no other food to rescale.", group=name)
        raise Invalid(problem, Text("Change the table of diets."), "share")
    diet[:, predator] *= (1 - share) / others
    diet[prey, predator] = share
    return replace(web, diet=diet), [Change(name, "diet", web.prey[prey], before, share)]
