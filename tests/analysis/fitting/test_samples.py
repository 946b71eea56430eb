"""The rows that are fitted are those that were meant. Right values are plain regressions."""

import json
import math
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from legibility import faults

import quadrat as qd

pytestmark = pytest.mark.filterwarnings("ignore::quadrat.QuadratWarning")

COUNTS = [20, 96, 231, 148, 215, 139, 226, 171, 190, 163, 221, 150, 205, 158]
CENSUS = dict(enumerate(COUNTS, start=2001))
ALL = list(map(list, pairwise(COUNTS)))
MONTHS = pd.date_range("2001-07-15", periods=14, freq=pd.DateOffset(months=1))
WEEKS = pd.date_range("2004-11-22", periods=14, freq="7D")
HOURS = pd.date_range("2001-05-14", periods=14, freq="8h")


def ricker(pairs):
    x, y = np.array(pairs, float).T
    slope, intercept = np.polyfit(x, np.log(y / x), 1)
    return pytest.approx({"growth": math.exp(intercept), "crowding": -slope}, rel=1e-5)


def a_year_apart(census):
    return [[census[year], census[year + 1]] for year in sorted(census) if year + 1 in census]


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    path = tmp_path_factory.mktemp("series") / "census.csv"

    def fit(header, rows, **options):
        path.write_text("\n".join([header, *rows]) + "\n", "utf-8")
        return qd.fit("ricker", path, y="n", **options)

    return fit


def beside(times):
    return [f"{time},{count}" for time, count in zip(times, COUNTS, strict=True)]


@settings(max_examples=15)
@given(st.permutations(list(CENSUS)))
def test_any_order_works_and_gaps_are_not_bridged(fit, years):
    census = {year: CENSUS[year] for year in years[3:]}
    found = fit("Year,n", [f"{year},{count}" for year, count in census.items()])
    assert found.data.to_numpy().tolist() == a_year_apart(census)
    assert "Paired by Year" in found.notes[0]


def test_the_account_of_a_series(fit):
    rows = [f"{year},{n}" for year, n in CENSUS.items() if year not in (2002, 2007)]
    found = fit("when,n", [*rows, "2015,NA", ",50", "Mean,167"], time="when")
    census = {year: n for year, n in CENSUS.items() if year not in (2002, 2007)}
    assert found.parameters == ricker(a_year_apart(census))
    assert found.left_out == {
        "no value a step before or after": [2],
        "a missing value": [14],
        "no time": [15],
        "a summary": [16],
    }
    assert "Rows used: 11" in str(found)
    assert "no row comes one step after lines 2, 6" in found.notes[0]


TIMES = {
    "brood_year": list(CENSUS),
    "generation": range(14),
    "sampled": WEEKS.strftime("%d %b %Y"),
    "Time (days)": [0, 10, 21, 30, 40, 50, 59, 69, 80, 90, 100, 110, 120, 130],
    "season": [f"{year}/{(year + 1) % 100:02}" for year in range(1993, 2007)],
    "counted": [f"{year}-05-{10 + year % 7}" for year in CENSUS],
    "date": MONTHS.strftime("%d/%m/%Y"),
    "Date": MONTHS.strftime("%m/%d/%y"),
    "DATE": MONTHS.strftime('"%B %d, %Y"'),
    "Datum": MONTHS.strftime("%d.%m.%Y"),
    "sample date": WEEKS.strftime("%d-%b-%y"),
    "SurveyDate": WEEKS.strftime("%Y%m%d"),
    "日付": [f"{day.year}年{day.month}月{day.day}日" for day in WEEKS],
    "month": MONTHS.strftime("%Y-%m"),
    "timestamp": HOURS.strftime("%m/%d/%Y %I:%M %p"),
    "census": [f"20/06/{year}" for year in range(62, 76)],
    "year,month": MONTHS.strftime("%Y,%m"),
    "Month,Year": MONTHS.strftime("%b,%Y"),
    "year,week": WEEKS.strftime("%G,%V"),
    "year,doy": WEEKS.strftime("%Y,%j"),
    "day,month,year": WEEKS.strftime("%d,%m,%Y"),
    "year,date": WEEKS.strftime("%Y,%Y-%m-%d"),
    "date,time": HOURS.strftime("%Y-%m-%d,%H:%M"),
    "year,season": [f"{year},{half}" for year in range(2001, 2008) for half in ("spring", "fall")],
    "year,generation": [f"{2001 + k // 2},{k}" for k in range(14)],
    "year,day": [f"{year},{100 + year * 37 % 50}" for year in CENSUS],
}


@pytest.mark.parametrize("names", TIMES)
def test_times_as_people_write_them(fit, names):
    rows = beside(TIMES[names])
    assert fit(f"{names},n", rows[::2] + rows[1::2]).data.to_numpy().tolist() == ALL


