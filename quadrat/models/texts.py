"""Values and sizes as people type them."""

import math
import re
from typing import Any

from quadrat.errors import QuadratError

_DEEPEST_LIST = 3
_MOST_VALUES = 100_000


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


def value_text(value: Any) -> str:
    """A value as the command line takes it."""
    if isinstance(value, tuple):
        return f"[{','.join(map(value_text, value))}]"
    return str(value).lower().removesuffix(".0")


def settings_text(model: Any) -> list[str]:
    """NAME=VALUE for each parameter that is not at its default."""
    declared = model.parameters()
    return [f"{k}={value_text(v)}" for k, v in model.values().items() if v != declared[k].default]
