"""Dates as people write them. One format must hold for a whole column.

They are like 2001-05-31, 5/31/01, 31 May 2001, 2001-05 or 20010531, perhaps with a time of day.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from quadrat.files.tables.table import as_text, is_missing

ORDERS = ("day-first", "month-first")
# Each format, with its separators made dashes, and the order that rules it out.
_FORMATS = {
    **dict.fromkeys(["%Y-%m-%d", "%Y-%m", "%m-%Y", "%Y-%b-%d", "%Y-%b", "%b-%Y"]),
    **dict.fromkeys(["%d-%b-%Y", "%b-%d-%Y", "%d-%b-%y", "%b-%d-%y", "%b-%y", "%b-%d", "%d-%b"]),
    **dict.fromkeys(["%d-%m-%Y", "%d-%m-%y"], "month-first"),
    **dict.fromkeys(["%m-%d-%Y", "%m-%d-%y"], "day-first"),
}
_CLOCK = re.compile(r"(?:^|[ T])(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?$", re.IGNORECASE)
_PACKED = re.compile(r"^(1[89]\d\d|20\d\d)(\d\d)(\d\d)?(\.0)?$")
_ISO = re.compile(r"\d{4}-\d\d-\d\d")


class Dates(NamedTuple):
    """`days` since 1970: NaN where missing, and infinite where a cell is no date.

    `rival` is a cell that a second format reads otherwise, if that fits the column as well.
    """

    days: np.ndarray
    rival: str | None = None


def read_dates(cells: np.ndarray, order: str | None) -> Dates:
    places, distinct = pd.factorize(as_text(cells))
    missing = is_missing(distinct)
    given = distinct[~missing]
    readings = _readings(given, order) if len(given) else []
    days, rival = np.where(missing, np.nan, np.inf), None
    if readings:
        fewest = min(np.isinf(reading).sum() for reading in readings)
        first, *others = (reading for reading in readings if np.isinf(reading).sum() == fewest)
        days[~missing] = first
        rival = next((given[other != first][0] for other in others if any(other != first)), None)
    return Dates(days[places], rival)


def hours_of(cell: str) -> float | None:
    """The time of day with which a cell ends."""
    if not (clock := _CLOCK.search(cell)):
        return None
    hours, minutes, seconds = (float(part or 0) for part in clock.groups()[:3])
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4].lower() == "pm")
    return hours + minutes / 60 + seconds / 3600


def _readings(cells: np.ndarray, order: str | None) -> list[np.ndarray]:
    """The days by each format that reads any of a sample of the cells."""
    if all(map(_ISO.match, cells)) and np.isfinite(days := _parsed(cells, "ISO8601")).all():
        return [days]
    sample = list(map(_dashed, cells[:: len(cells) // 20 + 1]))
    allowed = [form for form, against in _FORMATS.items() if order is None or against != order]
    if not (forms := [form for form in allowed if np.isfinite(_parsed(sample, form)).any()]):
        return []
    dashed, hours = list(map(_dashed, cells)), np.array([hours_of(cell) or 0 for cell in cells])
    return [_parsed(dashed, form) + hours / 24 for form in forms]


def _dashed(cell: str) -> str:
    date = _PACKED.sub(r"\1-\2-\3", _CLOCK.sub("", cell))
    parts = re.findall(r"\d+|[A-Za-z]{3,}", date)
    return "-".join(part if part.isdigit() else part[:3] for part in parts)


def _parsed(cells: list[str] | np.ndarray, form: str) -> np.ndarray:
    if form in ("%b-%d", "%d-%b"):  # Python is ceasing to assume this year where there is none.
        cells, form = [f"{cell}-1900" for cell in cells], f"{form}-%Y"
    dates = pd.to_datetime(pd.Series(cells), format=form, errors="coerce", utc=True)
    if "%y" in form:  # A year of two digits is in the past.
        dates = dates.mask(dates > pd.Timestamp.now("UTC"), dates - pd.DateOffset(years=100))
    days = (dates.dt.tz_localize(None).to_numpy("M8[us]") - np.datetime64(0, "us")).astype(float)
    return np.where(dates.isna(), np.inf, days / 86_400e6)
