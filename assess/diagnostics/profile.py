"""The likelihood profile: how firmly the data hold one parameter, and whether they agree on it."""

import math

import numpy as np
import pandas as pd

from assess.config.schema import nearest
from assess.core.errors import AssessError, Place
from assess.core.stages import Table
from assess.core.text import Text
from assess.diagnostics.config import Profile
from assess.diagnostics.fitted import Change, Fitted, Refit, Request
from assess.diagnostics.verdicts import NO_INFORMATION, Check, Effect, Examination, Findings, judged, untested
from assess.inference.parameters import Parameter
from assess.inference.search import SAME_OBJECTIVE
from assess.model.parameters import slope

HALF_CHI_SQUARE = 1.92  # 95 %, with one degree of freedom
BEATS = SAME_OBJECTIVE  # a fit beats another once the search would call them different optima
_WIDEST_SE = 1.0  # for the grid of a parameter that is barely determined, or has no standard error


def profiled_position(subject: Fitted, settings: Profile, place: Place) -> int | None:
    """Which parameter to profile. None if none was asked for, and the default one is fixed."""
    names, asked = [parameter.name for parameter in subject.parameters], settings.parameter or subject.scale_parameter
    matches = [name for name in names if name == asked] or [
        name for name in names if f".{name}".lower().endswith(f".{asked}".lower()) or name.startswith(f"{asked}[")
    ]
    if len(matches) != 1:
        problem = Text('"{name}" does not name one parameter of this model.', name=asked)
        families = list(dict.fromkeys(p.family for p in subject.parameters if p.free))
        raise AssessError(
            problem, Text("Use one of: {names}.", names=matches) if matches else nearest(asked, families), place
        )
    parameter = subject.parameters[names.index(matches[0])]
    if not parameter.free and (settings.parameter or settings.values):
        problem = Text("{name} is fixed, so it has no profile.", name=parameter.name)
        raise AssessError(
            problem, Text("Estimate it, by giving it a mapping in the config, or compare cases that fix it."), place
        )
    if parameter.free and (parameter.random or parameter.nuisance):
        problem = Text("{name} is integrated out with the random effects, so it has no profile.", name=parameter.name)
        raise AssessError(problem, Text("Profile another parameter, such as R0 or the effects' sd."), place)
    for value in settings.values or ():
        if (
            (parameter.scale != "none" and value <= 0)
            or not parameter.allows(value)
            or not parameter.lower <= parameter.working(value) <= parameter.upper
        ):
            problem = Text("{value} is outside the bounds of {name}.", value=value, name=parameter.name)
            raise AssessError(
                problem, Text("Correct `diagnose.profile.values`. They are in the parameter's own unit."), place
            )
    return names.index(parameter.name) if parameter.free else None


