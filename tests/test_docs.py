"""The manual's code and the examples run as written."""

import re
import runpy
import shlex
import shutil
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer

import quadrat as qd
from quadrat.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = ROOT / "docs/tutorial.md"
# Their code takes seconds.
LONG = {"bifurcations", "rules", "running"}
FILE_NAME = re.compile(r"# (\w+\.(?:py|toml))\n")  # As a block's first line, it makes it a file.


def blocks(page, language="python"):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def commands(page):
    """The arguments of each `quadrat` line in a page's shell blocks."""
    lines = [shlex.split(line, comments=True) for line in "".join(blocks(page, "sh")).splitlines()]
    return [words[1:] for words in lines if words[:1] == ["quadrat"]]


def save_files(page):
    for block in blocks(page) + blocks(page, "toml"):
        if named := FILE_NAME.match(block):
            Path(named[1]).write_text(block, encoding="utf-8")


def script(page):
    return "\n".join(block for block in blocks(page) if not FILE_NAME.match(block))


def run_code(page):
    """Run a page's Python as one script, in the current folder; gives the names that it made."""
    save_files(page)
    Path("page.py").write_text(script(page), encoding="utf-8")
    sys.path.insert(0, str(Path.cwd()))
    try:
        return runpy.run_path("page.py")
    finally:
        sys.path.remove(str(Path.cwd()))


def readers_files():
    """The files that the manual supposes its reader to have."""
    for page in PAGES:
        save_files(page)
    shutil.copytree(ROOT / "examples", "examples")
    cover, beach = blocks(ROOT / "docs/landscapes.md", "text")
    Path("cover.asc").write_text(cover, "utf-8")
    Path("beach.csv").write_text(beach, "utf-8")
    rng, x = np.random.default_rng(1), np.repeat([5, 10, 20, 40, 80], 6)
    eaten = rng.binomial(x, qd.responses.depletion(x, attack=0.1, handling=1, time=24) / x)
    pd.DataFrame({"offered": x, "eaten": eaten}).to_excel("trials.xlsx", index=False)
    recruits = qd.maps.ricker(x, growth=4, crowding=0.03) * rng.lognormal(0, 0.1, len(x))
    pd.DataFrame({"stock": x, "recruits": recruits}).to_csv("salmon.csv")
    adults = qd.simulate(qd.Larvae(), size=200, time=30, seed=1).table["larva"]
    pd.DataFrame({"adults": adults, "site": "north"}).to_csv("census.csv")
    pelts = qd.simulate(qd.Volterra(), time=20, seed=1).table
    pelts.rename(columns={"time": "year", "n1": "hare", "n2": "lynx"}).to_csv("pelts.csv")


@pytest.mark.filterwarnings("ignore::quadrat.QuadratWarning")
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.stem in LONG))
        for page in PAGES
        if script(page) and page != TUTORIAL
    ],
)
def test_code_blocks_run_and_print(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    run_code(page)
    assert capsys.readouterr().out


@pytest.mark.filterwarnings("ignore::quadrat.QuadratWarning")
@pytest.mark.slow(minutes=0.5)
def test_the_tutorial_finds_what_it_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = run_code(TUTORIAL)
    assert names["run"].engine == "kernel"
    assert names["run"].table["plant.flight"].iloc[-1] == pytest.approx(0.75, abs=0.1)
    flight = names["found"].table.pivot(index="risk", columns="engine", values="plant.flight")
    assert flight["kernel"][0.2] > 0.5
    assert flight["well-mixed"][0.05:].max() < 0.25
    assert Path("flight.png").stat().st_size > 10_000


@pytest.mark.quick_for(script=ROOT / "examples" / "rock_paper_scissors.py")
@pytest.mark.filterwarnings("ignore::quadrat.QuadratWarning")
@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda s: s.name)
def test_examples_save_their_figure(script, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script))
    assert Path(script.with_suffix(".png").name).stat().st_size > 10_000


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda p: p.name)
def test_commands_use_options_that_exist(page):
    known = typer.main.get_command(app).commands
    for name, *arguments in commands(page):
        assert known[name].make_context(name, arguments).args == []


@pytest.mark.filterwarnings("default")
@pytest.mark.slow(minutes=0.5)
@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda p: p.name)
def test_commands_run(page, cli):
    """Servers, schedulers, the scorecard and the reproduction have tests of their own."""
    readers_files()
    for arguments in commands(page):
        if not {"serve", "--scheduler", "scorecard", "reproduce"} & set(arguments):
            status, _, messages = cli(arguments)
            assert status == 0, (arguments, messages)


def test_files_shown_in_the_manual_work(cli):
    readers_files()
    assert cli("run mussels.toml --time 2")[0] == cli("run wator --map beach.csv --time 2")[0] == 0
    assert cli("sweep sweep.toml --size 9x9 --time 2 --workers 1 --out swept")[0] == 0


def test_the_generated_pages_are_current():
    for name, text in runpy.run_path(str(ROOT / "docs/generate.py"))["pages"]().items():
        assert (ROOT / "docs" / name).read_text("utf-8") == text, "Run python docs/generate.py"


def test_the_gallery_has_every_model():
    page = runpy.run_path(str(ROOT / "docs/gallery.py"))["page"]()
    assert (ROOT / "docs/gallery.md").read_text("utf-8") == page, "Run python docs/generate.py"


def test_the_version_is_the_same_everywhere():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert project["version"] == qd.__version__
    assert f"\nversion: {qd.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert f"\n## {qd.__version__}\n" in (ROOT / "CHANGELOG.md").read_text("utf-8")
