"""The errors that a config keeps on purpose, and what mending each is worth."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pydantic import ValidationError

from assess.advice.cba import advice_table, target_catch
from assess.advice.futures import futures_of
from assess.advice.projection_tables import projected
from assess.advice.spread import Spread
from assess.advice.status import Judged
from assess.advice.stock import FittedStock
from assess.config import yaml_text
from assess.config.schema import Title
from assess.core.errors import AssessError
from assess.core.stages import Notice, Table
from assess.core.text import Text
from assess.methods.integrated.config import IntegratedConfig

_OF_PROJECTIONS = {
    "projected_plus_group": Text("The projected plus group loses the fish that were already in it."),
    "update_from_fitted_f": Text("The last year is fished at F_target for its catch, and as fitted for its survivors."),
}
_OF_THE_OBJECTIVE = {
    "log_expected_recruits": Text(
        "The objective adds the logarithms of the expected recruits, which lowers the stock."
    ),
    "log_expected_first_numbers": Text(
        "The objective adds the logarithms of the first year's expected numbers, which lowers the stock."
    ),
}
_SAME = 1e-4  # a smaller change is no change


class Mend(NamedTuple):
    """One known error."""

    name: str
    what: Text | Title
    changes: Mapping[str, Any]

    @property
    def refits(self) -> bool:
        """Whether it changes the fit."""
        return any(
            not key.startswith("advice.") and key.removeprefix("legacy.") not in _OF_PROJECTIONS for key in self.changes
        )


def mends(config: IntegratedConfig) -> Iterator[tuple[Mend, IntegratedConfig | None]]:
    """Each error that is not mended yet, with the mended config, or None if that is no valid one."""
    switches = (key for key in _OF_PROJECTIONS if getattr(config.legacy, key))
    listed = [Mend(key, _OF_PROJECTIONS[key], {f"legacy.{key}": "false"}) for key in switches]
    terms = (key for key in _OF_THE_OBJECTIVE if getattr(config.legacy, key))
    listed += [Mend(key, _OF_THE_OBJECTIVE[key], {f"legacy.{key}": "0"}) for key in terms]
    for mend in listed + [Mend(name, each.what, each.mend) for name, each in config.known_errors.items()]:
        content = config.model_dump(by_alias=True, exclude_unset=True)
        try:
            for key, value in mend.changes.items():
                holder, (*above, last) = content, key.split(".")
                for part in above:
                    holder = holder.setdefault(part, {})
                holder[last] = value
            mended = IntegratedConfig.model_validate(content)
        except (ValidationError, TypeError, AttributeError):  # the last two: a key that leads through a number
            yield mend, None
        else:
            yield from [(mend, mended)] if mended.model_dump() != config.model_dump() else []


def worth_of_mends(
    config: IntegratedConfig, stock_under: Callable[[IntegratedConfig, Mend | None], FittedStock | None]
) -> tuple[dict[str, Table], list[Notice]]:
    """The table `known_errors`, by the delta method, and a warning for each.

    Args:
        stock_under: the fit that goes with a config and its mend, or None if there is none.
    """
    frames, notices, kept = [], [], None
    for mend, mended in mends(config):
        kept = _results(config, stock_under(config, None)) if kept is None else kept
        found = _results(mended, stock_under(mended, mend)) if mended else None
        if found is None or kept is None:
            worth, change = Text("Its mend gives no advice with this config."), None
        else:
            frames.append(kept.join(found.add_prefix("mended_")).reset_index().assign(error=mend.name))
            worth = _worth(frames[-1].set_index("percentile"), config)
            own = config.advice.adopted.percentile if config.advice.adopted else 50
            change = float(found["cba_t"][own] / kept["cba_t"][own] - 1) if kept["cba_t"][own] > 0 else None
        settings = [f"`{key}: {yaml_text.inline(value)}`" for key, value in mend.changes.items()]
        text = Text(
            "A known error is kept. {what} {worth} The mend is {settings}.",
            what=mend.what,
            worth=worth,
            settings=settings,
        )
        notices.append(Notice(f"known_error:{mend.name}", text, change=change))
    table = pd.concat(frames, ignore_index=True) if frames else None
    return {} if table is None else {"known_errors": table[["error", *table.columns[:-1]]]}, notices


def _results(config: IntegratedConfig, fitted: FittedStock | None) -> Table | None:
    """By percentile, the milestone's own CBA, with B_target and the next year's SSB."""
    advice, scenario = config.advice, config.advice.headline_scenario
    if fitted is None:
        return None
    try:
        futures = futures_of(Spread(Judged(fitted, advice))).best
        catch, following = target_catch(futures, scenario, advice.headline_ahead), projected(futures, scenario)
    except AssessError:
        return None
    percentiles = [*advice.percentiles, 50.0, *([advice.adopted.percentile] if advice.adopted else [])]
    table = advice_table([catch], advice, percentiles).set_index("percentile")[["cba_t"]]
    return table.assign(b_target_t=futures.outlook.targets.b_target[0], ssb_next_t=following["ssb"][0, 0])


def _worth(rows: Table, config: IntegratedConfig) -> Text:
    """The CBA at the adopted percentile or the median, or else at the lowest, and whatever else moves."""

    def change(column: str, percentile: float) -> dict[str, float]:
        kept, mended = rows[column][percentile], rows[f"mended_{column}"][percentile]
        return {} if np.isclose(mended, kept, _SAME) else {"kept": kept, "mended": mended}

    own = config.advice.adopted.percentile if config.advice.adopted else 50
    percentile, parts = own if change("cba_t", own) else rows.index[0], []
    if cba := change("cba_t", percentile):
        parts.append(
            Text(
                "the CBA at percentile {percentile:g} goes from {kept:,.0f} to {mended:,.0f} t",
                percentile=percentile,
                kept=cba["kept"],
                mended=cba["mended"],
            )
        )
    for column, name in (("b_target_t", Text("B_target")), ("ssb_next_t", Text("next year's SSB"))):
        if found := change(column, own):
            parts.append(
                Text(
                    "{name} from {kept:,.0f} to {mended:,.0f} t", name=name, kept=found["kept"], mended=found["mended"]
                )
            )
    if not cba:
        parts.insert(0, Text("the CBA stays as it is"))
    return Text("Mended, {changes}.", changes=parts)
