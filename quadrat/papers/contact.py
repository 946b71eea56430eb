"""The contact process's critical point, from outside the papers.

From a full lattice, density falls as a power of time at the critical birth rate, and on a log-log
plot bends down below it and up above it. So the rate is where the bend is zero. No known exponent
is used.
"""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import quadrat as qd
from quadrat.papers.claims import Claim, Effort, Outcome, curves, near


def _decay(birth: float, size: tuple | int, time: int, replicates: int, seed: int) -> pd.DataFrame:
    """A column of densities for each replicate."""
    options = {"start": {"occupied": 1}, "every": time / 64, "replicates": replicates, "seed": seed}
    table = qd.simulate(qd.Contact(birth=birth), size=size, time=time, **options).table  # type: ignore[arg-type]
    return table.pivot(index="time", columns="replicate", values="occupied")[1:]


def _slopes(decay: pd.DataFrame) -> np.ndarray:
    """The exponent from a sixteenth of the time to a quarter, and from there to the end."""
    return -np.diff(np.log(decay.iloc[[3, 15, 63]].clip(1e-12).to_numpy()), axis=0) / np.log(4)


def _critical(
    size: tuple | int, time: int, low: float, high: float, effort: Effort, ax: Axes
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each replicate's critical rate and exponent, and the decays that they came from."""
    for _ in range(7):
        middle = (low + high) / 2
        early, late = _slopes(_decay(middle, size, time, 2, effort.seed)).mean(axis=1)
        low, high = (middle, high) if late > early else (low, middle)
    births = (low + high) / 2 * (1 + effort.pick(0.005, 0.003) * np.array([-1, 1]))
    decays = [_decay(birth, size, time, effort.pick(6, 30), effort.seed + 1) for birth in births]
    slopes = np.array([_slopes(decay) for decay in decays])
    bends, exponents = slopes[:, 1] - slopes[:, 0], slopes.mean(axis=1)
    share = bends.mean(axis=0) / -np.diff(bends.mean(axis=1))
    found = {
        "birth": births.mean() + share * np.ptp(births),
        "exponent": exponents.mean(axis=0) + share * np.diff(exponents.mean(axis=1)),
    }
    table = pd.concat(
        decay.mean(axis=1).rename("density").reset_index().assign(birth=round(birth, 4))
        for birth, decay in zip(births, decays, strict=True)
    )
    curves(ax, table, "time", "density", "birth", xscale="log", yscale="log")
    return pd.DataFrame(found).agg(["mean", "sem"]), table


def critical_point(effort: Effort, figure: Figure) -> Outcome:
    left, right = figure.subplots(1, 2)
    sites, time = effort.pick((200_000, 640), (400_000, 1280))
    left.set_title(f"A ring of {sites:,} sites")
    right.set_title("A 700 × 700 lattice")
    ring, on_ring = _critical(sites, time, 2.5, 4, effort, left)
    square, on_square = _critical((700, 700), 256, 1.3, 2, effort, right)
    return pd.concat([on_ring.assign(space="ring"), on_square.assign(space="square")]), [
        Claim(
            "Hinrichsen (2000)",
            "On a ring the critical birth rate is 3.29785.",
            near("the estimate", ring["birth"]["mean"], 3.29785, 0.033, ring["birth"]["sem"]),
        ),
        Claim(
            "Hinrichsen (2000)",
            "There density decays with exponent 0.1595.",
            near("the estimate", ring["exponent"]["mean"], 0.1595, 0.016, ring["exponent"]["sem"]),
        ),
        Claim(
            "Known value",
            "On the square lattice the rate is 1.6488.",
            near("the estimate", square["birth"]["mean"], 1.6488, 0.016, square["birth"]["sem"]),
        ),
    ]


STUDIES = [critical_point]
