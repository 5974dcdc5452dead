"""`status`: each group's MSY, with the other groups held still and with them responding, and F against F_MSY."""

import numpy as np
import pandas as pd

from assess.core.stages import Notice, StageInput, StageOutput, Table
from assess.core.text import Text
from assess.methods.food_web.config import FoodWebConfig
from assess.methods.food_web.data.reader import in_config
from assess.methods.food_web.ecopath.balance import Balance
from assess.methods.food_web.ecopath.steps import position
from assess.methods.food_web.ecosim.history import base_fishing
from assess.methods.food_web.ecosim.msy import Equilibria
from assess.methods.food_web.stages.stored import fitted_dynamics

_KINDS = {"single": True, "multi": False}  # whether the group is alone in responding
_CURVE = np.linspace(0, 2.5, 26)  # of the higher F_MSY
_DOUBTFUL_F = 2.0  # times P/B
_LOST = 0.01  # of the balance's biomass


def status(given: StageInput) -> StageOutput:
    """Yields are equilibria, with the other groups' F as in the balance."""
    config: FoodWebConfig = given.config
    balance, dynamics, vulnerability = fitted_dynamics(given)
    web, tonnes = balance.web, balance.biomass * config.area_km2
    with in_config(given, "advice", "groups"):
        for name in config.advice.groups or ():
            position(name, tuple(web.named(web.living)))
    groups = [web.groups.index(name) for name in dict.fromkeys(config.advice.groups or ())]
    groups = groups or np.flatnonzero(web.landings.any(axis=0)).tolist()
    if not groups:
        text = Text("No group is landed, so there is no MSY. Name the groups to fish under `advice.groups`.")
        return StageOutput({}, [Notice("nothing_landed", text)])
    fitted, starting = (
        Equilibria(dynamics, values, base_fishing(balance))
        for values in (vulnerability, given.tables["load"]["links"]["vulnerability"].to_numpy())
    )
    given.progress.begin(Text("Finding MSY for {count} groups", count=len(groups)))
    msy = _msy(fitted, balance, tonnes, groups)
    tables = {"msy": msy, "curves": _curves(fitted, balance, tonnes, msy)}
    if given.tables["fit"]["vulnerabilities"]["estimated"].any():
        tables["msy_at_start"] = _msy(starting, balance, tonnes, groups)
    if "history" in given.tables["fit"]:
        tables["years"] = _years(given.tables["fit"]["history"], msy)
    return StageOutput(tables, _warnings(msy, balance))


def _msy(equilibria: Equilibria, balance: Balance, tonnes: np.ndarray, groups: list[int]) -> Table:
    web, rows = balance.web, []
    for kind, alone in _KINDS.items():
        tops = [equilibria.maximum(at, balance.pb[at], alone) for at in groups]
        every_f = np.full((1, len(tonnes)), np.nan)
        every_f[0, groups] = [top.f for top in tops]
        together = equilibria.at(every_f, np.ones(len(tonnes), dtype=bool))[0]
        rows += [
            {
                "group": web.groups[at],
                "kind": kind,
                "f_balance": balance.f[at],
                "f_msy": top.f,
                "msy_t": top.f * top.y[at] * tonnes[at],
                "b_msy_t": top.y[at] * tonnes[at],
                "f_ratio": balance.f[at] / top.f,
                "b_ratio": 1 / top.y[at],
                "together_t": top.f * together[at] * tonnes[at],
                "stable": top.stable,
                "lost": ", ".join(web.named(top.y < _LOST)),
            }
            for at, top in zip(groups, tops, strict=True)
        ]
    return pd.DataFrame(rows)


def _curves(equilibria: Equilibria, balance: Balance, tonnes: np.ndarray, msy: Table) -> Table:
    parts = []
    for group, rows in msy.groupby("group", sort=False):
        at = balance.web.groups.index(group)
        f = _CURVE * max(rows["f_msy"].fillna(balance.pb[at]).max(), balance.f[at] / 2)
        for kind, alone in _KINDS.items():
            biomass = equilibria.curve(at, f, alone)[:, at] * tonnes[at]
            parts.append(
                pd.DataFrame({"group": group, "kind": kind, "f": f, "yield_t": f * biomass, "biomass_t": biomass})
            )
    return pd.concat(parts, ignore_index=True)


def _years(history: Table, msy: Table) -> Table:
    table = msy[["group", "kind", "f_msy", "b_msy_t"]].merge(history, on="group")
    table = table.assign(f_ratio=table["f"] / table["f_msy"], b_ratio=table["biomass_t"] / table["b_msy_t"])
    return table[["group", "kind", "year", "f", "f_ratio", "biomass_t", "b_ratio"]]


def _warnings(msy: Table, balance: Balance) -> list[Notice]:
    none, unstable = (
        msy["group"][chosen].unique().tolist()
        for chosen in (msy["f_msy"].isna(), msy["f_msy"].notna() & ~msy["stable"])
    )
    notices = []
    if none:
        text = Text("No highest equilibrium yield was found for {groups}, so an MSY is missing.", groups=none)
        notices.append(Notice("no_msy", text))
    if unstable:
        text = Text("At the F_MSY of {groups}, the web cycles or drifts, and does not settle at MSY.", groups=unstable)
        notices.append(Notice("msy_unstable", text))
    pb = msy["group"].map(dict(zip(balance.web.groups, balance.pb, strict=True)))
    if high := msy["group"][msy["f_msy"] > _DOUBTFUL_F * pb].unique().tolist():
        text = Text(
            "An F_MSY of {groups} is over twice the P/B. Vulnerabilities near 1 cause this: they let a depleted group "
            "eat almost as much as a whole one. Do not take it as a target.",
            groups=high,
        )
        notices.append(Notice("f_msy_very_high", text))
    return notices
