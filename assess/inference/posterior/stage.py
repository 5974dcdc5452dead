"""`sample`: the chains, their tables, and what the analyst must be told about them."""

import hashlib
import io
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from assess.config.uncertainty import SampleSettings
from assess.core import cluster
from assess.core.errors import AssessError
from assess.core.executor import run_workers
from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.inference.draws import NOT_MIXED_FIX, evenly, points_table
from assess.inference.fitted import FittedModel
from assess.inference.posterior import mixing
from assess.inference.posterior.density import Density
from assess.inference.posterior.masses import optimum_weights
from assess.inference.posterior.nuts import Chain, run_chain, transition_for
from assess.inference.posterior.priors import prior_table, with_weak_priors

_MOST_POINTS = 4000  # for advice; more would add time, and no precision that a committee could use
_MOST_OPTIMA = 8
_FEW_EFFECTIVE = 400
_MANY_DIVERGENCES = 0.01
_PRIOR_MATTERS = 0.05


class _Stopped(Exception):
    """Another chain failed, or the user interrupted."""


def sample(
    given: StageInput, model: FittedModel, results: Callable[[np.ndarray], Mapping[str, np.ndarray]]
) -> StageOutput:
    """The posterior's tables. There is no `points` if the chains do not mix.

    Args:
        results: from (draw, parameter) values, the (draw,) results that mixing is judged on. The last is the advice.
    """
    settings: SampleSettings = given.config.sample
    weak = with_weak_priors(model.parameters, model.optima[0], settings.weak_log_sd, model.series)
    density = Density(model.program, model.problem(weak, None))
    if not density.problem.space.size:
        raise AssessError(Text("Every parameter is fixed, so there is nothing to sample."), Text("Estimate some."))
    optima = model.optima[:_MOST_OPTIMA]
    started = np.arange(max(settings.chains, len(optima))) % len(optima)
    chains = _run_chains(given, density, optima[started])
    values = np.array([density.unbounding.values(chain.positions)[0] for chain in chains])
    flat = values.reshape(-1, len(weak))
    watched = {name: each.reshape(len(chains), -1) for name, each in results(flat).items()}
    free = {p.name: np.exp(values[..., at]) if p.logged else values[..., at] for at, p in enumerate(weak) if p.free}
    judged = mixing.judge(*(np.stack(list(each.values()), axis=2) for each in (watched, free)))

    groups, weights = np.zeros(len(chains), dtype=int), np.full(len(chains), 1 / len(chains))
    if judged.verdict == "separate":
        rng = np.random.default_rng([given.config.seed, 6])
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
    return StageOutput(tables, _warnings(tables, facts), facts)


def _run_chains(given: StageInput, density: Density, starts: np.ndarray) -> list[Chain]:
    """On all cores or on the cluster. A chain that has ended is kept, and is not run again."""
    settings, progress = given.config.sample, given.progress
    scope = hashlib.sha256(settings.model_dump_json(exclude={"chains"}).encode()).hexdigest()[:16]
    stored = {at: given.memo.get(f"{scope}-{at}") for at in range(len(starts))}
    chains = {at: Chain(**np.load(io.BytesIO(content))) for at, content in stored.items() if content}
    jobs = {at: (density, starts[at], settings, (given.config.seed, 5, at)) for at in stored if at not in chains}

    def keep(at: int, chain: Chain) -> None:
        chains[at], buffer = chain, io.BytesIO()
        np.savez(buffer, allow_pickle=False, **chain._asdict())
        given.memo.put(f"{scope}-{at}", buffer.getvalue())

    def work(stop: threading.Event) -> None:
        def on_draw() -> None:
            if stop.is_set():
                raise _Stopped
            progress.advance()

        with np.errstate(all="ignore"), suppress(_Stopped):
            for at in waiting:
                keep(at, run_chain(*jobs[at], on_draw))

    waiting, what = iter(list(jobs)), Text("Running {count} chains", count=len(jobs))
    if jobs and (remote := cluster.current()):
        progress.begin(what, len(jobs))
        for at, job in [(at, remote.submit(run_chain, *arguments)) for at, arguments in jobs.items()]:
            keep(at, remote.result(job))
            progress.advance()
    elif jobs:
        transition_for(
            density, settings.depth, lambda: progress.begin(Text("Compiling the sampler; later runs reuse this"))
        )
        progress.begin(what, len(jobs) * (settings.warmup + settings.draws))
        run_workers(work, most=len(jobs))
    return [chains[at] for at in stored]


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


def _warnings(tables: Mapping[str, Table], facts: Mapping[str, Any]) -> list[Notice]:
    table = tables["mixing"].sort_values("r_hat", ascending=False)
    results, slow = table[table["kind"] == "result"], table[table["r_hat"] > mixing.GOOD]
    worst = {"names": slow["name"][:3].tolist(), "r_hat": table["r_hat"].iloc[0], "count": len(slow)}
    if facts["verdict"] == "not_mixed":
        text = Text(
            "The chains do not mix, and give no advice. R-hat reaches {r_hat:.2f}, and is worst for {names}. {fix}",
            r_hat=worst["r_hat"],
            names=worst["names"],
            fix=NOT_MIXED_FIX,
        )
        return [Notice("not_mixed", text)]
    notices = []
    if facts["verdict"] == "separate":
        text = Text(
            "The chains stay at {count} separate optima. Bridge sampling weights them {weights}, which is rough in a "
            "large model, and an optimum that no chain started from is left out.",
            count=tables["chains"]["group"].max(),
            weights=[Text("{share:.0%}", share=share) for share in tables["chains"].groupby("group")["weight"].sum()],
        )
        notices.append(Notice("separate_optima", text))
    if len(slow):
        text = Text(
            "R-hat is above {limit} for {count} quantities. It reaches {r_hat:.2f}, and is worst for {names}. For the "
            "status and the advice it is at most {results:.2f}.",
            limit=mixing.GOOD,
            results=results["r_hat"].max(),
            **worst,
        )
        notices.append(Notice("slow_mixing", text))
    if (fewest := results[["ess_bulk", "ess_tail"]].min(axis=None)) < _FEW_EFFECTIVE:
        text = Text("The advice rests on only {count:.0f} effective draws. Raise `sample.draws`.", count=fewest)
        notices.append(Notice("few_effective_draws", text))
    if facts["divergences"] > _MANY_DIVERGENCES * facts["draws"]:
        text = Text(
            "{share:.1%} of the draws diverged, so the chains may have missed part of the posterior. "
            "Raise `sample.acceptance`.",
            share=facts["divergences"] / facts["draws"],
        )
        notices.append(Notice("divergences", text))
    for row in tables["priors"].tail(1).itertuples():
        if abs(row.change) > max(_PRIOR_MATTERS, 2 * row.change_se):
            each = tables["priors"][:-1]
            text = Text(
                "The advice would change by about {change:+.0%} if the weak priors were twice as wide, mostly through "
                "{name}. Give that parameter a prior of your own.",
                change=row.change,
                name=each["name"][each["change"].abs().idxmax()],
            )
            notices.append(Notice("weak_priors_matter", text))
    return notices
