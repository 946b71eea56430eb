"""Timing, and the figures that come of it."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    detail: str
    least: float = 0
    most: float = float("inf")

    @property
    def met(self) -> bool:
        return self.least <= self.value <= self.most

    def __str__(self) -> str:
        target = f">= {self.least:.3g}" if self.least else f"<= {self.most:.3g}"
        verdict = "met " if self.met else "MISS"
        return f"{verdict} {self.value:8.3g} {target:8} {self.name} ({self.detail})"


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def in_turn(*measures: Callable[[], float], rounds: int = 5) -> list[float]:
    """Each measure's median, taken in turn so that a busy spell slows all alike."""
    taken = [[measure() for measure in measures] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*taken, strict=True)]


def timed(*works: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each piece of work's median time."""
    return in_turn(*(lambda work=work: seconds(work) for work in works), rounds=rounds)


def peak_bytes(script: str) -> int:
    """The most memory that a new Python process holds while it runs a script (Linux)."""
    report = "print([l.split()[1] for l in open('/proc/self/status') if 'VmHWM' in l][0])"
    return 1024 * int(subprocess.check_output([sys.executable, "-c", f"{script}\n{report}"]))
