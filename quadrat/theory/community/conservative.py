"""Volterra's conservative communities, as Yamaguchi sets them out in §1 and §2.

The paper defines neither its bracket nor the P in H. We take P = ΣεβX, and the bracket that gives
(H, H_r) = 1. The other brackets in (17), (19) and (20″) then have the opposite sign to the paper's.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, special

from quadrat.errors import QuadratError
from quadrat.models.checks import number, shown, whole
from quadrat.models.community.volterra import Volterra


def find_masses(effects: np.ndarray) -> np.ndarray | None:
    """Masses β with β_r A_rs = −β_s A_sr, the first of each linked group 1, if there are any."""
    masses = np.zeros(len(effects))
    for founder in range(len(effects)):
        waiting = [] if masses[founder] else [founder]
        masses[waiting] = 1
        while waiting:
            r = waiting.pop()
            for s in np.flatnonzero((effects[r] * effects[:, r] < 0) & (masses == 0)).tolist():
                masses[s] = -masses[r] * effects[r, s] / effects[s, r]
                waiting.append(s)
    weighted = masses[:, None] * effects
    return masses if np.allclose(weighted, -weighted.T, rtol=1e-12, atol=0) else None


def solve_equilibrium(growth: np.ndarray, effects: np.ndarray) -> np.ndarray | None:
    """A root q of ε + Aq = 0, whatever its signs; None if there is none."""
    rest = np.linalg.lstsq(effects, -growth)[0]
    return (
        rest
        if np.allclose(effects @ rest, -growth, rtol=0, atol=1e-12 * np.abs(growth).max())
        else None
    )


class History(NamedTuple):
    """A row for each of the `times`: the `densities` N, and the quantities of `life` X = ∫N."""

    times: np.ndarray
    densities: np.ndarray
    life: np.ndarray


class Conservative:
    """A `Volterra` model in which what one species loses, weighed by `masses` β, another gains.

    `a[s, r]` is the paper's a_sr = β_r A_rs. Functions of the canonical variables take the
    quantities of life X and the momenta p, with species along the last axis.
    """

    def __init__(self, model: Volterra) -> None:
        if not isinstance(model, Volterra) or model.remembers:
            raise QuadratError(f"{shown(model)} is not a Volterra model without memory. Give one.")
        self.model, (self.growth, self.effects) = model, model.terms()
        if (masses := find_masses(self.effects)) is None:
            raise QuadratError(
                "The community is not conservative: no masses make β_r A_rs = −β_s A_sr. It needs "
                "a zero diagonal, and gains that balance losses round every loop."
            )
        self.masses, self.a = masses, (masses[:, None] * self.effects).T

    @staticmethod
    def holds_for(model: Volterra) -> bool:
        """Whether a model is conservative."""
        return not model.remembers and find_masses(model.terms()[1]) is not None

    def history(self, *, start: Any = None, time: float = 50, points: int = 2001) -> History:
        """Integrate the densities and the quantities of life together."""
        first, count = self._start(start), len(self.masses)
        times = np.linspace(
            0, number("time", time, positive=True), whole("points", points, least=3)
        )

        def change(_: float, y: np.ndarray) -> np.ndarray:
            densities = np.exp(y[:count])
            return np.concatenate([self.growth + self.effects @ densities, densities])

        def exploded(_: float, y: np.ndarray) -> float:
            return 30 - y[:count].max()

        exploded.terminal = True  # type: ignore[attr-defined]
        y = np.append(np.log(first), np.zeros(count))
        path = integrate.solve_ivp(
            change, (0, time), y, "DOP853", times, events=exploded, rtol=3e-14, atol=1e-14
        )
        if path.status:
            raise QuadratError(
                f"The community explodes after time {path.t[-1]:g}. Use a shorter time."
            )
        return History(times, np.exp(path.y[:count].T), path.y[count:].T)

    def _start(self, start: Any) -> np.ndarray:
        first = self.model.setup(None, start, None).densities
        if not first.all():
            raise QuadratError("The integrals take logarithms. Start every species above 0.")
        return first

    @property
    def equilibrium(self) -> np.ndarray:
        """q. If positive and the only one, it is also each species' average: the second law."""
        if (rest := solve_equilibrium(self.growth, self.effects)) is None:
            raise QuadratError(
                "The community has no equilibrium, as is usual for an odd number of species. "
                "Use `integrals` and `hamiltonian`, which need none."
            )
        return rest

    def invariant(self, densities: Any) -> Any:
        """K = Σβ(N − q ln N), which needs no quantities of life."""
        return (densities - self.equilibrium * np.log(densities)) @ self.masses

    def integrals(self, history: History) -> np.ndarray:
        """(C): a constant for each species."""
        logs = np.log(history.densities) - np.outer(history.times, self.growth)
        return self.masses * logs + history.life @ self.a.T

    def momenta(self, history: History) -> np.ndarray:
        """p of (14″)."""
        return self.masses * (np.log(history.densities) + 1) + history.life @ self.a.T / 2

    def _densities(self, life: Any, momenta: Any) -> Any:
        return np.exp((momenta - life @ self.a.T / 2) / self.masses - 1)

    def hamiltonian(self, life: Any, momenta: Any) -> Any:
        """H = ΣεβX − ΣβN."""
        return (self.growth * life - self._densities(life, momenta)) @ self.masses

    def clocks(self, life: Any, momenta: Any) -> Any:
        """H_r of (16): each keeps time, so their differences H_ri are constant."""
        if not self.growth.all():
            raise QuadratError("H_r divides by the growth rate, and one is 0. Use `integrals`.")
        return (momenta + life @ self.a.T / 2) / (self.growth * self.masses)

    def linear_integral(self, life: Any, momenta: Any) -> Any:
        """L of (20)."""
        known = self.equilibrium @ self.masses - self.invariant(self._densities(life, momenta))
        return known - self.hamiltonian(life, momenta)

    @staticmethod
    def bracket(first: Callable, second: Callable, life: Any, momenta: Any) -> Any:
        """Σ ∂F/∂X ∂G/∂p − ∂F/∂p ∂G/∂X at one point, for functions such as the three above."""
        steps, flat = 1e-30j * np.eye(len(life)), 0 * np.eye(len(life))
        (f_x, f_p), (g_x, g_p) = (
            [
                np.imag(f(life + dx, momenta + dp)) * 1e30
                for dx, dp in [(steps, flat), (flat, steps)]
            ]
            for f in (first, second)
        )
        return f_x.T @ g_p - f_p.T @ g_x

    @property
    def integrable(self) -> np.ndarray | None:
        """The constants m of (21), with the first 0; None if the community is not of that form."""
        if not self.growth.all():
            return None
        differences = self.a / np.outer(self.growth * self.masses, self.growth * self.masses)
        m = differences[0]
        return (
            m
            if np.allclose(differences, m - m[:, None], rtol=0, atol=1e-11 * np.abs(m).max())
            else None
        )

    def extra_integrals(self, densities: Any) -> np.ndarray:
        """The n − 2 integrals of the integrable case, which hold neither time nor X."""
        if (m := self.integrable) is None:
            raise QuadratError(
                "The community is not of the form (21), so it has no such integrals."
            )
        logs, far = np.log(densities) / self.growth, np.abs(m).argmax()
        apart = logs - logs[..., :1]
        return np.delete(apart * m[far] - apart[..., far, None] * m, [0, far], axis=-1)

    def vital_action(self, history: History, change: Any = 0) -> float:
        """A = ∫ΣβN ln N, for the history or for its densities plus a `change`."""
        densities = history.densities + change
        return float(
            integrate.simpson(special.xlogy(densities, densities) @ self.masses, x=history.times)
        )

    def variation(self, history: History, *, size: float = 0.1, seed: int = 0) -> np.ndarray:
        """A random change γ of the densities, with fixed ends and no virtual work (22).

        At most it is the share `size` of a density. Its integral ξ is at right angles to βθ, the
        weighted growth rates, because a skew matrix makes it from them.
        """
        rng, (times, densities, _) = np.random.default_rng(whole("seed", seed)), history
        skew = rng.normal(size=self.a.shape)
        turn = self.masses[:, None] * (skew - skew.T)
        growth = self.growth + densities @ self.effects.T
        pace = np.pi * rng.integers(1, 6) / times[-1]
        phase = pace * times[:, None]
        change = (
            pace * np.cos(phase) * growth + np.sin(phase) * (densities * growth) @ self.effects.T
        ) @ turn
        return number("size", size) * change / (np.abs(change / densities).max() or 1)

    def action_rise(self, history: History, change: np.ndarray) -> float:
        """∫ΣβN f(γ/N), with f(x) = (1 + x) ln(1 + x) − x: what an admissible change adds to A."""
        x = change / history.densities
        rise = history.densities * (special.xlog1py(1 + x, x) - x)
        return float(integrate.simpson(rise @ self.masses, x=history.times))

    def _positive_equilibrium(self) -> np.ndarray:
        if not ((rest := self.equilibrium) > 0).all():
            raise QuadratError(
                "The three laws need an equilibrium with every species, and there is none."
            )
        return rest

    def bounds(self, *, start: Any = None) -> np.ndarray:
        """The first law: rows of the least and the most that each density can ever be."""
        rest = self._positive_equilibrium()
        excess = max(self.invariant(self._start(start)) - self.invariant(rest), 0) / (
            self.masses * rest
        )
        roots = [-special.lambertw(-np.exp(-1 - excess), branch).real for branch in (0, -1)]
        return rest * np.where(excess > 1e-15, roots, 1)

    def harvested(self, rate: Any) -> np.ndarray:
        """The third law: the averages when each species is killed at a `rate` for each head."""
        return Conservative(self.model.changed(growth=self.growth - rate))._positive_equilibrium()
