"""When each row of a table was observed.

A series' step is its commonest gap, give or take a tenth. A repeated time is refused, unless a
month, season or the like orders the repeats. A community's dates count in days, or in years if the
usual gap is over 300 days.
"""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from quadrat.errors import QuadratError
from quadrat.files.tables.dates import hours_of, read_dates
from quadrat.files.tables.table import Table, as_numbers, place_of, plain_name

# What a column of time may be called, from the coarsest to the finest.
_CALLED = {
    "year": "year years yr yyyy jahr année annee año ano anno 年 年度",
    "generation": "generation generations gen period step timestep census 世代",
    "date": "date datetime timestamp datum fecha 日付 年月日",
    "season": "season quarter",
    "month": "month months mon monat mois mes 月",
    "week": "week weeks wk woche semaine 週",
    "day": "day days doy julian yday jour 日",
    "hour": "hour hours hr",
    "time": "time t zeit temps 時間",
}
_KINDS = {word: kind for kind, words in _CALLED.items() for word in words.split()}
_DIVIDED_BY: dict[str | None, tuple[str, ...]] = {
    "year": ("generation", "season", "month", "week", "day"),
    **dict.fromkeys(["month", "year month"], ("day",)),
    **dict.fromkeys(["day", "date"], ("hour", "time")),
}
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_WORDS = {
    "month": {name: count for count, name in enumerate(_MONTHS.split(), start=1)},
    # Not winter, which may begin its year or end it.
    "season": {"spr": 1, "sum": 2, "aut": 3, "fal": 3, "q1": 1, "q2": 2, "q3": 3, "q4": 4},
}
_LIKE_A_DATE = re.compile(r"\d{4}[-/.年]\d+[-/.月]\d|(\d+|\w{3,9})[-/. ]\w+[-/., ]+\d\d")
_SPAN = re.compile(r"(\d{4})[-/–](\d\d|\d{4})")
YEAR = 365.25  # Days.


class Times(NamedTuple):
    """The chosen rows' `values`, NaN if missing, from these `columns`.

    They count `unit`s, or if that is None, whatever the column does. `dated` ones are days from
    1970. Where a column of years was divided, a year has `in_year` of them.
    """

    values: np.ndarray
    columns: tuple[Any, ...]
    unit: str | None = None
    dated: bool = False
    in_year: float | None = None

    @property
    def source(self) -> str:
        return " and ".join(map(str, self.columns))

    def repeated(self, among: np.ndarray) -> np.ndarray:
        """Which rows, `among` some, share their time with another."""
        values = pd.Series(np.where(among, self.values, np.nan))
        return (values.duplicated(keep=False) & values.notna()).to_numpy()


class Calendar:
    """The columns of a table that tell the time. Those `taken` are measurements, so never do."""

    def __init__(self, table: Table, taken: list[Any], order: str | None) -> None:
        self.table, self.order = table, order
        self.taken = {place_of(table.names, name) for name in taken}

    def plain(self) -> int | None:
        """The place of the column that plainly is the time, if there is one."""
        kinds = self._kinds()
        if not kinds:
            return None
        first, *rivals = next(iter(kinds.values()))
        for rival in rivals:
            one, other = (np.diff(self.column(place).values) for place in (first, rival))
            if not np.array_equal(one, other, equal_nan=True):
                names = f"{self.table.names[first]} or {self.table.names[rival]}"
                raise QuadratError(f"The time may be {names}. Name it with --time.")
        return first

    def column(self, place: int) -> Times:
        self.table.check_filled(place)
        times, rival = self._read(place)
        self.table.refuse(
            place,
            np.isinf(times.values),
            "not a number, or a date written like the others. Correct it, or name another --time",
        )
        if rival is not None:
            raise QuadratError(
                f"The dates under {times.source}, such as {rival}, can be read two ways: day and "
                "month may be swapped. Add --dates day-first or --dates month-first, or write "
                "them as 2001-05-31."
            )
        return times

    def told_apart(self, place: int, among: np.ndarray) -> Times:
        """A column's times, with finer columns added for as long as some of them repeat."""
        times, kinds = self.column(place), {kind: own[0] for kind, own in self._kinds().items()}
        if not times.repeated(among).any():
            return times
        kind = "date" if times.dated else _kind(self.table.names[place])
        kind = kind or self._hint(place)
        if kind in ("year", "month") and "date" in kinds:
            in_year = YEAR if kind == "year" else None
            times, kind = self.column(kinds["date"])._replace(in_year=in_year), "date"
        for finer, own in kinds.items():
            if times.repeated(among).any() and finer in _DIVIDED_BY.get(kind, ()):
                times = _joined(times, kind, self.column(own), finer)
                kind = "date" if times.dated else f"{kind} {finer}"
        return times

    def whole(self, place: int) -> int:
        """The column of years, if this one begins again in each; otherwise this one."""
        kinds = self._kinds()
        if _kind(self.table.names[place]) in _DIVIDED_BY["year"] and "year" in kinds:
            years = kinds["year"][0]
            return years if _begins_again(self.column(place), self.column(years)) else place
        return place

    def _kinds(self) -> dict[str, list[int]]:
        """The columns whose times vary, by kind from the coarsest. The plainest names win."""
        found: dict[tuple[str, bool], list[int]] = {}
        for place, name in enumerate(self.table.names):
            if place in self.taken or not (kind := _kind(name) or self._hint(place)):
                continue
            times = self._read(place)[0]
            read = times.values[np.isfinite(times.values)]
            if len(set(read.tolist())) > 1 and len(read) > np.isinf(times.values).sum():
                key = ("date" if times.dated else kind, _kind(name) is None)
                found.setdefault(key, []).append(place)
        best = {kind: found.get((kind, False)) or found.get((kind, True)) for kind in _CALLED}
        return {kind: places for kind, places in best.items() if places}

    def _hint(self, place: int) -> str | None:
        """The kind of a column whose name alone does not tell, such as brood_year or survey_day."""
        cells = [str(cell) for cell in self.table.columns[place][self.table.rows[:20]]]
        name = " ".join(_words(self.table.names[place]))
        kinds = set(map(_KINDS.get, name.split()))
        if kinds & {"year", "season"} and any(re.match(r"(1[5-9]|20)\d\d\b", c) for c in cells):
            return "year"
        if "date" in kinds or any(map(_LIKE_A_DATE.match, cells)):
            return "date" if self._read(place)[0].dated else None
        if kind := _KINDS.get(re.sub(" (since|after|from|post) .*", "", name).split(" ")[-1]):
            with np.errstate(invalid="ignore"):
                gaps = np.diff(self._read(place)[0].values)
            # Unlike handling time or degree days, it goes up by even steps.
            even = len(gaps) and (gaps > 0).all() and (gaps == gaps.min()).mean() > 0.5
            return kind if even else None
        return None

    def _read(self, place: int) -> tuple[Times, str | None]:
        table, name = self.table, self.table.names[place]
        numbers = table.read(place, as_numbers, table.decimal)[table.rows]
        given, unread = numbers[~np.isnan(numbers)], np.isinf(numbers)
        # Such as 20010531.
        packed = len(given) and not unread.any() and ((given > 180_000) & (given % 1 == 0)).all()
        if unread.any():
            texts = table.texts(place)[unread]
            if (worded := _worded(texts, _kind(name))) is not None:
                numbers[unread] = worded
                return Times(numbers, (name,), "hour" if ":" in texts[0] else _kind(name)), None
        if 2 * unread.sum() > len(given) or packed:
            days, rival = table.read(place, read_dates, self.order)
            if np.isinf(days[table.rows]).sum() < max(unread.sum(), 1):
                return Times(days[table.rows], (name,), "day", dated=True), rival
        return Times(numbers, (name,)), None


