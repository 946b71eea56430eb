"""Numbers as people write them in tables."""

import math
import re
import unicodedata
from collections.abc import Iterable

from quadrat.errors import QuadratError

MISSING = {
    "",
    "na",
    "n/a",
    "#n/a",
    "n.a.",
    "nan",
    "null",
    "none",
    "nd",
    "-",
    "--",
    "—",
    "–",
    ".",
    "?",
}
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_SPACED = re.compile(r"[+-]?\d{1,3}([ '’]\d{3})+([.,]\d*)?")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def tidy(cell: str) -> str:
    cell = (
        cell.strip()
        if cell.isascii()
        else unicodedata.normalize("NFKC", cell).replace("−", "-").strip()
    )
    return re.sub("[ '’]", "", cell) if _SPACED.fullmatch(cell) else cell


def decimal_mark(cells: Iterable[str], delimiter: str) -> str:
    """Which of point and comma ends a whole number in these cells."""
    doubtful: dict[str, str] = {}
    for cell in cells:
        marks = [mark for mark in ".," if mark in cell]
        if not marks or not _PLAIN.fullmatch(cell.replace(".", "").replace(",", "")):
            continue
        last = max(marks, key=cell.rindex)
        if cell.count(last) > 1 and _GROUPED[last].fullmatch(cell):
            return "." if last == "," else ","
        if not _GROUPED[last].fullmatch(cell):
            return last
        doubtful.setdefault(last, cell)
    # Semicolons go with decimal commas, and all else with points. Anything else is a guess.
    usual, odd = (",", ".") if delimiter == ";" else (".", ",")
    if odd in doubtful:
        raise QuadratError(
            f"{doubtful[odd]} may be thousands or a fraction. Say which mark is the decimal one, "
            "with --decimal . or --decimal ,"
        )
    return usual


def read_number(cell: str, decimal: str) -> float | None:
    """A tidy cell's number; NaN if it is missing, and None if it is something else."""
    whole, mark, fraction = cell.partition(decimal)
    grouping = "," if decimal == "." else "."
    if grouping in cell:
        if not _GROUPED[grouping].fullmatch(whole):
            return math.nan if cell.lower() in MISSING else None
        whole = whole.replace(grouping, "")
    plain = whole + "." * bool(mark) + fraction
    if _PLAIN.fullmatch(plain) and math.isfinite(value := float(plain)):
        return value
    return math.nan if cell.lower() in MISSING else None
