"""When in each year fish spawn, recruit and grow a class older."""

from dataclasses import dataclass

import numpy as np

from assess.model.arrays import Array, library


@dataclass(frozen=True)
class Calendar:
    """A year's cycle. A season is a step of the year, counted from 0."""

    durations: tuple[float, ...]  # of each season, in years
    spawning: tuple[int, ...]  # the seasons in which fish spawn
    recruiting: int | None = None  # recruits enter at its start, and ages count years; None if all steps have both

    @classmethod
    def even(cls, steps: int, spawning: tuple[int, ...] | None = None, recruiting: int | None = None) -> "Calendar":
        """Steps of one length. By default fish spawn, recruit and age in all of them."""
        return cls((1 / steps,) * steps, spawning or tuple(range(steps)), recruiting if steps > 1 else None)

    @property
    def steps(self) -> int:
        """In a year."""
        return len(self.durations)

    @property
    def recruitments(self) -> int:
        """In a year."""
        return self.steps if self.recruiting is None else 1

    def spawning_steps(self, count: int) -> np.ndarray:
        """Those among the first `count` steps in which fish spawn."""
        return np.flatnonzero(np.isin(np.arange(count) % self.steps, self.spawning))

    def recruiting_steps(self, count: int) -> np.ndarray:
        """Those at whose start recruits enter."""
        return np.arange(self.recruiting or 0, count, self.steps // self.recruitments)

    def events(self, count: int) -> dict[str, np.ndarray | None]:
        """(time,) `spawns`, `settles` and `ages` of `Conditions`. An event of every step is None, and costs nothing."""
        season, following, yearly = np.arange(count) % self.steps, np.arange(1, count + 1) % self.steps, self.recruiting
        return {
            "spawns": 1.0 * np.isin(season, self.spawning) if len(self.spawning) < self.steps else None,
            "settles": None if yearly is None else 1.0 * (following == yearly),
            "ages": None if yearly is None else 1.0 * (following == 0),
        }

    def time_since_recruiting(self, classes: int) -> np.ndarray:
        """(season or 1, age class) years that fish have spent in the model when a season starts."""
        if self.recruiting is None:
            return np.arange(classes)[None] / self.steps
        starts = np.cumsum([0.0, *self.durations[:-1]])
        return np.maximum(np.arange(classes) + (starts - starts[self.recruiting])[:, None], 0.0)

    def steps_since_recruiting(self, classes: int) -> np.ndarray:
        """The same in steps, and below 0 for the first class before recruits enter."""
        if self.recruiting is None:
            return np.arange(classes)[None]
        return np.arange(classes) * self.steps + np.arange(self.steps)[:, None] - self.recruiting

    def class_after(self, steps: np.ndarray) -> np.ndarray:
        """The age class of recruits, this many steps after they enter."""
        return steps if self.recruiting is None else (self.recruiting + steps) // self.steps

    def waiting_spawn(self, relative: np.ndarray, step: int, lag: int) -> np.ndarray:
        """(..., lag) `State.spawn` as a step starts, from (..., time) SSB over its unfished value."""
        spawned = self.spawning_steps(step)
        latest = np.searchsorted(spawned, np.arange(step - lag, step), "right")
        return np.concatenate([np.ones_like(relative[..., :1]), relative[..., spawned]], axis=-1)[..., latest]

    def ssb_by_step(self, spawned: Array) -> Array:
        """(..., time) spawning output over whole years, where a step with no spawning shows its year's mean.

        So the mean over a year's steps is always that year's SSB.
        """
        if len(self.spawning) == self.steps:
            return spawned
        by_year = spawned.reshape(*spawned.shape[:-1], -1, self.steps)
        mean = by_year.sum(axis=-1, keepdims=True) / len(self.spawning)
        return library(spawned).where(np.isin(range(self.steps), self.spawning), by_year, mean).reshape(spawned.shape)