def unit_of(name: Any) -> str:
    """What a column of numbers counts, as far as its name tells: Year, time (days)."""
    kinds = map(_KINDS.get, re.findall(r"[^\W_]+", plain_name(name)))
    units = {kind for kind in kinds if kind in ("year", "month", "week", "day", "hour")}
    return units.pop() if len(units) == 1 and _kind(name) else f"unit of {name}"


def _words(name: Any) -> list[str]:
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name))
    return re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", plain_name(parted)))


def _kind(name: Any) -> str | None:
    """What a name says that its column counts, if it says nothing else: Year, time_days."""
    words = [word for word in _words(name) if word not in ("of", "in", "no", "number", "sample")]
    if not words or name == "T" or not all(word in _KINDS for word in words):  # T is temperature.
        return None
    return _KINDS[words[0]]


def _worded(cells: np.ndarray, kind: str | None) -> list[float] | None:
    """Times that are neither numbers nor dates: May, spring, 14:30, or the winter 1990/91."""

    def read(cell: str) -> float | None:
        if span := _SPAN.fullmatch(cell):
            return int(span[1]) if str(int(span[1]) + 1).endswith(span[2]) else None
        if re.match(r"\d\d?:", cell):
            return hours_of(cell)
        word = re.sub(r"\.$", "", cell.lower())
        return _WORDS.get(kind or "", {}).get(word[:3]) if " " not in word else None

    values = []
    for cell in cells:
        if (value := read(cell)) is None:
            return None
        values.append(value)
    return values


def _begins_again(part: Times, whole: Times) -> bool:
    in_turn = np.lexsort((part.values, whole.values))
    return bool((np.diff(part.values[in_turn])[np.diff(whole.values[in_turn]) > 0] <= 0).any())


def _joined(times: Times, kind: str | None, part: Times, finer: str) -> Times:
    """Times made finer by a column that divides them."""
    whole, parts, columns = times.values, part.values, times.columns + part.columns
    if (
        finer in ("hour", "time")
        and (finer == "hour" or part.unit == "hour")
        and np.nanmax(parts) <= 24
    ):
        return times._replace(values=whole + parts / 24, columns=columns, unit="day")
    if not _begins_again(part, times):  # It counts on from the start.
        return part
    if finer == "day":
        months = {"year": 12 * whole, "month": 12 * 2001 + whole - 1}.get(kind or "", whole)
        first = (np.nan_to_num(months).clip(0, 1e6) - 12 * 1970).astype(int).astype("M8[M]")
        days = np.where(np.isnan(whole), np.nan, first.astype("M8[D]").astype(float) + parts - 1)
        return Times(days, columns, "day", True, None if kind == "month" else YEAR)
    if finer in ("hour", "time"):
        return times
    count = {"month": 12, "week": 52}.get(finer, np.nanmax(parts) - np.nanmin(parts) + 1)
    count = 4 if part.unit == "season" else count
    longer = np.unique(whole[(parts > count) & (finer == "week")])  # Years with a week 53.
    values = count * whole + np.searchsorted(longer, whole) + parts - 1
    return Times(values, columns, finer, in_year=count)
