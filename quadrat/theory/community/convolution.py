"""Communities whose memory has any shape.

There are at least `memory_steps` steps to a `memory_time`. The cost grows in proportion to the
time, unless the weight has a heavy tail.
"""

import math
from typing import Any

import numpy as np

from quadrat.errors import LimitReached
from quadrat.theory.community import memory
from quadrat.theory.community.paths import LARGEST, CommunityPath

_MOST_STEPS = 5_000_000


class Convolution(CommunityPath):
    """Any weight, by the trapezoid rule with a fixed step: its error falls as the step squared."""

    _allowed = 0.03  # Of which this path's own error is a third.
    _doubt = "the densities may be out by 1% or more. Raise memory_steps."

    def __init__(self, flow: Any, coarseness: float = 1) -> None:
        super().__init__(flow)
        model = flow.model
        self._weights = memory.Weights(model)
        self._step_size = min(model.memory_time, 5 * flow.time_scale()) / model.memory_steps
        self._step_size *= coarseness
        self._span = math.ceil(self._weights.window / self._step_size)
        self._unseen = model.matrix("memory")[self._pairs] * (model.past == "constant")
        self._constant = model.past == "constant"
        self._mass = self._tilt = np.empty((0, self._count, self._count))
        self._history = np.tile(self._first, (1024, 1))
        self._newer = self._older = np.log(self._first)
        self._rate = self._growth + (self._effects + self._unseen) @ self._first
        self._taken = 0

    def _extend(self) -> None:
        """Work out the weights of older ages. A density weighs in the spans on both sides of it."""
        known = len(self._mass)
        edges = np.arange(known, min(max(2 * known, 512), self._span) + 1) * self._step_size
        mass, tilt = (
            part[:, self._present][:, :, self._present] for part in self._weights.moments(edges)
        )
        self._mass = np.concatenate([self._mass, mass])
        self._tilt = np.concatenate([self._tilt, tilt])
        inner = self._mass[1:] - self._tilt[1:] + self._tilt[:-1]
        self._oldest_first = inner[::-1].transpose(1, 0, 2).reshape(self._count, -1).copy()

    def _step(self) -> None:
        self._taken = now = self._taken + 1
        if now > _MOST_STEPS:
            raise LimitReached(
                f"this memory_shape's limit of {_MOST_STEPS:,} steps; lower memory_steps"
            )
        if len(self._mass) < (ages := min(now, self._span)):
            self._extend()
        if now == len(self._history):
            self._history = np.concatenate([self._history, self._history])
        if self._constant and now <= self._span:
            self._unseen = self._unseen - self._mass[now - 1]
        inner = self._history[now - ages + 1 : now].ravel()
        known = (
            self._growth
            + self._unseen @ self._first
            + self._tilt[ages - 1] @ self._history[now - ages]
        )
        known += self._oldest_first[:, self._oldest_first.shape[1] - len(inner) :] @ inner
        effects, half = self._effects + self._mass[0] - self._tilt[0], self._step_size / 2
        logs = self._newer + 2 * half * self._rate
        for _ in range(50):
            rate = known + effects @ np.exp(np.minimum(logs, 100))
            guess, logs = logs, self._newer + half * (self._rate + rate)
            if np.abs(logs - guess).max() < 1e-11 * (1 + np.abs(logs).max()):
                break
        else:
            raise LimitReached(
                f"the community blows up, or needs more memory_steps, at time {self._reached:.6g}"
            )
        if logs.max() > math.log(LARGEST):
            raise self._blow_up()
        self._older = self._newer
        self._newer = logs
        self._rate = rate
        self._reached = now * self._step_size
        self._history[now] = np.exp(logs)

    def _logarithms(self, times: np.ndarray) -> np.ndarray:
        back = (self._reached - times) / self._step_size
        return self._newer[:, None] + np.outer(self._older - self._newer, back)

    def _rougher(self) -> "Convolution":
        return Convolution(self.system, coarseness=2)

    def _forgets_errors(self, densities: np.ndarray) -> bool:
        """Nothing controls a fixed step's error, so it is always checked."""
        return False
