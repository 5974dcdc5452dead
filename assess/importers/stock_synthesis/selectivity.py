"""A fleet's `selectivity`, `retention` and `discard_mortality`, from its patterns."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from assess.core.errors import AssessError
from assess.core.text import Text
from assess.importers.stock_synthesis.control_selectivity import Pattern
from assess.importers.stock_synthesis.draft import Draft
from assess.importers.stock_synthesis.lines import Line

_OFF = -999  # and below: a value that is no parameter
_PLATEAU = ("peak", "top_logit", "log_rise", "log_fall", "first_logit", "last_logit")
_NO_SLOPE = 1e29
_MALES_OFFSET, _FEMALES_OFFSET = 3, 4
_DISCARDS_ALL = 3


def selectivity(draft: Draft, fleet: int) -> dict[str, Any]:
    """Its curves of age and of length."""
    by_age, by_length = (_curve(draft, fleet, over) for over in ("age", "length"))
    if (
        by_age
        and "same_as" in by_age
        and not by_length
        and draft.control.selectivity["length", draft.control.selectivity["age", fleet].special].number
    ):
        by_length = {"form": "full"}  # or that fleet's own would come with it
    return (by_age or {"form": "full"}) | {"by_length": by_length}


def sorting(draft: Draft, fleet: int) -> dict[str, Any]:
    """The keys of a fleet that discards."""
    found: dict[str, Any] = {}
    for over, by in (("age", "by_class"), ("length", "by_length")):
        pattern = draft.control.selectivity[over, fleet]
        for part, key, form, third in (
            ("retention", "retention", "rise_to", "highest_logit"),
            ("mortality", "discard_mortality", "fall_to", "lowest"),
        ):
            if not (lines := pattern.parts[part]):
                continue
            name, entries = f"{draft.names[fleet]}.{key}.{by}.", draft.entries
            curve = {"form": form} | {
                own: entries.entry(line, name + own) for own, line in zip(("at_50", "logit_width"), lines, strict=False)
            }
            curve[third] = entries.entry(_as_logit(lines[2]) if part == "retention" else lines[2], name + third)
            if draft.data.groups == 2 and not entries.is_zero(lines[3]):
                curve["males"] = {"at_50": entries.offset(lines[3], f"{name}males.at_50", f"{name}at_50", "shift")}
            found.setdefault(key, {})[by] = curve
        if pattern.discards == _DISCARDS_ALL:
            found = {"retention": 0, "discard_mortality": 1}
        if pattern.discards and (not draft.data.fleets[fleet].fishes or (draft.weights and over == "length")):
            draft.control.file.lacks(
                Text("retention in a survey, or by length with weights from a file"), pattern.place.line
            )
    return found


def _as_logit(line: Line) -> Line:
    """A top whose lower bound is not negative is a proportion, which the program turns into a logit."""

    def logit(share: float) -> float:
        return -999.0 if share <= 0 else 999.0 if share >= 1 else math.log(share / (1 - share))

    for each in (
        each for each in (line, *line.short.get("blocks", ())[: None if line.block_form == 2 else 0]) if each.low >= 0
    ):
        each.low, each.high, each.start, each.centre = -10.0, 10.0, logit(each.start), logit(each.centre)
    return line


def _curve(draft: Draft, fleet: int, over: str) -> dict[str, Any] | None:
    pattern, name = (
        draft.control.selectivity[over, fleet],
        f"{draft.names[fleet]}.selectivity.{'by_length.' * (over == 'length')}",
    )
    x, lines = draft.data.midpoints if over == "length" else np.arange(draft.data.oldest + 1.0), pattern.parts["curve"]
    curve: dict[str, Any] = {}
    if pattern.number in (5, 15):
        if pattern.special not in draft.data.fleets or pattern.special == fleet:
            raise AssessError(
                Text("This mirrors a fleet that the model does not have."), Text("Correct it."), pattern.place
            )
        curve = {"same_as": draft.names[pattern.special]}
    if pattern.number in (5, 11):
        low, high = (int(line.start) for line in lines)
        if any(line.varies for line in lines):
            draft.entries.lacks(
                Text("{what} that changes with time", what=Text("a range of selected classes")), lines[0]
            )
        low, high = (
            (max(low, 1) - 1, len(x) - 1 if high <= 0 else high - 1) if over == "length" else (max(low, 0), high)
        )
        curve |= {"within": x[np.clip([low, high], 0, len(x) - 1)].tolist()} if low > 0 or high < len(x) - 1 else {}
    elif pattern.number == 10:
        curve = {"within": [1, x[-1]]}
    elif pattern.number in (1, 12):
        curve = {
            "at_50": draft.entries.entry(lines[0], f"{name}at_50"),
            "width": draft.entries.entry(lines[1], f"{name}width", positive=True),
        }
    elif pattern.number in (20, 24):
        curve = _plateau(draft, lines, name, x, over)
    elif pattern.number == 17:
        curve = _steps(draft, pattern, name)
    elif pattern.number == 27:
        curve = _spline(draft, pattern, name)
    curve = {"form": "full"} | curve if curve.keys() == {"within"} else curve
    return (_by_sex(draft, pattern, curve, name, x) if pattern.parts["males"] else curve) or None


def _plateau(draft: Draft, lines: list[Line], name: str, x: np.ndarray, over: str) -> dict[str, Any]:
    kept = {key: line for key, line in zip(_PLATEAU, lines, strict=True) if line.start > _OFF or key in _PLATEAU[:4]}
    curve = {"form": "plateau"} | {key: draft.entries.entry(line, name + key) for key, line in kept.items()}
    edges, counted_from, first, last = draft.data.edges, int(over == "length"), int(lines[4].start), int(lines[5].start)
    if first < -1000:  # nothing is selected up to that bin or age
        curve["within"] = [x[min(max(-1000 - first - counted_from, 0), len(x) - 1)], x[-1]]
    elif (
        over == "length"
        and len(draft.data.length_edges)
        and (start := np.searchsorted(edges, draft.data.length_edges[0]))
    ):
        curve["first_at"] = x[min(start, len(x) - 1)]
    elif over == "age" and draft.timing.first_age:
        curve["first_at"] = 0
    if last < -1000:
        curve["last_at"] = x[min(max(-1000 - last - counted_from, 1), len(x) - 1)]
    if over == "length" and np.ptp(np.diff(edges)) > 1e-9:
        curve["bin_width"] = np.diff(edges)[len(edges) // 2 - 1]
    return curve


def _steps(draft: Draft, pattern: Pattern, name: str) -> dict[str, Any]:
    lines, steps, latest = pattern.parts["curve"][: draft.data.oldest + 1], dict[int, Any](), None
    for age, line in enumerate(lines[1:], start=1):
        if line.start > _OFF:
            latest = None if draft.entries.is_zero(line) else f"{name}step_{age}"
            steps |= {age: draft.entries.entry(line, latest)} if latest else {}
        elif latest:
            steps[age] = {"relative_to": latest}
    first = next((age for age, line in enumerate(lines) if line.start > -1000), 0)
    last = len(lines) - 1 if pattern.special < 0 else draft.data.oldest
    within = {"within": [first, last]} if first or last < draft.data.oldest else {}
    return ({"form": "steps", "log_steps": steps} if steps else {}) | within


def _spline(draft: Draft, pattern: Pattern, name: str) -> dict[str, Any]:
    (code, *slopes), count, entries = pattern.parts["curve"][:3], abs(pattern.special), draft.entries
    knots, values = pattern.parts["curve"][3 : 3 + count], pattern.parts["curve"][3 + count :]
    if code.start % 10 or code.start >= 10:
        entries.lacks(Text("a spline whose knots the program makes up, or that is not rescaled"), code)
    return {
        "form": "spline",
        "knots": [entries.constant(line, Text("a knot")) for line in knots],
        "log_values": [entries.entry(line, f"{name}knot_{at + 1}") for at, line in enumerate(values)],
        **{
            key: entries.entry(line, name + key)
            for key, line in zip(("first_slope", "last_slope"), slopes, strict=True)
            if line.start < _NO_SLOPE
        },
    }


def _by_sex(draft: Draft, pattern: Pattern, curve: dict[str, Any], name: str, x: np.ndarray) -> dict[str, Any]:
    entries, lines = draft.entries, pattern.parts["males"]
    if "same_as" in curve or (pattern.males >= _MALES_OFFSET and pattern.number not in (1, 12, 20, 24)):
        entries.lacks(Text("offsets by sex on this pattern of selectivity"), lines[0])
        return curve
    if pattern.males < _MALES_OFFSET:
        at = [
            x[0],
            min(max(entries.constant(lines[0], Text("the break of an offset by sex")), x[0] + 1e-6), x[-1] - 1e-6),
            x[-1],
        ]
        values = [
            entries.entry(line, f"{name}sex_ratio.log_{number}") for number, line in enumerate(lines[1:], start=1)
        ]
        return (curve or {"form": "full"}) | {
            "sex_ratio": {"of": "males" if pattern.males == 1 else "females", "at": at, "log_values": values}
        }
    plateau, of_males = pattern.number in (20, 24), pattern.males == _MALES_OFFSET
    keys, top = (
        ("peak", "log_rise", "log_fall", "last_logit") if plateau else ("at_50", "width"),
        "top" if plateau else "height",
    )
    own, base, offsets = f"{name}males." if of_males else name, name if of_males else f"{name}males.", {}
    for key, line in zip(keys, lines, strict=False):
        if key in curve and not entries.is_zero(line):
            offsets[key] = entries.offset(line, own + key, base + key, "shift")
    if not entries.is_zero(replace(lines[-1], start=lines[-1].start - 1)):
        offsets[top] = entries.entry(lines[-1], own + top, positive=not plateau)
        offsets |= {"last_scale": {"relative_to": own + top}} if pattern.number == 24 and "last_logit" in curve else {}
    if of_males or not offsets:
        return curve | {"males": offsets or None}
    for line, (known, to) in entries.names.items():  # the lines that the males keep now have their names
        if known.startswith(tuple(name + key for key in offsets if key in keys)) and line not in {
            each for own_line in lines for each in (own_line, *own_line.followers)
        }:
            entries.names[line] = base + known.removeprefix(name), to
    return curve | offsets | {"males": {key: curve.get(key, 1.0) for key in offsets}}
