"""Arguments and options that commands share, and how their text is read."""

import math
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from quadrat.errors import QuadratError

if TYPE_CHECKING:
    from quadrat.models.base import Model

ModelName = Annotated[str, Argument(metavar="MODEL", help="A name from `quadrat list`.")]
Settings = Annotated[
    list[str] | None,
    Argument(metavar="[NAME=VALUE]...", help="Parameters, such as mixing=0 or prey_birth=1/3."),
]
Size = Annotated[
    str | None, Option(metavar="WxH", help="WIDTHxHEIGHT, or one number for a ring or for sites.")
]
Start = Annotated[
    str | None, Option(metavar="NAME=DENSITY,...", help="Such as prey=0.3,predator=0.1.")
]
Map = Annotated[Path | None, Option(metavar="FILE", help="Start from a CSV grid of states.")]
Time = Annotated[str | None, Option(metavar="T", help="When to stop.")]
Every = Annotated[str | None, Option(metavar="DT", help="The time between rows.")]
Seed = Annotated[int | None, Option(metavar="S", help="Decides the run; drawn if not given.")]
Replicates = Annotated[int, Option(metavar="N", help="How many independent runs.")]
Workers = Annotated[int | None, Option(metavar="K", help="Threads; all cores by default.")]
Closure = Annotated[str, Option(metavar="E", help="Whose equations.")]
Engine = Annotated[
    str | None, Option(metavar="E", help="kernel (the default), agents, mean-field, ...")
]
Out = Annotated[Path | None, Option(metavar="DIR", help="Save the table and a figure here.")]
Force = Annotated[bool, Option("--force", help="Replace files that exist.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]

_DEEPEST_LIST = 3
_MOST_VALUES = 100_000


def read_model(name: str, settings: list[str] | None) -> "Model":
    from quadrat.models.catalogue import find_model

    return find_model(name)(**read_settings(settings))


def read_settings(settings: list[str] | None) -> dict[str, Any]:
    return _read_pairs(settings or [], "NAME=VALUE")


def read_start(text: str | None) -> dict[str, Any] | None:
    return None if text is None else _read_pairs(text.split(","), "--start NAME=DENSITY,...")


def read_vary(items: list[str]) -> dict[str, list[Any]]:
    return _read_pairs(items, "--vary NAME=LOW:HIGH:COUNT or NAME=A,B,C", read_values)


def read_list(text: str) -> list[Any]:
    return [read_value(item) for item in _split_list(text)]


def read_values(text: str) -> list[Any]:
    """LOW:HIGH:COUNT evenly spaced numbers, or values separated by commas."""
    if ":" not in text:
        return read_list(text)
    *ends, count = map(read_value, text.split(":"))
    finite = len(ends) == 2 and all(isinstance(x, int | float) and math.isfinite(x) for x in ends)
    if not finite or not isinstance(count, int) or not 2 <= count <= _MOST_VALUES:
        raise QuadratError(
            f"Cannot read {text!r}. Write LOW:HIGH:COUNT, with a count from 2 to {_MOST_VALUES:,}."
        )
    low, high = ends
    return [float(f"{low + (high - low) * i / (count - 1):.15g}") for i in range(count)]


def _read_pairs(items: Iterable[str], form: str, read: Callable | None = None) -> dict[str, Any]:
    values = {}
    for item in items:
        name, equals, text = (part.strip() for part in item.partition("="))
        if not (name and equals and text):
            raise QuadratError(f"Cannot read {item!r}. Write it as {form}, with no spaces.")
        if name in values:
            raise QuadratError(f"{name} is given twice. Give it once.")
        values[name] = (read or read_value)(text)
    return values


def read_value(text: str | None, depth: int = 0) -> Any:
    """A number, a fraction, `inf` or a bracketed list of them. Anything else stays a word."""
    if text is None:
        return None
    text = text.strip()
    if text.startswith("[") and text.endswith("]") and depth < _DEEPEST_LIST:
        return [read_value(item, depth + 1) for item in _split_list(text[1:-1])]
    if re.fullmatch(r"[+-]?\d{1,18}", text):
        return int(text)
    top, slash, bottom = text.partition("/")
    try:
        value = float(top) / float(bottom) if slash else float(text)
    except (ValueError, ZeroDivisionError):
        return text
    return text if math.isnan(value) else value


def _split_list(text: str) -> list[str]:
    """Split at the commas that are outside any brackets."""
    items, depth = [""], 0
    for character in text:
        depth += (character == "[") - (character == "]")
        if character == "," and depth == 0:
            items.append("")
        else:
            items[-1] += character
    return items if text.strip() else []


def read_size(text: str | None) -> int | tuple[int, int] | None:
    if text is None:
        return None
    match = re.fullmatch(r"\s*(\d{1,18})\s*(?:[xX×]\s*(\d{1,18})\s*)?", text)
    if match is None:
        raise QuadratError(f"Cannot read the size {text!r}. Write it as 300x300, or as one number.")
    width, height = match.groups()
    return int(width) if height is None else (int(width), int(height))
