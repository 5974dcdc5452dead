"""What the loop needs from a method."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from assess.advice.config import Advice
from assess.advice.stock import FittedStock
from assess.config.timeline import Years


class Occasion(NamedTuple):
    """When an assessment is made."""

    year: int  # its last
    assumed: float | None = None  # tonnes: the total catch that it takes for that year, if the year is not over
    elapsed: float = 1.0  # the fraction of that year from which it can have any data


class Fishery(Protocol):
    """One true stock, with the data that it has given and the assessments that have been made of them."""

    def fish(self, year: int, catch: float) -> None:
        """Take a total catch in tonnes, or as much as the stock can supply. The latest year may be fished anew."""

    def truth(self, year: int) -> FittedStock:
        """The true stock up to the end of a year, as one point."""

    def assess(self, occasion: Occasion) -> FittedStock | None:
        """A refit to the data that have arrived, at the points of the delta method. None if it fails."""

    def assess_simply(self, method: str, occasion: Occasion) -> tuple[FittedStock, Advice] | None:
        """The same by a simpler method, with the advice that goes with it."""

    def index(self, survey: str, occasion: Occasion) -> np.ndarray:
        """The values of an index that have arrived, in order."""


class World(Protocol):
    """Makes fisheries. It is sent to other processes, so it must pickle."""

    years: Years  # those that were fitted
    in_year: bool  # an assessment is made before its last year is over
    last_quota: float  # tonnes of landings, in the last fitted year
    catch_per_landing: float  # 1 if nothing is discarded

    def replicate(self, scenario: str, number: int) -> Callable[[], Fishery]:
        """Gives copies of one replicate's fishery, which share all their random numbers."""

    def fingerprint(self, scenario: str, number: int) -> bytes:
        """Differs whenever the replicate's true stock does."""
