"""An integrated model, ready to fit: a config and its loaded tables, with their compiled program."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from assess.core.stages import Progress, Table, Tables
from assess.core.text import Text
from assess.inference.layout import Layout, pack
from assess.inference.padding import PaddedProgram
from assess.inference.parameters import Parameter, Problem, Space, held, priors_of
from assess.inference.program import Program
from assess.inference.state_program import StateProgram
from assess.inference.uncertainty import Uncertainty
from assess.methods.integrated.config import IntegratedConfig
from assess.methods.integrated.kinds import datasets_of
from assess.methods.integrated.objective import Outputs, Shared, blueprint_of
from assess.methods.integrated.padding import padding_of
from assess.methods.integrated.parameters import declare
from assess.methods.integrated.penalties import penalties_of
from assess.methods.integrated.setting import setting_of, structure_of
from assess.methods.integrated.state_space import objective as states
from assess.methods.integrated.state_space.setting import known_of, process_of
from assess.model.observations import Data
from assess.model.observations.at_age import AtAge
from assess.model.parameters import ZERO, Values

_NO_ERRORS = {"log_sd": np.nan, "sample_size": np.nan}


@dataclass(frozen=True)
class Variant:
    """One fit that the model can make: its parameters, and its data sets with their weights."""

    parameters: Sequence[Parameter]
    observed: Mapping[str, Data]

    def problem(self) -> Problem:
        """The same, as the optimiser takes it."""
        return Problem(Space(self.parameters), self.data())

    def data(self) -> np.ndarray:
        """The observations and priors, as the program takes them."""
        return pack((self.observed, priors_of(self.parameters)))


class Model:
    """Holds what all the fits of a config share."""

    def __init__(
        self, config: IntegratedConfig, loaded: Tables, progress: Progress | None = None, unsampled: int = 0
    ) -> None:
        """For `unsampled`, see `blueprint_of`."""
        self._unsampled = unsampled
        self.config, self.loaded, self._progress = config, loaded, progress or Progress()
        given = (dict(loaded[name].to_numpy()) if name in loaded else {} for name in ("start_values", "fixed_values"))
        self.declared = declare(config, *given)
        self.observations = {}  # by data set
        self.cells: dict[str, Table] = {}  # of compositions: the bin and any sex of each
        self.samples: dict[str, Table] = {}  # of those that may have many in a step
        for named in datasets_of(config):
            rows = named.rows(loaded)
            fish = named.fish or ("retained" if named.gear in config.fleets else "all")
            self.observations[named.name] = replace(named.kind.observation(config, named, rows), fish=fish)
            if named.kind.samples:
                self.samples[named.name] = named.samples(rows).filter(named.sample_keys)
                cells = [*["sex"] * named.joint_sexes, "bin"]
                self.cells |= {named.name: rows[cells].drop_duplicates()} if "bin" in rows else {}
            elif "proportion" in rows:
                self.cells[named.name] = rows[rows["time"] == rows["time"].iloc[0]].filter(["sex", "bin"])
        self.structure = structure_of(config, loaded, self.declared, self.observations)
        self.setting = setting_of(config, loaded, self.structure, self.declared)
        self.process = process_of(config, self.structure) if config.population.process_error else None
        self.base = self.with_catch(loaded["catch"])

    @cached_property
    def shared(self) -> Shared:
        """The arrays that its program is given."""
        emphasis = {named.name: np.float64(named.source.emphasis) for named in datasets_of(self.config)}
        return Shared(self.setting, emphasis, _f_penalties(self.config), penalties_of(self.config, self.declared))

    @cached_property
    def program(self) -> Program:
        """The compiled objective, which is loaded or compiled when it is first needed."""
        if self.process:
            given = self.base.observed, priors_of(self.base.parameters)
            return StateProgram(
                states.blueprint(self.state_equations, given, self.state_shared), self.state_shared, self._on_compile
            )
        declared, observed = self.declared, self.base.observed
        blueprint = blueprint_of(
            self.structure, declared.positions, self.base.parameters, observed, self.shared, self._unsampled
        )
        if padding := padding_of(blueprint, self.structure, declared, observed, self.shared, self._unsampled):
            return PaddedProgram(blueprint, self.shared, padding, self._on_compile)
        return Program(blueprint, self.shared, self._on_compile)

    @cached_property
    def state_equations(self) -> states.Equations:
        """What decides the code of a model with process error."""
        assert self.process
        missing = (
            each.name for each in datasets_of(self.config) if getattr(each.source, "missing", "") == "integrated"
        )
        return states.Equations(self.structure, Layout(self.declared.positions), self.process, tuple(missing))

    @cached_property
    def state_shared(self) -> states.Shared:
        """The arrays that its program is given."""
        start = self.values(np.array([each.value for each in self.declared.parameters]))
        known = known_of(self.config, self.loaded, self.structure, self.state_equations.process, self.setting, start)
        return states.Shared(self.setting, self.shared.emphasis, known)

    def _on_compile(self) -> None:
        self._progress.begin(Text("Compiling the model; later runs reuse this"))

    @property
    def f_positions(self) -> dict[str, np.ndarray]:
        """By the name of its catch, (time,) where a fleet's F lies among the parameters, if it is one."""
        fleets = (name for name, fleet in self.config.fleets.items() if not (fleet.exact or self.process))
        return {f"{name}.catch": self.declared.positions[f"{name}.f"] for name in fleets}

    @property
    def other_objective(self) -> float:
        """That of the program whose results are set beside ours, or infinity."""
        theirs = self.loaded.get("other_results")
        return np.inf if theirs is None else min(theirs["estimate"][theirs["quantity"] == "objective"], default=np.inf)

    @cached_property
    def only_shown(self) -> list[str]:
        """The data sets that do not shape the fit."""
        return [named.name for named in datasets_of(self.config) if named.source.only_shown]

    @property
    def exact_catches(self) -> list[str]:
        """The names of the other catches."""
        return [f"{name}.catch" for name, fleet in self.config.fleets.items() if fleet.exact]

    def with_catch(self, catch: Table) -> Variant:
        """The config's fit, with these catches."""
        tables, parameters = {**self.loaded, "catch": catch}, list(self.declared.parameters)
        observed = {
            named.name: named.kind.data(self.config, named, named.rows(tables)) for named in datasets_of(self.config)
        }
        for name, positions in self.f_positions.items():
            for position in positions[observed[name].weight == 0]:
                parameters[position] = held(parameters[position], ZERO)
        return Variant(parameters, observed)

    def catches(self, observed: Mapping[str, Data]) -> np.ndarray:
        """(time, fleet) tonnes, and 0 where there are none."""
        each = [observed[f"{name}.catch"] for name in self.config.fleets]
        return np.column_stack([data.observed * (data.weight > 0) for data in each])

    def values(self, working: np.ndarray) -> Values:
        """(parameter,) values, by family."""
        families = {name: working[at] for name, at in self.declared.positions.items()}
        return Values(families, self.structure.scales, self.setting.loadings, self.structure.changes)

    def theta(self, name: str, working: np.ndarray) -> float | None:
        """That of a Dirichlet-multinomial data set. A saturating one's is that which suits its mean sample size."""
        if (family := f"{name}.theta") not in (values := self.values(working)):
            return None
        sizes = self.base.observed[name].weight
        return float(values[family] / (sizes[sizes > 0].mean() if self.observations[name].saturating else 1))  # type: ignore[attr-defined]

    def as_fitted(self, name: str, data: Data, working: np.ndarray, outputs: Outputs) -> Data:
        """A data set with the errors that a fit gives it. That is the first point of `outputs`."""
        sd = outputs.predicted.get(f"{name}.sd")
        return self.observations[name].effective(data, self.values(working), None if sd is None else sd[0])

    def outputs(self, problem: Problem, values: np.ndarray) -> Outputs:
        """The model at (point, parameter) values."""
        return self.program.outputs(values, problem.data)

    def outputs_with_errors(self, problem: Problem, uncertainty: Uncertainty) -> Outputs:
        """The model at the points of the delta method, of which the first is the estimate."""
        return self.outputs(problem, self.program.delta_points(uncertainty.points(), problem.data))

    def components(self, variant: Variant, outputs: Outputs, objective: float | None = None) -> dict[str, float]:
        """The joint objective at the first point, by data set and by penalty.

        Args:
            objective: what a search found there. With random effects it is marginal, and has one more term.
        """
        parts = {name: float(points[0]) for name, points in outputs.terms.items()}
        for parameter, penalty in zip(variant.parameters, outputs.penalties[0].tolist(), strict=True):
            if parameter.has_prior or (parameter.sd_from and parameter.free):
                name = parameter.family if parameter.deviation else f"{parameter.family}.prior"
                parts[name] = parts.get(name, 0.0) + penalty
        parts.pop(states.MISSING, None)
        if objective is not None and (self.process or any(each.random and each.free for each in variant.parameters)):
            parts["log_determinant"] = objective - sum(parts.values())
        return parts

    def tabulated(self, name: str, data: Data, **columns: np.ndarray) -> Table:
        """A row for each observed value of a data set, with its stated error. `columns` have the shape of the data."""
        if isinstance(observation := self.observations[name], AtAge):
            steps, ages = np.nonzero(observation.seen(data))
            bins = np.array(self.config.population.classes)[observation.classes[0] + ages]
            found = {
                "time": np.array(self.config.years.times)[steps],
                "bin": np.nan if observation.of == "ssb" else bins,
            }
            found |= {key: each[steps, ages] for key, each in columns.items()}
            return pd.DataFrame({"dataset": name, **found}).reindex(columns=["dataset", *(found | _NO_ERRORS)])
        seen, cells = data.weight > 0, self.cells.get(name, pd.DataFrame({"bin": [np.nan]}))
        errors = {"log_sd": np.nan * data.weight, "sample_size": np.nan * data.weight}
        errors |= self.observations[name].errors(data)
        samples = self.samples.get(name, pd.DataFrame({"time": self.config.years.times}))[seen]
        return pd.DataFrame(
            {
                "dataset": name,
                **{key: np.repeat(each.to_numpy(), len(cells)) for key, each in samples.items()},
                **{key: np.tile(each, seen.sum()) for key, each in cells.items()},
                **{key: each[seen].ravel() for key, each in columns.items()},
                **{key: np.repeat(each[seen], len(cells)) for key, each in errors.items()},
            }
        )


def _f_penalties(config: IntegratedConfig) -> dict[str, np.ndarray]:
    found, times = {}, np.array(config.years.times)
    for name, fleet in config.fleets.items():
        if early := fleet.early_f:
            found[f"{name}.early_f"] = (np.arange(len(times)) < early.steps) * early.weight
        if chosen := fleet.f_penalty:
            found[f"{name}.f_penalty"] = np.isin(np.floor(times), chosen.years) * chosen.weight
    return found
