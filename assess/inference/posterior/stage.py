"""`sample`: from a fitted model to the tables of its posterior."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from assess.config.uncertainty import SampleSettings
from assess.core.errors import AssessError
from assess.core.randomness import stream
from assess.core.stages import StageInput, StageOutput, Table
from assess.core.text import Text
from assess.inference.draws import evenly, points_table
from assess.inference.fitted import FittedModel
from assess.inference.posterior import mixing
from assess.inference.posterior.density import Density
from assess.inference.posterior.masses import optimum_weights
from assess.inference.posterior.notices import about_chains
from assess.inference.posterior.nuts import Chain
from assess.inference.posterior.priors import prior_table, with_weak_priors
from assess.inference.posterior.running import run_chains

_MOST_POINTS = 4000  # for advice; more would add time, and no precision that a committee could use
_MOST_OPTIMA = 8


def sample(
    given: StageInput, model: FittedModel, results: Callable[[np.ndarray], Mapping[str, np.ndarray]]
) -> StageOutput:
    """The posterior's tables. There is no `points` if the chains do not mix.

    Args:
        results: from (draw, parameter) values, the (draw,) results that mixing is judged on. The last is the advice.
    """
    settings: SampleSettings = given.config.sample
    weak = with_weak_priors(model.parameters, model.optima[0], settings.weak_log_sd, model.series)
    if not any(each.free for each in weak):
        raise AssessError(Text("Every parameter is fixed, so there is nothing to sample."), Text("Estimate some."))
    density = Density(model.program, model.problem(weak, None), model.optima[0])
    optima = model.optima[:_MOST_OPTIMA]
    started = np.arange(max(settings.chains, len(optima))) % len(optima)
    chains = run_chains(given, density, optima[started])
    values = np.array([density.unbounding.values(chain.positions)[0] for chain in chains])
    flat = values.reshape(-1, len(weak))
    watched = {name: each.reshape(len(chains), -1) for name, each in results(flat).items()}
    free = {p.name: p.own(values[..., at]) for at, p in enumerate(weak) if p.free}
    judged = mixing.judge(*(np.stack(list(each.values()), axis=2) for each in (watched, free)))

    groups, weights = np.zeros(len(chains), dtype=int), np.full(len(chains), 1 / len(chains))
    if judged.verdict == "separate":
        rng = stream(given.config.seed, "optimum_weights")
        shares = optimum_weights(density, [[chains[at] for at in group] for group in judged.groups], rng)
        for number, (group, share) in enumerate(zip(judged.groups, shares, strict=True)):
            groups[group], weights[group] = number, share / len(group)
    by_chain = {
        "chain": np.arange(len(chains)),
        "start_optimum": started + 1,
        "group": groups + 1,
        "weight": weights,
        "step_size": [chain.step_size[0] for chain in chains],
        "mean_steps": [chain.steps.mean() for chain in chains],
        "divergences": [int(chain.diverging.sum()) for chain in chains],
        **{name: np.nanmedian(each, axis=1) for name, each in watched.items()},
    }
    index = pd.MultiIndex.from_product([range(len(chains)), range(settings.draws)], names=["chain", "draw"])
    tables = {
        "mixing": _mixing_table(watched, free, judged.groups, weights),
        "chains": pd.DataFrame(by_chain),
        "priors": prior_table(model.parameters, weak, values, list(watched.values())[-1], weights),
        "draws": pd.DataFrame({name: each.ravel() for name, each in (watched | free).items()}, index).reset_index(),
        "sampler": _sampler_table(chains, index),
    }
    if judged.verdict != "not_mixed":
        kept = evenly(np.repeat(weights, settings.draws), min(len(flat), _MOST_POINTS))
        tables["points"] = points_table(density.problem.space.names, flat[kept])
    facts = {"verdict": judged.verdict, "draws": len(flat), "divergences": int(tables["sampler"]["diverging"].sum())}
    return StageOutput(tables, about_chains(tables, facts), facts)


def _mixing_table(
    results: Mapping[str, np.ndarray],
    parameters: Mapping[str, np.ndarray],
    groups: Sequence[list[int]],
    weights: np.ndarray,
) -> Table:
    """With separate optima, R-hat is the worst within one, and effective draws allow for their weights."""
    draws = np.stack([*results.values(), *parameters.values()], axis=2)
    flat = draws.reshape(-1, draws.shape[2])
    low, median, high = np.nanpercentile(
        flat[evenly(np.repeat(weights, draws.shape[1]), len(flat))], [10, 50, 90], axis=0
    )

    def effective(tail: bool) -> np.ndarray:
        return 1 / np.sum([weights[g].sum() ** 2 / mixing.effective_draws(draws[g], tail) for g in groups], axis=0)

    return pd.DataFrame(
        {
            "name": [*results, *parameters],
            "kind": ["result"] * len(results) + ["parameter"] * len(parameters),
            "p10": low,
            "p50": median,
            "p90": high,
            "r_hat": np.max([mixing.r_hat(draws[group]) for group in groups], axis=0),
            "ess_bulk": effective(tail=False),
            "ess_tail": effective(tail=True),
        }
    )


def _sampler_table(chains: Sequence[Chain], index: pd.MultiIndex) -> Table:
    """Under the names that ArviZ expects."""
    names = {"log_density": "lp", "acceptance": "acceptance_rate", "steps": "n_steps"}
    columns = {
        names.get(field, field): np.concatenate([getattr(c, field) for c in chains]) for field in Chain._fields[1:]
    }
    return pd.DataFrame(columns, index).astype({"n_steps": int}).reset_index()
