"""The mean and the spread of length at age, and the keys that follow from them.

Time is counted from settlement, in years. Up to `young_age` fish grow in a line, and from there along the curve.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from assess.model.arrays import Array, library, normal_below, scan
from assess.model.processes.growth import bin_edges, normal_shares, shares_between

_LINEAR_DECAY = 0.2  # per year, of the weights under `plus_group: linear`
_ROUNDING = 1e-9  # years


@dataclass(frozen=True)
class AgeCurve:
    """The equations. Their parameters are `first_length`, `k`, and `linf` or `last_length`, with those of the form."""

    form: Literal["von_bertalanffy", "richards", "cessation"] = "von_bertalanffy"
    young_age: float = 0.0  # at which fish are `first_length` long
    old_age: float | None = None  # at which they are `last_length` long
    settling_length: float = 0.0
    oldest: float = 0.0  # the plus group's age
    plus_group: float | Literal["linear"] | None = None  # a number is the mortality that weights its ages
    spread_is: Literal["cv", "sd", "log_sd"] = "cv"
    spread_by: Literal["length", "age"] = "length"
    rough_normal: bool = False


class Moments(NamedTuple):
    """Times of the year at which lengths are wanted."""

    elapsed: Array  # (group or 1, moment, class) since settlement, and 0 before it
    since_birthday: Array  # (moment,)


Parameters = Mapping[str, Array]  # each may have axes in front of two of length 1


def asymptote(curve: AgeCurve, g: Parameters) -> Array:
    """L∞."""
    if "linf" in g:
        return g["linf"]
    power, part = _power(curve, g), -library(g["k"]).expm1(-g["k"] * ((curve.old_age or 0.0) - curve.young_age))
    first = g["first_length"] ** power
    return (first + (g["last_length"] ** power - first) / part) ** (1 / power)


def mean_lengths(curve: AgeCurve, g: Parameters, at: Moments) -> Array:
    """(..., moment, class) cm."""
    g = g if curve.form == "cessation" else {**g, "linf": asymptote(curve, g)}
    xp, since = library(at.elapsed, *g.values()), at.since_birthday[:, None]
    if curve.form == "cessation":  # the year's growth is at one rate, from the length of the birthday
        added = since * (_ceasing(curve, g, at.elapsed + 1) - _ceasing(curve, g, at.elapsed))
        lengths = _ceasing(curve, g, at.elapsed - since) + added
    else:
        lengths = _grown(curve, g, g["first_length"], xp.maximum(at.elapsed - curve.young_age, 0.0))
    if curve.plus_group is not None:
        if curve.form == "cessation":
            oldest = _plus_group(curve, g, (lengths - added)[..., -1:]) + added[..., -1:]
        else:
            on_birthday = _grown(curve, g, g["first_length"], at.elapsed[..., -1:] - since - curve.young_age)
            oldest = _grown(curve, g, _plus_group(curve, g, on_birthday), since)
        lengths = xp.concatenate([lengths[..., :-1], oldest], axis=-1)
    return _with_young(curve, g["first_length"], at.elapsed, lengths)


def cohort_lengths(curve: AgeCurve, g: Parameters, at: Moments, apart: float, entering: Array | None) -> Array:
    """(birthday, group, moment, class) cm, where each cohort grows on from its own length, and never shrinks.

    A cohort keeps the `first_length` that it settled with. Before the first birthday, growth was as it then is.

    Args:
        g: each is (birthday, group, 1, 1), and holds until the next.
        at: its first moment is a birthday.
        apart: the years between birthdays.
        entering: (birthday, group) the share of the next one's plus group that is new to it. With None, the plus group
            is as long as those new fish make it in a stock whose growth never changes.
    """
    xp, elapsed = library(at.elapsed, *g.values()), at.elapsed[..., :1, :]

    def grown(now: Parameters, lengths: Array, first: Array, before: Array, after: Array) -> Array:
        start = xp.where(before > curve.young_age + _ROUNDING, lengths, first)
        years = xp.maximum(after - xp.maximum(before, curve.young_age), 0.0)
        return _with_young(curve, first, after, xp.maximum(_grown(curve, now, start, years), start))

    def older(youngest: Array, others: Array) -> Array:
        return xp.concatenate([youngest, others[..., :-1]], axis=-1)

    def one(cohorts: tuple[Array, Array], given: tuple[Parameters, Array | None]) -> tuple[tuple[Array, Array], Array]:
        now, share = given
        lengths, first = cohorts[0], xp.concatenate([now["first_length"], cohorts[1][..., 1:]], axis=-1)
        ended = grown(now, lengths, first, elapsed, xp.concatenate([elapsed[..., 1:], elapsed[..., -1:] + apart], -1))
        new, stayed = ended[..., -2:-1], ended[..., -1:]
        if share is not None:
            oldest = stayed + share[:, None, None] * (new - stayed)
        else:
            oldest = new if curve.plus_group is None else _plus_group(curve, now, new)
        following = xp.concatenate([older(lengths[..., :1], ended[..., :-1]), oldest], axis=-1)
        within = grown(now, lengths, first, at.elapsed - at.since_birthday[:, None], at.elapsed)
        return (following, older(first[..., :1], first)), within

    earlier = {key: each[0] for key, each in g.items()}
    lengths = mean_lengths(curve, earlier, Moments(elapsed, at.since_birthday[:1]))
    return scan(one, (lengths, earlier["first_length"] + 0 * lengths), (dict(g), entering))[1]


def _with_young(curve: AgeCurve, first_length: Array, elapsed: Array, lengths: Array) -> Array:
    if not curve.young_age:
        return lengths
    young = curve.settling_length + (first_length - curve.settling_length) * elapsed / curve.young_age
    return library(lengths, young).where(elapsed < curve.young_age, young, lengths)


def key_at(
    curve: AgeCurve, g: Parameters, elapsed: Array, mean: Array, lengths: Array, edges: Array | None, cut_tails: bool
) -> Array:
    """(..., moment, class, length) shares. With no `edges`, bins meet halfway between their midpoints."""
    xp, sd = library(mean), g.get("sd_intercept", 0.0) + g.get("sd_slope", 0.0) * mean
    if "young_spread" in g:
        sd = sd + _spread(curve, g, elapsed, mean) * (mean if curve.spread_is == "cv" else 1.0)
    if edges is None and curve.spread_is != "log_sd" and not curve.rough_normal:
        return normal_shares(lengths, mean, sd, "integrated", cut_tails)
    inner = (bin_edges(lengths) if edges is None else edges)[1:-1]
    if curve.spread_is == "log_sd":
        inner, mean = xp.log(inner), xp.log(mean) - sd**2 / 2
    return shares_between(
        (inner - mean[..., None]) / sd[..., None], True, _rough_tail if curve.rough_normal else normal_below
    )


def _rough_tail(z: Array) -> Array:
    """Abramowitz and Stegun's 26.2.17, for z of 0 or less."""
    t = 1 / (1 - 0.2316419 * z)
    series = t * (0.319381530 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))))
    return series * library(z).exp(-0.5 * z**2) / math.sqrt(2 * math.pi)


