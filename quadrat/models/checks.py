"""Checks on the numbers that users pass in."""

import sys
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

from quadrat.errors import QuadratError


def number(name: str, value: Any, *, positive: bool = False) -> float:
    """`value` as a finite float that is not negative, or with `positive` not zero either."""
    real = isinstance(value, Real) and not isinstance(value, bool)
    if not real or not 0 <= value <= sys.float_info.max or (positive and value == 0):
        wanted = "above 0" if positive else "of 0 or more"
        raise QuadratError(f"{name} is {shown(value)}. Give a finite number {wanted}.")
    return float(value)


def whole(name: str, value: Any, *, least: int = 0) -> int:
    """`value` as an int of `least` or more."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise QuadratError(f"{name} is {shown(value)}. Give a whole number of {least} or more.")
    return int(value)


def shown(value: Any) -> str:
    """A value as a message quotes it."""
    text = str(value) if isinstance(value, Real) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def numbers(name: str, values: Any, *, positive: bool = False) -> list[float]:
    """`values` as a list of at least one such `number`."""
    if isinstance(values, str) or not isinstance(values, Iterable) or not (listed := list(values)):
        raise QuadratError(f"{name} is {shown(values)}. Give a list of numbers.")
    return [number(f"An entry of {name}", value, positive=positive) for value in listed]
