"""What went wrong in a state-space fit, and the line of the config that would mend it."""

from collections.abc import Iterator

import numpy as np

from assess.config.writing import config_line
from assess.core.errors import AssessError, Place
from assess.core.stages import Notice
from assess.core.text import Text
from assess.inference.newton import Optimum
from assess.inference.parameters import Parameter, Space
from assess.inference.search import Basin
from assess.methods.integrated.config.process_error import Shared
from assess.methods.integrated.config.state_space import Setting, settings
from assess.methods.integrated.model import Model
from assess.methods.integrated.state_space.parameters import name_of

_VANISHED = 0.005  # of an sd
_SMALL = 0.05  # an sd to suggest in its place
_AS_ONE = 0.999  # a correlation
_TAKES_PART = 0.2  # of the largest part in a direction that the data do not see


def troubles(model: Model, space: Space, values: np.ndarray, optimum: Optimum | None) -> Iterator[Notice]:
    """Variances that vanish, correlations that reach 1, and parameters that the data cannot tell apart."""
    groups = {
        name_of(each.family, group.ages or [], each.ages, getattr(group, "years", None)): (each, group)
        for each in settings(model.config)
        for group in each.groups
    }
    own = {p.name: float(p.own(value)) for p, value in zip(space.parameters, values, strict=True) if p.free}
    told = set()
    for name, (setting, group) in ((name, groups[name]) for name in own if name in groups):
        linked = f"{setting.family.removesuffix('.sd')}.variance_power" in model.declared.positions
        if setting.path[-1] == "sd" and own[name] < _VANISHED and not linked:
            sound = [each for each in own if each.startswith(f"{setting.family}[") and own[each] >= _VANISHED]
            line = _line(setting, group, {"same_as": sound[0]} if sound else {"fixed": _SMALL})
            text = Text(
                "{name} goes to 0, so the fit takes those values as having no error. To share it or fix it, write "
                "{line}",
                name=name,
                line=line,
            )
            yield Notice("variance_vanishes", text)
        elif setting.path[-1].endswith("correlation") and abs(own[name]) > _AS_ONE:
            text = Text(
                "{name} goes to {value:.0f}, so those errors move as one. To fix it, write {line}",
                name=name,
                value=own[name],
                line=_line(setting, group, {"fixed": np.copysign(0.95, own[name])}),
            )
            yield Notice("correlation_at_limit", text)
        else:
            continue
        told.add(name)
    for first, *others in _unseen(space, optimum, told) if optimum else ():
        key = ".".join(_key(model, first))
        line = _line(*groups[first.name], {"fixed": float(f"{own[first.name]:.3g}")}) if first.name in groups else ""
        fix = Text("To fix it, write {line}", line=line) if line else Text("Give `{key}` a number or a prior.", key=key)
        if others:
            names = [each.name for each in others]
            text = Text("The data cannot tell {name} from {names}. {fix}", name=first.name, names=names, fix=fix)
        else:
            text = Text("The data say nothing of {name}. {fix}", name=first.name, fix=fix)
        yield Notice("parameters_confounded", text)


def not_converged(model: Model, space: Space, lowest: Basin) -> AssessError:
    """The error for a search whose lowest point is this."""
    place = Place(key="population.process_error")
    if not np.isfinite(lowest.objective):
        problem = Text("The fit did not converge: the data give the numbers and F at age no single most likely value.")
        fix = Text(
            "Every age needs data, and a catch alone cannot part its numbers from its F. Join ages in `groups`, or "
            "write `population.first_state.deviations: free` with a recruitment that does not walk."
        )
        return AssessError(problem, fix, place, kind="fit")
    problem = Text(
        "The fit did not converge. Its lowest objective, {objective:,.3f}, is not a minimum.",
        objective=lowest.objective,
    )
    fix = Text("Share sds and catchabilities among more ages, remove a correlation, or raise `search.starts`.")
    return AssessError(problem, advice(model, space, lowest.values, lowest.optimum) or fix, place, kind="fit")


def advice(model: Model, space: Space, values: np.ndarray, optimum: Optimum | None) -> Text | None:
    """All the troubles as one text, if there are any."""
    joined = None
    for notice in troubles(model, space, values, optimum):
        joined = Text("{text}\n  {more}", text=joined, more=notice.text) if joined else notice.text
    return joined


def _unseen(space: Space, optimum: Optimum, told: set[str]) -> Iterator[list[Parameter]]:
    """For each direction with no curvature, the parameter that was held, and then those that make up for it."""
    kept, second = optimum.determined, optimum.hessian
    for coordinate in np.flatnonzero(optimum.flat):
        if space.names[space.owners[coordinate]] not in told:
            follow = np.abs(np.linalg.solve(second[np.ix_(kept, kept)], second[kept, coordinate]))
            others = np.flatnonzero(kept)[follow > _TAKES_PART * max(follow.max(initial=0.0), 1.0)]
            yield [space.parameters[space.owners[at]] for at in (coordinate, *others)]


def _key(model: Model, parameter: Parameter) -> tuple[str, ...]:
    gear = parameter.family.partition(".")[0]
    return model.config.key_of(gear)[0] if gear in model.config.gears else "population", parameter.family


def _line(setting: Setting, changed: Shared, entry: dict[str, object]) -> str:
    """The whole key, with one group changed."""
    groups = []
    for group in setting.groups:
        own = group.model_dump(exclude_unset=True, exclude_none=True)
        cells = {key: own.pop(key) for key in ("years", "ages") if key in own}
        cells = {key: each for key, each in cells.items() if (key, each) != ("ages", setting.ages)}
        groups.append(cells | (entry if group is changed else own))
    single = len(groups) == 1 and not groups[0].keys() & {"years", "ages"}
    return f"`{config_line('.'.join(setting.path), groups[0] if single else groups)}`"
