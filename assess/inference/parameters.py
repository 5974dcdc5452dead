"""A model's parameters: which are estimated, within what bounds, and under what priors.

None of this is compiled into a program, so fixing a parameter or changing a prior never compiles anything.
Values are on the working scale: the logarithm for a positive parameter, the logit for a share, or the value itself.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from assess.config.parameter import Estimate
from assess.inference.shaped_priors import Shape, shape_of
from assess.model.parameters import Scale, natural, on_scale, slope


@dataclass(frozen=True)
class Parameter:
    """One number of a model."""

    family: str  # "purse_seine.f"
    label: str  # "2014", or "" when the family has one member
    value: float  # where a search starts, or the fixed value
    free: bool
    scale: Scale = "log"
    lower: float = -math.inf  # the bounds are both finite, or neither is
    upper: float = math.inf
    prior_centre: float = 0.0
    prior_sd: float = math.inf
    prior_on_value: bool = False  # the prior is normal in the parameter's own value, and not on its scale
    deviation: bool = False  # one of many about a level, so its prior is a part of the model
    sums_to_zero: bool = False  # with the other members of its family
    random: bool = False  # a random effect: a search integrates it out
    sd_from: str = ""  # for a random effect with no prior of its own, the name of the parameter that is its sd
    nuisance: bool = False  # no random effect, but integrated out with them if there are any
    prior_shape: Shape | None = None  # its prior is this, and only has that centre and sd
    centred_with: str = ""  # the family with whose members it sums to zero, if not its own

    @property
    def name(self) -> str:
        """The name in tables and messages: "purse_seine.f[2014]"."""
        return f"{self.family}[{self.label}]" if self.label else self.family

    @property
    def summed_in(self) -> str:
        """The family among which it sums to zero, if it does."""
        return (self.centred_with or self.family) if self.sums_to_zero else ""

    @property
    def has_prior(self) -> bool:
        """Of any form."""
        return self.prior_sd < math.inf

    def own(self, working: Any) -> Any:
        """Its own value, from one on its scale."""
        return natural(self.scale, working)

    def working(self, own: float) -> float:
        """The inverse."""
        return float(on_scale(self.scale, own))

    def allows(self, own: float) -> bool:
        """Whether its scale has such a value. The logarithm has a stand-in for 0."""
        return {"log": own >= 0, "logit": 0 < own < 1, "none": True}[self.scale]


def held(parameter: Parameter, value: float) -> Parameter:
    """The parameter fixed at a value, with no prior."""
    return replace(parameter, value=value, free=False, prior_sd=math.inf)


def parameter_from(
    family: str, label: str, spec: Estimate, rough: float, bounds: tuple[float, float] | None, scale: Scale = "log"
) -> Parameter:
    """A parameter as a config sets it. `rough` and `bounds` stand in for a start and bounds left out."""
    parameter = Parameter(family, label, 0.0, free=spec.fixed is None, scale=scale)
    parameter = replace(parameter, value=parameter.working(rough if spec.guess is None else spec.guess))
    if not parameter.free:
        return parameter
    if bounds := spec.bounds or bounds:
        lower, upper = map(parameter.working, bounds)
        parameter = replace(parameter, value=min(max(parameter.value, lower), upper), lower=lower, upper=upper)
    if (prior := spec.prior) and prior.form:
        shape, centre, sd = shape_of(prior, spec.bounds)
        return replace(
            parameter, prior_centre=centre, prior_sd=sd, prior_on_value=not prior.of_logarithm, prior_shape=shape
        )
    if prior and prior.log_sd:
        return replace(parameter, prior_centre=math.log(prior.centre), prior_sd=prior.log_sd)
    if prior and prior.sd:
        return replace(parameter, prior_centre=prior.centre, prior_sd=prior.sd, prior_on_value=True)
    return parameter


def own_values(parameters: Sequence[Parameter], working: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(parameter,) own values, and how fast each moves with its working one."""
    pairs = zip(parameters, working, strict=True)
    found = np.array([(each.own(value), slope(each.scale, value)) for each, value in pairs]).reshape(-1, 2)
    return found[:, 0], found[:, 1]


class Priors(NamedTuple):
    """Priors as arrays over all parameters."""

    centre: Any
    inverse_sd: Any  # 0 for no prior
    on_value: Any  # 1 where it is of the exponential
    on_share: Any = None  # 1 where it is of the inverse logit, if any parameter has that scale
    # Only if some effect's sd is a parameter:
    counted: Any = None  # 1 for each such effect that is free
    dimensions: Any = None  # its share of its family's: n that sum to zero have n − 1
    shapes: Shape | None = None  # if any parameter has one