def test_a_month_is_taken_with_its_year(fit):
    rows = beside(TIMES["year,month"])[:12]
    assert fit("year,month,n", rows, time="month").data.to_numpy().tolist() == ALL[:11]


def test_a_day_and_month_that_could_be_swapped_are_asked_about(fit):
    rows = beside((MONTHS - pd.Timedelta(days=10)).strftime("%d/%m/%Y"))
    with pytest.raises(qd.QuadratError, match=r"05/07/2001.*--dates day-first"):
        fit("date,n", rows)
    assert fit("date,n", rows, dates="day-first").data.to_numpy().tolist() == ALL


def test_other_columns_are_not_taken_for_the_time(fit):
    found = fit("day_length,T,handling time,n", beside(f"{k % 5},{-k},{k * k}" for k in range(14)))
    assert found.data.to_numpy().tolist() == ALL
    assert "order of the rows" in found.notes[0]


def test_a_count_of_days_is_the_time_under_a_longer_name(fit):
    rows = beside(k + (k > 4) for k in range(14))
    assert fit("days since hatching,n", rows).data.to_numpy().tolist() == ALL[:4] + ALL[5:]


def test_the_files_order_can_be_asked_for(fit):
    assert fit("year,n", beside([2001] * 7 + [2000] * 7), time="none").parameters == ricker(ALL)


@pytest.mark.parametrize("gone", ["#215", ""])
def test_a_row_that_is_struck_out_or_blank_is_a_gap(fit, gone):
    rows = [gone if count == 215 else str(count) for count in COUNTS]
    assert fit("n", rows).data.to_numpy().tolist() == ALL[:3] + ALL[5:]


@pytest.mark.parametrize(
    ("header", "times", "message"),
    [
        (
            "year,site",
            [f"{2001 + k // 2},{'ab'[k % 2]}" for k in range(14)],
            "lines 2-3.*--by site",
        ),
        ("day,site", [f"{30 * (k // 2) + k % 2},{'ab'[k % 2]}" for k in range(14)], "--by site"),
        ("day", [2**k for k in range(14)], "No two gaps"),
        ("year", [*range(2001, 2014), 2005], "lines 6, 15.*--time none"),
        ("year", [*range(2001, 2014), "2014?"], "Line 15 has '2014.'"),
        ("birth_year,death_year", [f"{2000 + k},{2020 + k * k}" for k in range(14)], "--time"),
    ],
)
def test_a_doubtful_time_is_refused_with_the_cure(fit, header, times, message):
    with pytest.raises(qd.QuadratError, match=message):
        fit(f"{header},n", beside(times))


def test_a_dataframe_is_read_as_a_file_is():
    frame = pd.DataFrame({"n": COUNTS}, index=MONTHS).drop(MONTHS[4])[::-1]
    assert qd.fit("ricker", frame, y="n").parameters == ricker(ALL[:3] + ALL[5:])
    frame = pd.DataFrame(ALL, columns=["x", "y"])
    frame.loc["Total"] = frame.sum()
    found = qd.fit("ricker", frame, x="x", y="y")
    assert (found.parameters, found.left_out) == (ricker(ALL), {"a summary": [13]})


def test_a_total_that_may_be_a_group_is_fitted_and_said():
    frame = pd.DataFrame(ALL, columns=["x", "y"]).assign(cage=["open"] * 7 + ["total"] * 6)
    with pytest.warns(qd.QuadratWarning, match="labelled like a summary: rows 7-12"):
        assert qd.fit("ricker", frame, x="x", y="y").rows == 13


def test_each_group_has_its_fit(cli):
    rows = "".join(f"{year},Aa,{n}\n{year},AA,{n}0\n" for year, n in CENSUS.items())
    Path("data.csv").write_text(f"year,type,n\n{rows}2001,aa,5\n2002,,7\n")
    status, printed, said = cli("fit ricker data.csv --y n --by type --json --out found")
    groups = json.loads(printed)["groups"]
    assert (status, list(groups)) == (0, ["Aa", "AA"])
    assert groups["Aa"]["parameters"] == ricker(ALL)
    assert groups["AA"]["parameters"] == ricker(10 * np.array(ALL))
    assert "type aa is not fitted" in said
    assert "Aa and AA and aa differ only in case" in said
    assert "line 31 (no type)" in said
    assert pd.read_csv("found/fit.csv")["type"].tolist() == ["Aa", "Aa", "AA", "AA"]
    assert Path("found/fit.png").stat().st_size > 10_000

    ranked = qd.rank_curves(["skellam", "ricker"], "data.csv", y="n", by="type")
    alone = qd.rank_curves(["skellam", "ricker"], "data.csv", y="n", where={"type": "AA"})
    assert ranked.to_dict()["groups"]["AA"]["table"] == alone.table.to_dict("records")
    figure = ranked.plot().figure
    assert [ax.get_title() for ax in figure.axes] == ["type Aa", "type AA"]
    assert not faults(figure)
