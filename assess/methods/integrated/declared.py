"""A model's parameters as they are gathered: flat, by family, and with their paths in time."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from assess.config.parameter import (
    BlockValues,
    Estimate,
    Period,
    Related,
    Share,
    Signed,
    SignedVarying,
    Walking,
    as_estimate,
    for_each,
    no_logarithm,
)
from assess.config.timeline import Years, time_label
from assess.core.errors import AssessError, Place
from assess.inference.parameters import Parameter, parameter_from
from assess.model.parameters import Change, Scale
from assess.model.structure import Families, Selection, TraitCurve


@dataclass
class Declared:
    """All parameters, flat and by family, and which equation takes each."""

    years: Years
    parameters: list[Parameter] = field(default_factory=list)
    positions: dict[str, np.ndarray] = field(default_factory=dict)  # with no axis for a family that is one number
    started: set[str] = field(default_factory=set)  # the names whose start the config gives
    # Families that may change with time share sets of periods: see `model.parameters.Values`.
    periods: dict[str, np.ndarray] = field(default_factory=dict)  # by set, (time, period)
    blocks: dict[str, np.ndarray] = field(default_factory=dict)  # by family, (time, member)
    loadings: dict[str, dict[str, np.ndarray]] = field(default_factory=dict)
    varying: dict[str, tuple[str, Walking]] = field(default_factory=dict)  # by family, its set and how it changes
    changes: dict[str, tuple[Change, ...]] = field(default_factory=dict)
    period_set: dict[str, str] = field(default_factory=dict)  # by family
    soft_bounds: dict[str, tuple[float, float]] = field(default_factory=dict)  # by name, if they are not its bounds
    bases: dict[str, np.ndarray] = field(default_factory=dict)
    older_natural: list[tuple[str, ...]] = field(default_factory=list)
    natural: list[str] = field(default_factory=list)
    settlement_weights: list[str] = field(default_factory=list)
    growth: list[Families] = field(default_factory=list)
    trait_curves: list[TraitCurve] = field(default_factory=list)
    selections: dict[str, Selection] = field(default_factory=dict)
    derived: dict[str, Scale] = field(default_factory=dict)  # families that have no parameter of their own
    _starts: dict[str, list[float]] = field(default_factory=dict)

    @property
    def scales(self) -> dict[str, Scale]:
        """By family."""
        return self.derived | {each.family: each.scale for each in self.parameters}

    @property
    def walks(self) -> list[str]:
        """The families that have one. Its steps are the family NAME.walk, and their sd is NAME.walk.sd."""
        return [name for name, (_, how) in self.varying.items() if how.walk]

    def at(self, families: Iterable[str]) -> list[int]:
        """The positions of all members of those of these families that the model has."""
        return [at for name in families if name in self.positions for at in self.positions[name].ravel().tolist()]

    def with_changes(self, family: str) -> list[str]:
        """A family, and those by which it changes with time."""
        return [name for name in self.positions if name == family or name.startswith(f"{family}.")]

    def tied(self, family: str) -> list[str]:
        """A family, and the chain of those that it is relative to."""
        first = self.changes.get(family, ())[:1]
        return [family, *(self.tied(first[0].families[0]) if first and first[0].how == "is" else ())]

    def add_periods(self, name: str, starts: list[float] | None, settings: Iterable[object]) -> None:
        """A set of periods: the blocks that have these starts, split by year if any of the settings varies."""
        self._starts[name] = starts or [self.years.first]
        marks: list[Any] = [self.years.block_of_each_step(self._starts[name])]
        for how in (each for each in settings if isinstance(each, Walking) and each.varies):
            year = self.years.first + np.arange(self.years.count) // self.years.steps
            marks += [years_of(year, each) for each in how.periods]
            marks += [np.clip(year, how.deviations.first - 1, how.deviations.last + 1)] if how.deviations else []
            marks += [year] if how.walk or how.covariate or how.transition or how.trend is not None else []
            marks += [self.years.spread(how.covariate.values)] if how.covariate else []
        period = np.append(0, np.diff(marks, axis=1).any(axis=0).cumsum())
        self.periods[name] = np.eye(period[-1] + 1)[period]

    def periods_if_varying(self, name: str, settings: Sequence[object]) -> str | None:
        """The name of a new set of periods, or None if none of these settings changes with time."""
        if not any(isinstance(each, Walking) and each.varies for each in settings):
            return None
        self.add_periods(name, None, settings)
        return name

    def add(
        self,
        name: str,
        setting: BlockValues,
        rough: float,
        bounds: tuple[float, float] | None = None,
        labels: Sequence[str] | None = None,
        periods: str | None = None,
        zero_is_closed: bool = False,
    ) -> str:
        """A family: one number, or one for each label, or one for each block of a set of `periods`.

        Args:
            rough, bounds: stand in for a start and bounds that the config leaves out.
            zero_is_closed: a 0 stays on the log scale, where the family's estimated members must be positive.
        """
        self.period_set |= {name: periods} if periods else {}
        if isinstance(setting, Related) and setting.relative_to:
            return self._add_related(name, setting, periods)
        if periods:
            starts = self._starts[periods]
            labels = [time_label(start) for start in starts] if len(starts) > 1 else [""]
            self.blocks[name] = np.eye(len(starts))[self.years.block_of_each_step(starts)]
        specs = for_each(setting, len(labels or [""]))
        for own in (each for each in getattr(setting, "periods", ()) if each.value is not None):
            inside = years_of(np.floor(self.years.times), own)[:, None]
            self.blocks[name] = np.hstack([self.blocks[name] * (1 - inside), inside])
            labels, specs = [*(labels or ()), str(own.first)], [*specs, as_estimate(own.value)]
        signed = not zero_is_closed and any(isinstance(each, Signed) and each.crosses_zero for each in specs)
        scale: Scale = "none" if signed else "logit" if isinstance(specs[0], Share) else "log"
        if signed and any(each.prior and each.prior.log_sd for each in specs):
            fault = no_logarithm(name)
            raise AssessError(fault.problem, fault.fix, Place(key=name))
        rough = rough if signed or rough > 0 else 1.0
        members = [
            parameter_from(name, *each, rough, bounds, scale) for each in zip(labels or [""], specs, strict=True)
        ]
        self.started |= {p.name for p, spec in zip(members, specs, strict=True) if spec.start is not None or not p.free}
        self.soft_bounds |= {
            p.name: ends for p, spec in zip(members, specs, strict=True) if (ends := getattr(spec, "soft_bounds", None))
        }
        self.extend(name, members, scalar=labels is None)
        if periods and (self.periods[periods].shape[1] > len(members) or getattr(setting, "periods", None)):
            self.loadings[name] = {name: self.blocks[name][self.periods[periods].argmax(axis=0)]}
        if periods and isinstance(setting, Walking) and setting.varies:
            self.varying[name] = periods, setting
        return name

    def _add_related(self, name: str, setting: Related, periods: str | None) -> str:
        changes = [Change("is", (setting.relative_to or "",))]
        for how in ("shift", "log_factor"):
            if (own := getattr(setting, how)) is not None:
                changes.append(Change(how, (self.add(f"{name}.{how}", unbounded(own), 0.0, periods=periods),)))
        self.changes[name] = tuple(changes)
        return name

    def extend(self, name: str, members: list[Parameter], scalar: bool = False) -> None:
        """A family that is already made."""
        positions = len(self.parameters) + np.arange(len(members))
        self.positions[name] = positions.reshape(()) if scalar else positions
        self.parameters += members

    def change(self, families: Iterable[str], **changes: bool) -> None:
        """Mark all their members."""
        for at in self.at(families):
            self.parameters[at] = replace(self.parameters[at], **changes)  # type: ignore[arg-type]


def unbounded(setting: BlockValues) -> Estimate:
    """A setting for a parameter that may have either sign, whatever its values are."""
    spec = as_estimate(setting)  # type: ignore[arg-type]
    values: dict[str, Any] = dict(spec) | {"scale": "none"}
    return (SignedVarying if isinstance(spec, Walking) else Signed).model_construct(**values)


def years_of(years: np.ndarray, period: Period) -> np.ndarray:
    """1 for those that are of a period."""
    last = math.inf if period.last is None else period.last
    return 1.0 * ((years >= period.first) & (years <= last) & ~np.isin(years, period.gaps))
