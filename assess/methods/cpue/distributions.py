"""The error distributions of the GLMs. Every function takes (record,) arrays of the response and the predictor η."""

from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit, gammaln, logit

from assess.methods.cpue.tweedie import log_series


class Distribution(Protocol):
    """What a GLM needs of a distribution and its link."""

    @property
    def name(self) -> str:
        """As tables give it."""

    @property
    def limits(self) -> tuple[float, ...]:
        """Responses that the mean reaches only when η is infinite."""

    def link(self, mean: float) -> float:
        """η for a mean response."""

    def deviance(self, response: np.ndarray, eta: np.ndarray) -> float:
        """Summed over the records."""

    def slopes(self, response: np.ndarray, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log likelihood's first derivative in η, and minus its second, at a dispersion of 1."""

    def information(self, eta: np.ndarray) -> np.ndarray:
        """The expected value of minus the second derivative."""

    def likelihood(self, response: np.ndarray, eta: np.ndarray) -> tuple[float, float]:
        """The log likelihood of the catch rates with all constants, and the dispersion that maximises it."""


class Binomial:
    """Whether a record has a catch, with a logit link."""

    name: ClassVar = "binomial"
    limits: ClassVar = (0.0, 1.0)

    def link(self, mean: float) -> float:
        return logit(mean)

    def deviance(self, response: np.ndarray, eta: np.ndarray) -> float:
        return 2 * float(np.sum(np.logaddexp(0, (1 - 2 * response) * eta)))

    def slopes(self, response: np.ndarray, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        chance, against = expit(eta), expit(-eta)  # 1 - chance would lose its digits near 1
        return np.where(response == 1, against, -chance), chance * against

    def information(self, eta: np.ndarray) -> np.ndarray:
        return self.slopes(eta, eta)[1]

    def likelihood(self, response: np.ndarray, eta: np.ndarray) -> tuple[float, float]:
        return -self.deviance(response, eta) / 2, 1.0


class Lognormal:
    """Normal errors. The response is the logarithm of the catch rate."""

    name: ClassVar = "lognormal"
    limits: ClassVar = ()

    def link(self, mean: float) -> float:
        return mean

    def deviance(self, response: np.ndarray, eta: np.ndarray) -> float:
        return float(np.sum((response - eta) ** 2))

    def slopes(self, response: np.ndarray, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return response - eta, self.information(eta)

    def information(self, eta: np.ndarray) -> np.ndarray:
        return np.ones_like(eta)

    def likelihood(self, response: np.ndarray, eta: np.ndarray) -> tuple[float, float]:
        variance = self.deviance(response, eta) / len(eta)
        # The last term turns a density of logarithms into one of catch rates, so that AICs compare across families.
        return float(-len(eta) / 2 * (np.log(2 * np.pi * variance) + 1) - response.sum()), variance


@dataclass(frozen=True)
class PowerVariance:
    """A variance of dispersion × mean^power, with a log link: gamma at a power of 2, and Tweedie below it."""

    power: float
    limits: ClassVar = (0.0,)

    @property
    def name(self) -> str:
        return "gamma" if self.power == 2 else "tweedie"

    def link(self, mean: float) -> float:
        return np.log(mean)

    def deviance(self, response: np.ndarray, eta: np.ndarray) -> float:
        p = self.power
        best = np.log(response) + 1 if p == 2 else response ** (2 - p) / ((p - 1) * (2 - p))
        return 2 * float(np.sum(self._loss(response, eta) - best))

    def slopes(self, response: np.ndarray, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        seen, expected = response * np.exp((1 - self.power) * eta), self.information(eta)
        return seen - expected, (self.power - 1) * seen + (2 - self.power) * expected

    def information(self, eta: np.ndarray) -> np.ndarray:
        return np.exp((2 - self.power) * eta)

    def likelihood(self, response: np.ndarray, eta: np.ndarray) -> tuple[float, float]:
        loss = self._loss(response, eta).sum()
        logs, counts = np.unique(np.log(response[response > 0]), return_counts=True)

        def objective(log_dispersion: float) -> float:
            dispersion = np.exp(log_dispersion)
            if self.power == 2:
                rest = (logs - log_dispersion) / dispersion - logs - gammaln(1 / dispersion)
            else:
                rest = log_series(logs, dispersion, self.power)
            return loss / dispersion - counts @ rest

        near = np.log(self.deviance(response, eta) / len(eta))
        best = minimize_scalar(objective, bounds=(near - 5, near + 5), method="bounded", options={"xatol": 1e-6})
        return -float(best.fun), float(np.exp(best.x))

    def _loss(self, response: np.ndarray, eta: np.ndarray) -> np.ndarray:
        """The part of minus the log likelihood that depends on the mean."""
        p = self.power
        return response * np.exp((1 - p) * eta) / (p - 1) + (eta if p == 2 else self.information(eta) / (2 - p))
