"""A production model's data as arrays, and whether they can say anything."""

from typing import NamedTuple

import numpy as np

from assess.core.stages import Tables

MEAN = -1.0  # the timing of an index that is the mean over its year


class Series(NamedTuple):
    """What is unknown is NaN."""

    catch: np.ndarray  # (year,) tonnes
    index: np.ndarray  # type: ignore[assignment]  # (survey, year)
    log_sd: np.ndarray  # (survey, year) the known part of the error, and 0 if there is none
    timing: np.ndarray  # (survey, year)

    @classmethod
    def of(cls, loaded: Tables) -> "Series":
        """From the tables of `load`."""
        times, rows = loaded["catch"]["time"], loaded["indices"].fillna({"timing": MEAN})
        wide = (rows.pivot(index="survey", columns="time", values=name) for name in cls._fields[1:])
        arrays = (each.reindex(index=rows["survey"].unique(), columns=times).to_numpy() for each in wide)
        return cls(loaded["catch"]["catch_t"].to_numpy(), *arrays)

    def trend(self) -> tuple[np.ndarray, np.ndarray]:
        """ln index ≈ a (year,) trend, which is NaN where there is no index, + a (survey,) level."""
        seen = self.index > 0
        logs, levels = np.log(np.where(seen, self.index, 1.0)), np.zeros(len(seen))
        trend = np.zeros(seen.shape[1])
        for _ in range(20):
            levels = ((logs - trend) * seen).sum(axis=1) / np.maximum(seen.sum(axis=1), 1)
            trend = ((logs - levels[:, None]) * seen).sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
        return np.where(seen.any(axis=0), trend, np.nan), levels

    def contrast(self) -> float:
        """The highest level of the indices over their lowest, once means of three years have taken out some noise."""
        trend = self.trend()[0]
        means = np.convolve(trend[~np.isnan(trend)], np.ones(3) / 3, "valid")
        return float(np.exp(np.ptp(means)))
