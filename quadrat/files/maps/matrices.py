"""A row of sites on each line, perhaps with the row and column names that R and pandas write.

Cells may have commas, semicolons, tabs or spaces between them, and decimal commas. 41 and 41.0 are
one code, and TRUE is 1. Blank lines and those behind # are skipped. Row and column names are
dropped. Bare numbers with no blank corner are read as sites, with a warning if they count up from 0
or 1.
"""

import csv
import re
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from quadrat.errors import QuadratError, warn
from quadrat.files.maps.cells import (
    BLOCKED,
    USUAL_NO_DATA,
    check_count,
    from_text,
    number_in,
    without,
)

_NUMBERED = re.compile(r"([^\W\d][^\d]*)\d+")
_COORDINATES = [{"x", "y"}, {"lon", "lat"}, {"long", "lat"}, {"longitude", "latitude"}]
_COORDINATES += [{"row", "col"}, {"row", "column"}, {"var1", "var2", "value"}, {"pxcor", "pycor"}]
Row = list[str]


def read_matrix(path: Path, lines: dict[int, str], states: Sequence[str]) -> np.ndarray:
    """The cells in `lines`, which are under their numbers in the file."""
    texts = list(lines.values())
    delimiter = _delimiter(texts[-1])
    rows = [_cells(line, delimiter, f"Line {number} of {path}") for number, line in lines.items()]
    headed = len(rows) > 1 and _is_header(rows, texts[0], states)
    named = _has_row_names(rows, texts, headed, len(states))
    if headed:
        _refuse_coordinates(path, rows[0])
    body = [row[named:] for row in rows[headed:]]
    if headed:  # Under a column's name, a blank is a cell and not padding.
        width = max(len(rows[0]) - named, *map(len, body))
        full = [line.count(delimiter) >= width + named - 1 for line in texts[1:]]
        body = [row + [""] * (width - len(row)) * ok for row, ok in zip(body, full, strict=True)]
    _check_rectangle(path, body, list(lines)[headed:])
    check_count(path, len(body[0]), len(body))
    _doubt_counting(path, body, states)
    cells = from_text(path, list(chain.from_iterable(body)), states)
    return without(cells.reshape(len(body), -1), USUAL_NO_DATA)


def _delimiter(line: str) -> str:
    mark = next((mark for mark in "\t;," if mark in line.strip()), " ")
    words = [word.strip('"') for word in line.split()]
    # In "0,5 1,5" the commas are decimal marks. The first word may be a row's name.
    if mark == "," and len(words) > 1 and not any(w.strip(",") != w for w in words):
        return " " if all(number_in(word) is not None for word in words[1:]) else ","
    return mark


def _cells(line: str, delimiter: str, where: str) -> Row:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise QuadratError(f"{where} is not CSV ({error}). Separate sites with commas.") from None
    while cells and not cells[-1].strip():  # Spreadsheets pad rows with empty columns.
        cells.pop()
    return [cell.strip() for cell in cells] or [""]


def _is_header(rows: list[Row], line: str, states: Sequence[str]) -> bool:
    """Only what cannot be a row of sites is taken for the columns' names."""
    first, below = rows[0], [row[0] for row in rows[1:]]
    names = first[1:] if not first[0] else first
    known = {BLOCKED, *map(str.lower, states)}
    if not _all_differ(names) or known & set(map(str.lower, names)):
        return False
    if not first[0] or len(first) == len(rows[1]) - 1:  # Nothing stands above the rows' names.
        quoted = line.lstrip().startswith('"')
        return _all_differ(below) and (quoted or (_could_name(names) and _could_name(below)))
    if len(first) != max(map(len, rows)) or not _are_words(names):
        return False
    numbers_below = not any(_are_words([cell]) for row in rows[1:] for cell in row[1:] if cell)
    unrepeated = set(names).isdisjoint(chain.from_iterable(rows[1:]))
    return unrepeated and (_share_a_stem(names[1:]) or (numbers_below and len(first) > 1))


def _has_row_names(rows: list[Row], lines: list[str], headed: bool, states: int) -> bool:
    names = [row[0] for row in rows[headed:]]
    if not headed:  # R quotes the numbers of rows, and no other number.
        quoted = all(re.fullmatch(r'"\d+"[^"]+', line) for line in lines)
        return quoted and _counts(names) and int(names[-1]) >= states
    corner = rows[0][0]
    if not corner or len(rows[0]) == len(rows[1]) - 1:
        return True
    if _share_a_stem(rows[0]) or not _all_differ(names):
        return False
    return _are_words(names) or _counts(names) or _share_a_stem(rows[0][1:])


def _all_differ(cells: Row) -> bool:
    return bool(cells) and all(cells) and len(set(cells)) == len(cells)


def _are_words(cells: Row) -> bool:
    return all(number_in(cell) is None for cell in cells)


def _share_a_stem(cells: Row) -> bool:
    """As V1, V2 and V3 do."""
    stems = {match and match[1] for match in map(_NUMBERED.fullmatch, cells)}
    return len(stems) == 1 and None not in stems


def _could_name(cells: Row) -> bool:
    """Words could, and so could numbers in even steps."""
    if any(_are_words([cell]) for cell in cells):
        return _are_words(cells)
    numbers = np.array([number_in(cell) for cell in cells])
    if len(cells) < 3 or not np.isfinite(numbers).all():
        return _counts(cells)
    return np.allclose(np.diff(numbers), numbers[1] - numbers[0], rtol=1e-3, atol=0)


def _counts(cells: Row) -> bool:
    return any(cells == [str(i + first) for i in range(len(cells))] for first in (0, 1))


def _refuse_coordinates(path: Path, header: Row) -> None:
    if len(header) < 10 and any(pair <= set(map(str.lower, header)) for pair in _COORDINATES):
        raise QuadratError(
            f"{path} lists points ({', '.join(filter(None, header))}), and a map is a grid. Save "
            "it as a raster, or as a matrix with a row of sites on each line."
        )


def _check_rectangle(path: Path, rows: list[Row], numbers: list[int]) -> None:
    for number, row in zip(numbers, rows, strict=True):
        if len(row) != len(rows[0]) or not row:
            raise QuadratError(
                f"Line {number} of {path} has {len(row)} sites and line {numbers[0]} has "
                f"{len(rows[0])}. Give every row the same number, and put # before a title."
            )


def _doubt_counting(path: Path, rows: list[Row], states: Sequence[str]) -> None:
    """Bare numbers as names cannot be told from sites."""
    for kind, cells in {"row": rows[0], "column": [row[0] for row in rows]}.items():
        if len(cells) > max(len(states), 3) and _counts(cells):
            warn(
                [
                    f"The first {kind} of {path} counts {cells[0]} to {cells[-1]}, and is read as "
                    "sites. If it only numbers them, save the map without it."
                ]
            )
