"""The `search:` section of any method that is fitted from many starts."""

from typing import Annotated

from pydantic import Field

from assess.config.schema import Positive, Section


class SearchSettings(Section):
    """The search for the best optimum."""

    starts: Annotated[int, Field(ge=1, le=10_000)] = 48
    """The first is the config's own start values, and the others add noise to them."""
    jitter: Annotated[float, Field(gt=0, le=5)] = 0.3
    """The sd of that noise, on the log scale."""
    rivals_within: Positive = 2.0
    """Another optimum is a rival if its objective is within this of the best."""
