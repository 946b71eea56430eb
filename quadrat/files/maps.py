"""Maps with the first row at the top: CSV grids, PNG pictures and ESRI ASCII grids."""

import csv
import io
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from quadrat.errors import QuadratError
from quadrat.files.text import is_comment, read_bytes, read_text

MAX_BYTES, MAX_PIXELS = 50_000_000, 25_000_000
BLOCKED = "blocked"
_ESRI_KEYS = ("ncols", "nrows", "xll", "yll", "cellsize", "dx", "dy", "nodata")
Line = tuple[int, str]


def read_map(path: str | Path, states: Sequence[str] = ()) -> np.ndarray:
    """The cells of a map as text for the model to interpret; a picture's colours as #rrggbb."""
    path = Path(path)
    if read_bytes(path, MAX_BYTES).startswith(b"\x89PNG"):
        return _picture(path)
    lines = [
        (number, line.rstrip())
        for number, line in enumerate(
            read_text(path, limit=MAX_BYTES, expected=states).splitlines(), start=1
        )
        if line.strip(' \t,;"') and not is_comment(line)
    ]
    if not lines:
        raise QuadratError(f"{path} has no rows. Give a row of states on each line.")
    is_esri = lines[0][1].lower().split()[:1] in (["ncols"], ["nrows"])
    return _esri(path, lines) if is_esri else _grid(path, lines)


def _grid(path: Path, lines: list[Line]) -> np.ndarray:
    delimiter = next((mark for mark in "\t;," if mark in lines[-1][1].strip()), " ")
    rows = [_cells(line, delimiter, f"Line {number} of {path}") for number, line in lines]
    for (number, _), row in zip(lines, rows, strict=True):
        if len(row) != len(rows[0]):
            raise QuadratError(
                f"Line {number} of {path} has {len(row)} sites and line {lines[0][0]} has "
                f"{len(rows[0])}. Give every row the same number, and put # before a title."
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
    return [cell.strip()[:64].replace(",", ".").replace("−", "-") for cell in cells]


def _esri(path: Path, lines: list[Line]) -> np.ndarray:
    heads = [
        line.lower().split() for _, line in lines[:8] if line.strip().lower().startswith(_ESRI_KEYS)
    ]
    header = {words[0]: words[-1].replace(",", ".") for words in heads}
    try:
        values = np.array(
            " ".join(line for _, line in lines[len(heads) :]).replace(",", ".").split(), float
        )
        values = values.reshape(abs(int(header["nrows"])), abs(int(header["ncols"])))
        no_data = np.isnan(values) | (values == float(header.get("nodata_value", -9999)))
    except (KeyError, ValueError):
        raise QuadratError(
            f"{path} does not hold nrows × ncols numbers. Export it again."
        ) from None
    return _labelled(
        np.where(no_data, np.inf, values),
        lambda value: BLOCKED if value == np.inf else f"{value:.15g}",
    )


def _labelled(values: np.ndarray, label: Callable) -> np.ndarray:
    distinct, places = np.unique(values, return_inverse=True)
    return np.array([label(value) for value in distinct.tolist()], str)[places].reshape(
        values.shape
    )


def _picture(path: Path) -> np.ndarray:
    """Very dark greys are state numbers, anything else a colour, and transparency is blocked."""
    from PIL import Image

    try:
        with (
            warnings.catch_warnings(action="error"),
            Image.open(io.BytesIO(path.read_bytes())) as image,
        ):
            if image.width * image.height > MAX_PIXELS:
                raise Image.DecompressionBombError
            pixels = np.asarray(image.convert("RGBA")).astype(np.int32)
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise QuadratError(
            f"{path} has over {MAX_PIXELS:,} pixels, the limit. Shrink it."
        ) from None
    except (OSError, SyntaxError, ValueError, Warning):
        raise QuadratError(f"{path} is a damaged PNG. Save it again.") from None
    colours = np.where(pixels[..., 3] < 128, -1, pixels[..., :3] @ [1 << 16, 1 << 8, 1])
    numbered = ((colours < 0) | ((colours % 0x010101 == 0) & (colours < 32 * 0x010101))).all()
    return _labelled(
        colours, lambda c: BLOCKED if c < 0 else str(c & 255) if numbered else f"#{c:06x}"
    )