def check_profile(exam: Examination, position: int | None) -> tuple[Findings, list[Refit]]:
    """The profile's verdicts and tables, and its converged points."""
    subject, settings = exam.subject, exam.settings.profile
    if position is None:
        return Findings([untested("profile_interval", subject.scale_parameter, Text("This parameter is fixed."))]), []
    parameter, estimate = subject.parameters[position], float(subject.base.values[position])
    half = settings.width * np.fmin(subject.parameter_se[position], _WIDEST_SE)

    def inside_bounds(grid: np.ndarray) -> list[float]:
        return [x for x in np.unique(np.clip(grid, parameter.lower, parameter.upper)).tolist() if x not in points]

    points = {estimate: subject.base}
    if settings.values:
        _extend(exam, parameter, points, inside_bounds(np.array([parameter.working(x) for x in settings.values])))
    else:
        _extend(exam, parameter, points, inside_bounds(estimate + np.linspace(-half, half, settings.points)))
        outer = np.linspace(half, 2 * half, settings.points // 2 + 1)[1:]
        wider = [
            estimate + side * outer for side, end in zip((-1, 1), _interval(points), strict=True) if math.isinf(end)
        ]
        _extend(exam, parameter, points, inside_bounds(np.concatenate([[], *wider])))

    table = _table(exam, parameter, points)
    checks = _verdicts(exam, parameter, points, table)
    tables = {"profile": table, "profile_components": _component_table(parameter, points)}
    return Findings(checks, tables), [fit for fit in points.values() if fit.converged]


def _extend(exam: Examination, parameter: Parameter, points: dict[float, Refit], grid: list[float]) -> None:
    """Add points, each from the base fit's optima. Then pass good solutions along the grid until none improves."""

    def request(value: float, **search: object) -> Request:
        return Request(Change(fixed=((parameter.name, value),)), **search)  # type: ignore[arg-type]

    what = Text("Profile of {name}", name=parameter.name)
    fits = exam.subject.refit(what, [request(value, noisy_starts=exam.settings.starts // 8) for value in grid])
    points.update(zip(grid, fits, strict=True))
    improved = set(points) if grid else set()
    while improved:
        order, requests = sorted(points), {}
        for at, value in enumerate(order):
            sources = [other for other in order[max(at - 1, 0) : at + 2] if other != value and other in improved]
            near = tuple(points[other].values for other in sources if points[other].converged)
            if near and points[value] is not exam.subject.base:
                requests[value] = request(
                    value,
                    near=near,
                    to_beat=points[value].objective - BEATS / 10 if points[value].converged else np.inf,
                )
        results = zip(requests, exam.subject.refit(what, list(requests.values())), strict=True)
        better = {value: fit for value, fit in results if fit.converged and fit.objective < requests[value].to_beat}
        points.update(better)
        improved = set(better)


def _converged(points: dict[float, Refit]) -> dict[float, Refit]:
    return {value: points[value] for value in sorted(points) if points[value].converged}


def _interval(points: dict[float, Refit]) -> tuple[float, float]:
    """The outermost crossings of the 95 % level, or infinity. The root of the rise is close to a straight line."""
    good = _converged(points)
    values, objective = np.array(list(good)), np.array([fit.objective for fit in good.values()])
    root, level = np.sqrt(objective - objective.min()), math.sqrt(HALF_CHI_SQUARE)
    first, last = np.flatnonzero(root <= level)[[0, -1]]
    lower = np.interp(level, root[[first, first - 1]], values[[first, first - 1]]) if first else -math.inf
    upper = np.interp(level, root[last : last + 2], values[last : last + 2]) if last + 1 < len(values) else math.inf
    return float(lower), float(upper)


def _table(exam: Examination, parameter: Parameter, points: dict[float, Refit]) -> Table:
    best = min(fit.objective for fit in _converged(points).values())
    return pd.DataFrame(
        {
            "parameter": parameter.name,
            "value": parameter.own(value),
            "log_value": value,
            "base": fit is exam.subject.base,
            "converged": fit.converged,
            "objective": fit.objective if fit.converged else np.nan,
            "rise": fit.objective - best if fit.converged else np.nan,
            "ssb_last": fit.series["ssb"][-1] if fit.converged else np.nan,
            "cba_t": exam.cba_of(fit),
        }
        for value, fit in sorted(points.items())
    )


def _component_table(parameter: Parameter, points: dict[float, Refit]) -> Table:
    table = pd.DataFrame(
        {
            "parameter": parameter.name,
            "value": parameter.own(value),
            "log_value": value,
            "component": name,
            "objective": part,
        }
        for value, fit in _converged(points).items()
        for name, part in fit.components.items()
    )
    return table.assign(rise=table["objective"] - table.groupby("component")["objective"].transform("min"))


def _held_by_prior(subject: Fitted, parameter: Parameter) -> bool:
    """The grid then spans little but the prior, and no data set has the room to disagree."""
    position = subject.parameters.index(parameter)
    scale = slope(parameter.scale, subject.base.values[position]) if parameter.prior_on_value else 1.0
    return bool(
        not parameter.deviation and subject.parameter_se[position] * scale >= NO_INFORMATION * parameter.prior_sd
    )


def _verdicts(exam: Examination, parameter: Parameter, points: dict[float, Refit], table: Table) -> list[Check]:
    name, good, rows = parameter.name, _converged(points), table[table["converged"]]
    failed = len(points) - len(good)
    finding = Text("{count} points of the profile did not converge, and are left out.", count=failed)
    effect = Effect(Text("The interval of {name}, and of the CBA, rests on the others.", name=name))
    converged = judged("profile_converged", name, len(good) - 1, f"= {len(points) - 1}", finding, effect, failed > 0)
    if len(good) < 3:
        return [untested("profile_interval", name, Text("Too few points converged.")), converged]

    best = min(good.values(), key=lambda fit: fit.objective)
    gain = exam.subject.base.objective - best.objective
    finding = Text(
        "A point of the profile fits {gain:.2f} units better than the base fit: the advice came from the "
        "wrong optimum.",
        gain=gain,
    )
    checks = [
        judged(
            "profile_minimum",
            name,
            gain,
            f"<= {BEATS:g}",
            finding,
            exam.effect(Text("At that point"), exam.cba_of(best)),
            False,
            gain > BEATS,
        )
    ]

    if _held_by_prior(exam.subject, parameter):
        reason = Text("A prior holds {name}, so its profile shows that prior, and not the data.", name=name)
        return [
            *checks,
            untested("profile_interval", name, reason),
            *(untested("profile_conflict", data.name, reason) for data in exam.subject.datasets),
            converged,
        ]

    lower, upper = _interval(points)
    ends = np.clip([lower, upper], rows["log_value"].min(), rows["log_value"].max())
    low, high = (parameter.own(end) for end in ends)
    cbas = np.interp(ends, rows["log_value"], rows["cba_t"])
    across = Effect(
        Text(
            "From {name} = {low:,.4g} to {high:,.4g}, the CBA goes from {first:,.0f} to {last:,.0f} t.",
            name=name,
            low=low,
            high=high,
            first=cbas[0],
            last=cbas[1],
        ),
        cbas.min(),
    )
    open_ends = math.isinf(lower) + math.isinf(upper)
    finding = Text("The data set no limit to {name} within the grid: its 95 % interval is open.", name=name)
    interval = judged("profile_interval", name, open_ends, "= 0", finding, across, open_ends > 0)
    checks.append(
        interval
        if open_ends
        else Check("profile_interval", name, 0, "= 0", "pass", Text("The 95 % interval is closed."), across)
    )

    for data in exam.subject.datasets:
        own = {value: fit.components[data.name] for value, fit in good.items()}
        preferred = min(own, key=own.__getitem__)
        gain = 0.0 if lower <= preferred <= upper else best.components[data.name] - own[preferred]
        direction = Text("lower") if preferred < lower else Text("higher")
        finding = Text(
            "{dataset} is at odds with the rest: it fits {gain:.1f} units better at a {direction} {name}, "
            "{value:,.4g}.",
            dataset=data.name,
            gain=gain,
            direction=direction,
            name=name,
            value=parameter.own(preferred),
        )
        checks.append(
            judged(
                "profile_conflict", data.name, gain, f"<= {HALF_CHI_SQUARE:g}", finding, across, gain > HALF_CHI_SQUARE
            )
        )
    return [*checks, converged]
