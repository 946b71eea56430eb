"""Time averages, with standard errors that allow for autocorrelation.

The slowest cosine components of a stationary series each have the variance of its mean, and are
nearly independent (Müller's equal-weighted cosine estimator). Using only those much slower than
the series' memory works whether correlations decay or ring, as predator-prey cycles do, and
gives Student's t its degrees of freedom. Differences between replicates are more such components.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import fft, special

from quadrat.errors import QuadratError, warn
from quadrat.models.checks import number
from quadrat.simulation.recording import FINISHED
from quadrat.simulation.result import Result

MIN_ROWS = 10
_MEMORIES_PER_COMPONENT = 8
_FEWEST, _MOST = 3, 30  # Cosine components taken from one series.
ENOUGH_REPLICATES = 10  # From here on their spread alone gives the error.
_TREND_LEVEL = 0.001


@dataclass(frozen=True)
class Average:
    mean: float
    standard_error: float
    degrees_of_freedom: int
    settled: bool

    @property
    def margin(self) -> float:
        """Half the width of the 95% interval."""
        return float(special.stdtrit(self.degrees_of_freedom, 0.975) * self.standard_error)


def average(series: np.ndarray) -> Average:
    """The mean of evenly spaced values, with a row for each replicate."""
    replicates, length = series.shape
    if np.ptp(series) == 0:
        return Average(float(series[0, 0]), 0.0, _MOST, True)
    means = series.mean(axis=1)
    usable = int(length / (_MEMORIES_PER_COMPONENT * _memory(series - means[:, None])))
    taken = min(max(usable, _FEWEST), _MOST)
    components = fft.dct(series, norm="ortho")[:, 1 : taken + 1] / np.sqrt(length)
    squares, freedom = ((means - means.mean()) ** 2).sum(), replicates - 1
    if replicates < ENOUGH_REPLICATES:
        squares, freedom = squares + (components**2).sum(), freedom + components.size
    error = float(np.sqrt(squares / freedom / replicates))
    long_enough = usable >= _FEWEST or replicates >= ENOUGH_REPLICATES
    return Average(float(means.mean()), error, freedom, long_enough and not _drifts(components))


def _memory(deviations: np.ndarray) -> float:
    """In rows: the integral of the autocorrelation, up to where it first turns negative."""
    length = deviations.shape[1]
    power = (np.abs(fft.rfft(deviations, 2 * length)) ** 2).sum(axis=0)
    covariance = fft.irfft(power)[:length]
    if covariance[0] <= 0:
        return 0.5
    return float(covariance[: np.argmax(covariance < 0)].sum() / covariance[0] - 0.5)


def _drifts(components: np.ndarray) -> bool:
    """Whether the slowest component, a fall or rise over the whole series, stands out."""
    trend = components[:, 0]
    if len(trend) >= ENOUGH_REPLICATES:
        noise, freedom = trend.std(ddof=1), len(trend) - 1
    else:
        noise, freedom = np.sqrt((components[:, 1:] ** 2).mean()), components[:, 1:].size
    limit = special.stdtrit(freedom, 1 - _TREND_LEVEL / 2) * noise / np.sqrt(len(trend))
    return bool(abs(trend.mean()) > limit)


def time_average(result: Result, *, burn_in: float | None = None) -> pd.DataFrame:
    """Each column's mean after `burn_in`, by default the first quarter of the run.

    The table has a row for each species and measured column: `mean`, `standard_error`, the 95%
    interval `low` to `high`, the `minimum` and `maximum` seen, `degrees_of_freedom`, `settled`
    and `died`. It warns if a species died or the run has not settled.
    """
    table, notes = summarise(result, burn_in)
    warn(notes)
    return table


def kept_times(times: np.ndarray, burn_in: float | None) -> np.ndarray:
    """The evenly spaced times after the burn-in."""
    burn_in = times[-1] / 4 if burn_in is None else number("burn_in", burn_in)
    if len(times) > 2 and not np.isclose(times[-1] - times[-2], times[1] - times[0], atol=0):
        times = times[:-1]
    kept = times[times >= burn_in]
    if len(kept) < MIN_ROWS:
        raise QuadratError(
            f"A burn-in of {burn_in:g} leaves {len(kept)} rows and an average needs {MIN_ROWS}. "
            "Run for longer, record more often, or shorten the burn-in."
        )
    return kept


def after_burn_in(result: Result, burn_in: float | None) -> pd.DataFrame:
    if stopped := set(result.reasons.values()) - {FINISHED}:
        raise QuadratError(f"The run has no long-run average: {min(stopped)}. Use a shorter time.")
    return result.table[
        result.table["time"].isin(kept_times(result.table["time"].unique(), burn_in))
    ]


def summarise(result: Result, burn_in: float | None) -> tuple[pd.DataFrame, list[str]]:
    """`time_average`, with its warnings as a list."""
    table, kept = result.table, after_burn_in(result, burn_in)
    rows = {}
    for column in table.columns.drop(["replicate", "time"]):
        series = kept[column].to_numpy(float).reshape(len(result.reasons), -1)
        found = average(series)
        present = table[column].gt(0).groupby(table["replicate"])
        died = column in result.model.species and (present.any() & ~present.last()).any()
        rows[column] = {
            "mean": found.mean,
            "standard_error": found.standard_error,
            "low": found.mean - found.margin,
            "high": found.mean + found.margin,
            "minimum": series.min(),
            "maximum": series.max(),
            "degrees_of_freedom": found.degrees_of_freedom,
            "settled": found.settled,
            "died": bool(died),
        }
    summary = pd.DataFrame.from_dict(rows, orient="index").rename_axis("species")
    return summary, _caveats(summary, f"On {result.label}")


def _caveats(summary: pd.DataFrame, where: str) -> list[str]:
    notes = []
    if dead := " and ".join(summary.index[summary["died"]]):
        notes.append(f"{where}, {dead} died out, so the averages include the time without them.")
    if unsettled := " and ".join(summary.index[~summary["settled"] & ~summary["died"]]):
        notes.append(
            f"{where}, {unsettled} had not settled, or the run is too short to tell, so the "
            "standard errors may be too small. Run for longer, or lengthen the burn-in."
        )
    return notes
