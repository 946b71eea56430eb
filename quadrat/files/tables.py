"""The one reader for users' tables, however they were saved."""

import csv
import math
import unicodedata
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from quadrat.errors import QuadratError, unknown
from quadrat.files.numerals import decimal_mark, read_number, tidy
from quadrat.files.text import is_comment, read_text

MAX_BYTES, MAX_ROWS = 100_000_000, 2_000_000
_HEADER_WITHIN = 200  # Rows.
_SUMMARIES = ("total", "totals", "grand total", "sum", "mean", "average", "合計", "平均")
Row = tuple[int, list[str]]


class _Sheet(NamedTuple):
    delimiter: str
    header: list[str]
    rows: Iterator[Row]


def plain_name(name: Any) -> str:
    return " ".join(
        unicodedata.normalize("NFKC", str(name)).casefold().strip(" \t\"'#\ufeff").split()
    )


def read_table(
    path: str | Path,
    columns: Sequence[str],
    *,
    where: Mapping[str, Any] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Some `columns` of a text table or xlsx workbook as numbers, with NaN where one is missing.

    Names match in any case and with any padding. `where` keeps the rows with these values. The
    `decimal` mark and the `sheet` are needed only if the file leaves them in doubt.
    """
    path, where = Path(path), where or {}
    if decimal not in (None, ".", ","):
        raise QuadratError(f"decimal is {decimal!r}. Give . or ,")
    wanted = [*columns, *where]
    try:
        found = _find_sheet(path, wanted, list(map(str, where.values())), sheet)
        places = [_place(found.header, name) for name in wanted]
        lines, cells = _cells(found, places)
        if decimal is None:
            used = (cell for row in cells for cell in row[: len(columns)])
            decimal = decimal_mark(used, found.delimiter)
        kept = _matching(cells, len(columns), where, decimal)
        numbers = [_numbers(cells[row], columns, lines[row], decimal) for row in kept]
    except csv.Error as error:
        raise QuadratError(f"{path} is not a table ({error}). Check its quotation marks.") from None
    except QuadratError as error:
        raise QuadratError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
    return pd.DataFrame(numbers, columns=list(columns), dtype=float)


def _find_sheet(path: Path, wanted: list[str], values: list[str], sheet: str | None) -> _Sheet:
    """The reading of the file that has a row with all the names. What lies above it is a title."""
    readings = (
        _workbook(path, sheet)
        if zipfile.is_zipfile(path)
        else _text_readings(path, wanted + values)
    )
    names, found, likeliest = set(map(plain_name, wanted)), [], ["(none found)"]
    best = (0, 0)
    for delimiter, rows in readings:
        for _, cells in islice(rows, _HEADER_WITHIN):
            words = [
                cell.strip()
                for cell in cells
                if cell.strip() and read_number(tidy(cell), ".") is None
            ]
            if names <= (plain := set(map(plain_name, cells))):
                found.append(_Sheet(delimiter, cells, rows))
                break
            # For the message: the row most like a header. Spaces split any title into many words.
            score = (len(names & plain), len(words) * (delimiter != " " or best[1] <= 1))
            if score > best:
                best, likeliest = score, words
    if not found:
        missing = next(
            (n for n in wanted if plain_name(n) not in map(plain_name, likeliest)), wanted[0]
        )
        raise unknown("column", missing, [word[:40] for word in likeliest[:40]])
    if len(found) > 1 and not found[0].delimiter:
        raise QuadratError("Several sheets have these columns. Name one with --sheet.")
    return found[0]


def _text_readings(path: Path, expected: list[str]) -> list[tuple[str, Iterator[Row]]]:
    text = read_text(path, limit=MAX_BYTES, expected=expected)
    if text.count("\n") > MAX_ROWS + _HEADER_WITHIN:
        raise QuadratError(f"It has over {MAX_ROWS:,} rows, the limit. Use a sample of them.")
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    return [(delimiter, _split(lines, delimiter)) for delimiter in "\t;,| "]


def _split(lines: list[str], delimiter: str) -> Iterator[Row]:
    # Comments are blanked and not dropped, so that line numbers stay true.
    kept = ("" if is_comment(line) else line for line in lines)
    spaced = (line.replace("\t", " ").strip() for line in kept) if delimiter == " " else kept
    reader = csv.reader(
        (line + "\n" for line in spaced), delimiter=delimiter, skipinitialspace=True
    )
    begun = 1
    try:
        for cells in reader:
            if any("\n" in cell for cell in cells) and lines[reader.line_num - 1].count('"') == 0:
                raise QuadratError(
                    f"Line {begun} opens a quotation mark that never closes. Close it."
                )
            if any(map(str.strip, cells)):
                yield begun, cells
            begun = reader.line_num + 1
    except QuadratError:
        if begun > 1 or delimiter != " ":
            raise


def _workbook(path: Path, sheet: str | None) -> list[tuple[str, Iterator[Row]]]:
    import io
    import warnings

    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(item.file_size for item in archive.infolist()) > 3 * MAX_BYTES:
                raise QuadratError("It unpacks to over 300 MB, the limit. Save the columns as CSV.")
        with warnings.catch_warnings(action="ignore"):  # About styles, which do not matter here.
            book = openpyxl.load_workbook(
                io.BytesIO(path.read_bytes()), read_only=True, data_only=True
            )
            if sheet is not None and sheet not in book.sheetnames:
                raise unknown("sheet", sheet, book.sheetnames)
            return [("", iter(_sheet_rows(page))) for page in book if sheet in (None, page.title)]
    except QuadratError:
        raise
    except Exception:  # openpyxl lets through whatever a damaged part trips.
        raise QuadratError("It is not a readable xlsx workbook. Save it as xlsx or CSV.") from None


def _sheet_rows(page: Any) -> list[Row]:
    def text(value: Any) -> str:
        if isinstance(value, float) and "e" not in repr(value):
            return f"{value!r}e0"  # So that no mark can be taken for thousands.
        return "" if value is None else str(value)

    page.reset_dimensions()
    rows = (
        (line, list(map(text, row)))
        for line, row in enumerate(page.iter_rows(values_only=True), start=1)
    )
    return [
        (line, row) for line, row in rows if any(map(str.strip, row)) and not is_comment(row[0])
    ]


def _place(header: list[str], name: str) -> int:
    places = [place for place, cell in enumerate(header) if plain_name(cell) == plain_name(name)]
    exact = [place for place in places if header[place].strip() == name]
    if len(places) > 1 and len(exact) != 1:
        raise QuadratError(f"{len(places)} columns are named {name!r}. Rename all but one.")
    return (exact or places)[0]


def _cells(sheet: _Sheet, places: list[int]) -> tuple[list[int], list[list[str]]]:
    """Line numbers, and the wanted cells of each row."""
    named = [place for place, cell in enumerate(sheet.header) if cell.strip()]
    lines, table = [], []
    rows = list(sheet.rows)
    while rows and plain_name(rows[-1][1][0]).rstrip(":") in _SUMMARIES:
        rows.pop()
    for line, cells in rows:
        filled = [cell for cell in cells if cell.strip()]
        if cells == sheet.header:  # Tables pasted together.
            continue
        if sheet.delimiter == "\t" and len(filled) == len(named) and named[0] == 0:  # Ragged tabs.
            table.append([tidy(filled[named.index(place)]) for place in places])
        elif (
            len(filled) == 1 < len(named)
            and " " in filled[0].strip()
            and read_number(tidy(filled[0]), ".") is None
        ):
            continue  # A note.
        elif any(map(str.strip, cells[len(sheet.header) :])) or (
            sheet.delimiter == " " and len(filled) < len(named)
        ):
            raise QuadratError(
                f"Line {line} has {len(filled)} values under {len(named)} names. Give each column "
                "a name, write NA for a missing value, and quote a value that holds the separator."
            )
        else:
            table.append([tidy(cells[place]) if place < len(cells) else "" for place in places])
        lines.append(line)
    return lines, table


def _matching(
    cells: list[list[str]], first: int, where: Mapping[str, Any], decimal: str
) -> Sequence[int]:
    kept: Sequence[int] = range(len(cells))
    for place, (name, value) in enumerate(where.items(), start=first):
        number, seen = read_number(tidy(str(value)), "."), {cells[row][place]: None for row in kept}
        same = {
            c
            for c in seen
            if plain_name(c) == plain_name(value)
            or (number is not None and read_number(c, decimal) == number)
        }
        if not same:
            raise unknown("value", value, list(seen)[:20], f"in the column {name}")
        kept = [row for row in kept if cells[row][place] in same]
    return kept


def _numbers(cells: list[str], columns: Sequence[str], line: int, decimal: str) -> list[float]:
    numbers = [read_number(cell, decimal) for cell in cells[: len(columns)]]
    for number, cell, name in zip(numbers, cells, columns, strict=False):
        if number is None:
            raise QuadratError(
                f"Line {line} has {cell[:40]!r} under {name}, which is not a number. Correct it, "
                "write NA, or put # at the start of the line."
            )
    return [math.nan if number is None else number for number in numbers]