def priors_of(parameters: Sequence[Parameter]) -> Priors:
    """Gather the priors of a list of parameters."""
    shapes = [(p.prior_sd < math.inf and p.prior_shape) or Shape() for p in parameters]
    priors = Priors(
        centre=np.array([p.prior_centre for p in parameters]),
        inverse_sd=np.array([0.0 if p.prior_shape else 1 / p.prior_sd for p in parameters]),
        shapes=Shape(*np.array(shapes).T) if any(p.prior_shape for p in parameters) else None,
        on_value=np.array([p.prior_on_value and p.scale == "log" for p in parameters], dtype=float),
        on_share=np.array([p.prior_on_value and p.scale == "logit" for p in parameters], dtype=float)
        if any(p.scale == "logit" for p in parameters)
        else None,
    )
    if not any(p.sd_from for p in parameters):
        return priors
    counted = np.array([bool(p.sd_from) and p.free for p in parameters], dtype=float)
    dimensions = counted.copy()
    for family in {p.summed_in for p in parameters if p.sd_from and p.free and p.sums_to_zero}:
        free = [at for at, p in enumerate(parameters) if p.summed_in == family and p.free]
        dimensions[free] = 1 - 1 / len(free)
        priors.centre[free] += _mean_of_free(parameters, family)
    return priors._replace(counted=counted, dimensions=dimensions)


def _mean_of_free(parameters: Sequence[Parameter], family: str) -> float:
    """In a family that sums to zero, the free members make up for any that is held away from zero."""
    members = [p for p in parameters if p.summed_in == family]
    return -sum(p.value for p in members if not p.free) / sum(p.free for p in members)


class Space:
    """The directions in which a fit may move: values = origin + basis @ coordinates.

    Each free parameter is one coordinate. A family of n that sums to zero is n − 1 orthonormal contrasts, unbounded.
    """

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self.parameters = tuple(parameters)
        self.start = np.array([p.value for p in parameters])
        self.origin = np.array([0.0 if p.free else p.value for p in parameters])
        self.owners: list[int] = []  # for each coordinate, the parameter that it moves most
        columns, bounds = [], []
        earlier: dict[str, list[int]] = {}
        for index, parameter in enumerate(parameters):
            if not parameter.free:
                continue
            column = np.zeros(len(parameters))
            column[index] = 1.0
            if parameter.sums_to_zero:
                family = earlier.setdefault(parameter.summed_in, [])
                column[family] = -1 / max(len(family), 1)  # Helmert's contrast: this one against those before it
                family.append(index)
                if len(family) == 1:
                    continue
            columns.append(column / np.linalg.norm(column))
            bounds.append((-math.inf, math.inf) if parameter.sums_to_zero else (parameter.lower, parameter.upper))
            self.owners.append(index)
        for name, family in earlier.items():
            self.origin[family] = _mean_of_free(parameters, name)
        self.basis = np.array(columns).reshape(len(columns), len(parameters)).T
        self._owners = np.array(self.owners, dtype=int)
        self.families = list(earlier.values())  # the free members of each that sums to zero
        self._members = np.array([member for family in self.families for member in family], dtype=int)
        self._contrasts = np.flatnonzero(np.isin(self._owners, self._members))  # the coordinates that move them
        self._mixing = self.basis[np.ix_(self._members, self._contrasts)]
        self.lower, self.upper = np.array(bounds).reshape(-1, 2).T

    @property
    def size(self) -> int:
        """The number of coordinates."""
        return len(self.lower)

    @cached_property
    def names(self) -> list[str]:
        """The names of all parameters, free or not."""
        return [parameter.name for parameter in self.parameters]

    @cached_property
    def inner(self) -> np.ndarray:
        """(coordinate,) those that a search integrates out. There are none unless a random effect is free."""
        owners = [self.parameters[owner] for owner in self.owners]
        return np.array([p.random or p.nuisance for p in owners], dtype=bool) & any(p.random for p in owners)

    @cached_property
    def sds(self) -> list[int]:
        """The positions of the parameters that are sds of random effects."""
        return sorted(self.names.index(name) for name in {p.sd_from for p in self.parameters if p.sd_from})

    def box(self, chosen: np.ndarray) -> "Space":
        """A space whose parameters are these coordinates, with their bounds."""
        return Space([Parameter("", str(at), 0.0, True, lower=self.lower[at], upper=self.upper[at]) for at in chosen])

    def coordinates(self, values: np.ndarray) -> np.ndarray:
        """The allowed point nearest to a vector of values."""
        return np.clip(self.along(values), self.lower, self.upper)

    def values(self, coordinates: np.ndarray) -> np.ndarray:
        """(..., parameter) values at (..., coordinate) coordinates."""
        return self.origin + self.spread(coordinates)

    def along(self, vectors: np.ndarray) -> np.ndarray:
        """(..., parameter) vectors times the basis, which mostly only picks their entries."""
        found = vectors.take(self._owners, axis=-1)
        if self.families:
            found[..., self._contrasts] = vectors[..., self._members] @ self._mixing
        return found

    def spread(self, vectors: np.ndarray) -> np.ndarray:
        """(..., coordinate) vectors times its transpose."""
        found = np.zeros((*np.shape(vectors)[:-1], len(self.origin)))
        found[..., self._owners] = vectors
        if self.families:
            found[..., self._members] = vectors[..., self._contrasts] @ self._mixing.T
        return found


@dataclass(frozen=True)
class Problem:
    """One fit to make: the free parameters, and the data as the model's program takes them."""

    space: Space
    data: np.ndarray
