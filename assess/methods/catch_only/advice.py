"""`status` and `cba`: the stored stocks, handed to the shared advice as draws."""

from dataclasses import replace
from functools import partial

from assess.advice.spread import Spread
from assess.advice.status import Judged
from assess.core.stages import Notice, StageInput, StageOutput
from assess.core.text import Text
from assess.methods.catch_only.fit import AS_LEGACY, WHOLE_PRIORS
from assess.surplus import advice
from assess.surplus.catches import dated_config
from assess.surplus.stock import BEST, Trajectory, fitted_stock, of_draws, trajectories


def status(given: StageInput) -> StageOutput:
    """Reference points, and the state of each year."""
    return advice.status(
        given, _spread(given, trajectories(given.tables["fit"]["stock"])[BEST]), partial(_spread, given)
    )


def cba(given: StageInput) -> StageOutput:
    """Catch advice, and what Zhou's grid and any known error do to it."""
    paths, percentiles = trajectories(given.tables["fit"]["stock"]), given.config.advice.percentiles
    output = advice.cba(given, _spread(given, paths.get(AS_LEGACY) or paths[BEST]), partial(_spread, given))

    def span(name: str) -> Text:
        low, high = (advice.own_cba(_spread(given, paths[name]), end(percentiles)) for end in (min, max))
        return Text("{low:,.0f} to {high:,.0f}", low=low, high=high)

    notices = []
    if AS_LEGACY in paths:
        text = Text(
            "`legacy` keeps known errors in how the last year is projected. The CBA's percentiles span {kept} t, and "
            "without it they span {mended} t.",
            kept=span(AS_LEGACY),
            mended=span(BEST),
        )
        notices.append(Notice("legacy_projection", text))
    if WHOLE_PRIORS in paths:
        text = Text(
            "Over the whole ranges of r and of the last B/K, with no grid, the CBA's percentiles span {whole} t.",
            whole=span(WHOLE_PRIORS),
        )
        notices.append(Notice("without_the_grid", text))
    return replace(output, warnings=notices + output.warnings)


def _spread(given: StageInput, path: Trajectory) -> Spread[Judged]:
    config, place = dated_config(given), given.place(("advice", "target"))
    return of_draws(fitted_stock(config, path, None, drawn=True)).map(lambda each: Judged(each, config.advice, place))
