"""What a sweep adds to its runs, and how fitting copes with many rows."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import quadrat as qd
from benchmarks.measuring import Figure, peak_bytes, seconds, timed
from quadrat.threads import own_filter

TINY = {"vary": {"birth": list(range(2, 12))}, "size": (4, 4), "time": 1, "every": 1, "seed": 1}
FITS = [
    ("rogers", "binomial"),
    ("rogers", "beta-binomial"),
    ("ricker", "lognormal"),
    ("hassell", "lognormal"),
    ("hassell", "negative-binomial"),
    ("two-resource", "lognormal"),  # The data leave it undetermined, so its profiles are long.
]


def sweep(runs: int) -> None:
    unsettled = own_filter("ignore", qd.QuadratWarning, ".*not settled")  # They are tiny by design.
    with unsettled, tempfile.TemporaryDirectory() as folder:
        qd.sweep(qd.Contact(), replicates=runs // 10, out=folder, progress=False, **TINY)


def fit_time(curve: str, errors: str, rows: int) -> float:
    rng = np.random.default_rng(1)
    x = rng.integers(1, 200, rows) if curve == "rogers" else rng.uniform(1, 200, rows)
    curved = x / (1 + 0.02 * x)
    share = curved / x / 2
    y = {
        "binomial": lambda: rng.binomial(x, share),
        "beta-binomial": lambda: rng.binomial(x, rng.beta(8 * share, 8 * (1 - share))),
        "lognormal": lambda: curved * rng.lognormal(1, 0.3, rows),
        "negative-binomial": lambda: rng.poisson(curved * rng.gamma(3, 1, rows)),
    }[errors]()
    undetermined = own_filter("ignore", qd.QuadratWarning, "The data do not determine")
    with undetermined, tempfile.TemporaryDirectory() as folder:
        pd.DataFrame({"x": x, "y": y}).to_csv(path := Path(folder) / "data.csv", index=False)
        return seconds(partial(qd.fit, curve, path, x="x", y="y", errors=errors))


def series_time(rows: int) -> float:
    """A shuffled daily census, which has to be put in order by its dates."""
    rng = np.random.default_rng(1)
    days = pd.date_range("1750-01-01", periods=rows).strftime("%d/%m/%Y")
    census = pd.DataFrame({"date": rng.permutation(days), "n": rng.lognormal(4, 0.3, rows)})
    with tempfile.TemporaryDirectory() as folder:
        census.to_csv(path := Path(folder) / "data.csv", index=False)
        return seconds(partial(qd.fit, "ricker", path, y="n", time="date"))


def figures() -> Iterator[Figure]:
    sweep(10)
    few, many = timed(partial(sweep, 100), partial(sweep, 2100), rounds=3)
    yield Figure("sweep, ms for each run", (many - few) / 2, "the run itself included", most=5)

    script = "from benchmarks.experiments import sweep; sweep({})"
    few, many = (peak_bytes(script.format(runs)) for runs in (1000, 10_000))
    detail = f"{many / 1e6:.0f} MB against {few / 1e6:.0f} MB"
    yield Figure("sweep, memory for 10,000 runs over 1,000", many / few, detail, most=1.1)

    for curve, errors in FITS:
        took, detail = fit_time(curve, errors, 100_000), f"{errors} errors, with intervals"
        yield Figure(f"{curve}, s to read and fit 100,000 rows", took, detail, most=10)
    took = series_time(100_000)
    yield Figure("ricker, s to read, pair and fit 100,000 dates", took, "with intervals", most=10)
