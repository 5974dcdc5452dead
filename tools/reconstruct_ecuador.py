"""Rebuild the catches and lengths of the Ecuador example: `python tools/reconstruct_ecuador.py`.

The report prints estimates and not data. Each file is what the example's own model predicts at those estimates.
"""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from assess.config.parameter import as_estimate
from assess.config.writing import table_text
from assess.core.stages import Progress
from assess.methods.integrated.model import Model
from assess.methods.length_equilibrium.equations import Structure, Values, life_of
from assess.pipeline.runner import compute
from assess.pipeline.sets import Member, SetRun, open_any

CONFIG = Path(__file__).parents[1] / "configs" / "ecuador_pelagics.yaml"
HEADING = "RECONSTRUCTED, not observed: predicted by the model of {member}, at the estimates that the report prints."
FIRST_SAMPLED = 1982
LONGEST = 1.4  # times linf


def main() -> None:
    """Write every reconstructed file of the example."""
    whole = open_any(CONFIG)
    assert isinstance(whole, SetRun)
    written: set[Path] = set()
    for member in whole.members.values():
        if member.setting("method") == "length_equilibrium" and path_of(member, "lengths") not in written:
            written.add(path_of(member, "lengths"))  # a species' first case is the one that fitted best
            rebuild_sample(whole, member)
        elif member.document and "fixed_values" in member.document.content:
            rebuild_history(whole, member)


def path_of(member: Member, *key: str) -> Path:
    """The file of one of a member's data sets."""
    assert member.document
    return member.document.locate((*key, "file"), member.document.at((*key, "file")))


def write(member: Member, path: Path, columns: Sequence[str], rows: Iterable[Iterable[float]]) -> None:
    """One file, marked as reconstructed."""
    path.write_text(table_text(HEADING.format(member=member.name), columns, rows), encoding="utf-8")


def rebuild_sample(whole: SetRun, member: Member) -> None:
    """The catch's lengths in equilibrium, at the centres of the priors."""
    path = path_of(member, "lengths")
    path.touch()
    config: Any = whole.run_of(member, {}).config
    population, growth, curve = config.population, config.population.growth, config.selectivity
    settings = (
        *(config.f, curve.at_50, curve.width, growth.first_length, growth.sd_intercept, growth.sd_slope, growth.linf),
        *(growth.k, population.natural_mortality, population.maturity.at_50, population.maturity.width),
        population.weight.b,
    )
    values = Values(*(np.array([as_estimate(each).guess if each else 0.0]) for each in settings))
    lengths = np.arange(1.0, math.floor(LONGEST * growth.linf) + 1)
    shares = life_of(Structure.of(config, lengths), values, lengths).catch_shares(values.f)
    write(member, path, ["length", "proportion"], zip(lengths, shares.round(7), strict=True))


def rebuild_history(whole: SetRun, member: Member) -> None:
    """Catches and lengths by year. With every parameter fixed they do not depend on the data, so any will start."""
    catch, lengths = (path_of(member, "fleets", "purse_seine", key) for key in ("catch", "lengths"))
    catch.touch()
    lengths.touch()
    config: Any = whole.run_of(member, {}).config
    years, bins = np.array(config.years.times), [f"{length:g}" for length in config.population.midpoints]
    write(member, catch, ["year", "catch"], np.column_stack([years, np.ones(len(years))]))
    write(member, lengths, ["year", *bins], np.column_stack([years, np.ones((len(years), len(bins)))]))
    assessment = whole.run_of(member, {}).assessment
    model = Model(config, compute(assessment, "load", {}, Progress()).tables)
    problem = model.base.problem()
    predicted = model.outputs(problem, problem.space.start[None]).predicted
    write(
        member,
        catch,
        ["year", "catch"],
        zip(years, np.maximum(predicted["purse_seine.catch"][0].round(), 1), strict=True),
    )
    sampled = years >= max(FIRST_SAMPLED, years[0] + 1)
    write(
        member,
        lengths,
        ["year", *bins],
        np.column_stack([years, predicted["purse_seine.lengths"][0].round(5)])[sampled],
    )


if __name__ == "__main__":
    main()
