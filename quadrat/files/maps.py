"""Maps: CSV grids with the first row at the top."""

import csv
from pathlib import Path

import numpy as np

from quadrat.errors import QuadratError
from quadrat.files.text import read_text


def read_map(path: str | Path) -> np.ndarray:
    """The cells of a map as text, for the model to interpret."""
    path = Path(path)
    lines = [
        (number, line.strip())
        for number, line in enumerate(read_text(path).splitlines(), start=1)
        if line.strip(" \t,;") and not line.lstrip().startswith(("#", "sep="))
    ]
    if not lines:
        raise QuadratError(f"{path} has no rows. Give a row of states on each line.")
    delimiter = next((mark for mark in "\t;," if mark in lines[0][1]), " ")
    rows = [_cells(line, delimiter, f"Line {number} of {path}") for number, line in lines]
    for (number, _), row in zip(lines, rows, strict=True):
        if len(row) != len(rows[0]):
            raise QuadratError(
                f"Line {number} of {path} has {len(row)} sites and line {lines[0][0]} has "
                f"{len(rows[0])}. Give every row the same number, with no title or header."
            )
    return np.array(rows)


def _cells(line: str, delimiter: str, where: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise QuadratError(f"{where} is not CSV ({error}). Separate sites with commas.") from None
    while cells and not cells[-1].strip():  # Spreadsheets pad rows with empty columns.
        cells.pop()
    # No state's name is this long, and one long cell would widen every cell of the array.
    return [cell.strip()[:64] for cell in cells]