def lorenzen(curve: AgeCurve, g: Parameters, mean: Array) -> Array:
    """(..., moment, class) M in proportion to 1/length, summed over a year of growth: ln(1 + L∞(e^k − 1)/L)."""
    xp = library(mean)
    return xp.log1p(asymptote(curve, g) * xp.expm1(g["k"]) / mean)


def _power(curve: AgeCurve, g: Parameters) -> Array:
    return g["shape"] if curve.form == "richards" else 1


def _grown(curve: AgeCurve, g: Parameters, length: Array, years: Array) -> Array:
    """Von Bertalanffy's curve, which Richards's applies to a power of the length."""
    linf, left = asymptote(curve, g), library(years, g["k"]).exp(-g["k"] * years)
    if curve.form != "richards":
        return linf - (linf - length) * left
    power = g["shape"]
    return (linf**power - (linf**power - length**power) * left) ** (1 / power)


def _ceasing(curve: AgeCurve, g: Parameters, years: Array) -> Array:
    """Growth at `k` cm a year, which stops about L∞ as fast as `shape` says."""
    xp, rate, sharpness = library(years, *g.values()), g["k"], g["shape"]
    span = sharpness * (g.get("linf", g.get("last_length")) - g["first_length"]) / rate
    half = span + xp.log(-xp.expm1(-span))  # the time at which the rate has halved, times the sharpness
    slowed = (xp.logaddexp(0.0, sharpness * years - half) - xp.logaddexp(0.0, -half)) / sharpness
    return g["first_length"] + rate * (years - slowed)


def _plus_group(curve: AgeCurve, g: Parameters, entering: Array) -> Array:
    """(moment, 1) its mean length on its birthday, from that of the fish that enter it."""
    linear = curve.plus_group == "linear"
    ahead = np.arange((1 if linear else 2) * curve.oldest + 1)
    weights = np.exp(-(curve.plus_group if isinstance(curve.plus_group, float) else _LINEAR_DECAY) * ahead)
    if linear:
        lengths = entering + ahead / curve.oldest * (asymptote(curve, g) - entering)
    else:
        lengths = _grown(curve, g, entering, ahead)
    return (lengths * (weights / weights.sum())).sum(axis=-1, keepdims=True)


def _spread(curve: AgeCurve, g: Parameters, elapsed: Array, mean: Array) -> Array:
    """That of young fish, that of old ones, and a line between them."""
    xp, old_age = library(mean), min(curve.old_age or curve.oldest, curve.oldest)
    if curve.spread_by == "age":
        part = (elapsed - curve.young_age) / (old_age - curve.young_age)
    else:
        part = (mean - g["first_length"]) / (g.get("last_length", g.get("linf")) - g["first_length"])
    part = xp.where(elapsed < curve.young_age, 0.0, xp.where(elapsed >= old_age, 1.0, part))
    return g["young_spread"] + part * (g["old_spread"] - g["young_spread"])
