"""Fixed biology that the data, or the rest of the biology, contradict."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from assess.core.errors import Place
from assess.core.text import Text
from assess.screening.mends import setting
from assess.screening.values import KeyPlace, Suspect

_BEYOND_LINF = 0.15  # of the measured fish; a few always are, since fish vary around the curve
_M_OVER_K = (0.2, 6.0)  # most fish have 0.5 to 3
_LINF_OVER_LONGEST = 3.0
_CONDITION = (2e-4, 0.3)  # grams per cm³ of length: from an eel to a sunfish, with room to spare


def fixed_value(setting: Any) -> float | None:
    """A parameter's one value, if the config fixes it outright."""
    value = setting if isinstance(setting, float) else getattr(setting, "fixed", None)
    return value if isinstance(value, float) and not getattr(setting, "relative_to", None) else None


def about_linf(
    key: str, linf: float, lower_edges: np.ndarray, shares: np.ndarray, place: KeyPlace, margin: float = 1.0
) -> Iterator[Suspect]:
    """L∞ against the (bin,) shares of all measured fish. Fish that vary about a curve may be `margin` times as long."""
    beyond, longest = float(shares[lower_edges >= margin * linf].sum()), float(lower_edges[shares > 0].max())
    likely = float(lower_edges[np.searchsorted(np.cumsum(shares), 0.99 * shares.sum())])
    if beyond > _BEYOND_LINF:
        problem = Text(
            "L∞ is {linf:.4g} cm, but {share:.1%} of the measured fish are longer, up to {longest:.4g} cm.",
            linf=linf,
            share=float(shares[lower_edges >= linf].sum()),
            longest=longest,
        )
        yield setting("lengths_above_linf", problem, key, linf, likely, place)
    elif linf > _LINF_OVER_LONGEST * max(longest, 1.0):
        problem = Text(
            "L∞ is {linf:.4g} cm, but no measured fish is much over {longest:.4g} cm.", linf=linf, longest=longest
        )
        yield setting("linf_above_lengths", problem, key, linf, linf / 10 if linf > 6 * likely else likely, place)


def about_m_and_k(keys: tuple[str, str], natural: float, k: float, place: KeyPlace) -> Iterator[Suspect]:
    """Across fish, M and von Bertalanffy's k go together. `keys` are theirs."""
    if not _M_OVER_K[0] <= natural / k <= _M_OVER_K[1]:
        problem = Text(
            "M is {natural:.3g} a year and k is {k:.3g}. Their ratio is {ratio:.2g}, and in most fish it is 0.5 to 3.",
            natural=natural,
            k=k,
            ratio=natural / k,
        )
        factor = 10.0 if natural > k else 0.1
        # The one that is further from the middle of its range among fished stocks is likelier to be wrong.
        if abs(np.log(natural / 0.4)) >= abs(np.log(k / 0.3)):
            yield setting("m_against_growth", problem, keys[0], natural, natural / factor, place, k)
        else:
            yield setting("m_against_growth", problem, keys[1], k, k * factor, place, natural)


def about_condition(length: float, weight: float, place: Place) -> Iterator[Suspect]:
    """A weight in grams against its length in cm."""
    if not _CONDITION[0] < weight / length**3 < _CONDITION[1]:
        problem = Text(
            "A fish of {length:.3g} cm weighs {weight:,.3g} g here. Check that lengths are in cm and weights in grams.",
            length=length,
            weight=weight,
        )
        yield Suspect("unit_slip", problem, place, ("weight", f"{length:.6g}", f"{weight:.6g}"))
