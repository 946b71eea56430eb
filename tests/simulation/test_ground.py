"""Maps and layers on their way through a run, and the rasters that come out of it."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from rasterio.crs import CRS

import quadrat as qd
from quadrat.files.maps import Georeference, Raster, read_raster

FIXTURES = Path(__file__).parents[1] / "fixtures"
COVER = np.array([[11, 41, 41, 82], [41, 42, np.nan, 82], [11, 82, 82, 43]])
CLASSES = "11=blocked,41:43=occupied,other=empty"
START = np.array([[np.nan, 1, 1, 0], [1, 1, np.nan, 0], [np.nan, 0, 0, 1]])
PLACE = Georeference((30, 0, 500, 0, -30, 1090), CRS.from_epsg(32633).to_wkt())
GROUND = {"map": Raster(COVER, PLACE), "classes": CLASSES}


class Moss(qd.LatticeAgent):
    state = "moss"

    @qd.every(1)
    def dry(self):
        if self.cell.water < 3:
            self.remove()


class Bog(qd.LatticeModel):
    states = ("bare", "moss")
    agents = (Moss,)
    layers = {"water": 9.0}


def on_bog(water, **options):
    ground = {"map": Raster(COVER, PLACE), "classes": "11=blocked,other=moss"} | options
    return qd.simulate(Bog(), engine="agents", layers={"water": water}, time=1, seed=1, **ground)


@pytest.mark.parametrize("name", ["water.tif", "water.asc.gz", "water.csv"])
def test_a_layer_is_never_rounded(tmp_path, name):
    Raster(water := np.sqrt(COVER) / math.e + 0.63, PLACE).save(tmp_path / name)
    world = on_bog(tmp_path / name).snapshot
    assert_array_equal(world.layers["water"], water)
    assert_array_equal(world.sites == 1, water >= 3)
    world.save(tmp_path / "after.asc", field="water")
    assert_array_equal(read_raster(tmp_path / "after.asc").values, water + 0 * START)


@pytest.mark.parametrize(
    ("values", "place", "extent"),
    [
        (COVER, replace(PLACE, transform=(30, 0, 515, 0, -30, 1090)), "x 515 to 635, y 1000"),
        (COVER, replace(PLACE, transform=(25, 0, 500, 0, -25, 1090)), "x 500 to 600, y 1015"),
        (COVER, replace(PLACE, crs=CRS.from_epsg(32634).to_wkt()), "EPSG:32634"),
        (COVER.T, None, "3x4"),
    ],
)
def test_grids_that_do_not_line_up_are_refused_with_both_extents(values, place, extent):
    both = f"the map is 4x3 over x 500 to 620, y 1000 to 1090 .*the layer water is .*{extent}"
    with pytest.raises(qd.QuadratError, match=both):
        on_bog(Raster(values, place))


def test_one_place_may_be_written_in_two_ways():
    crs = CRS.from_epsg(32633).to_wkt(version="WKT1_ESRI")
    rounded = Georeference((30.000001, 0, 500.001, 0, -30, 1090), crs)
    assert on_bog(Raster(COVER, rounded)).snapshot.georeference == PLACE


def test_a_layer_alone_gives_the_size_and_the_place():
    result = on_bog(Raster(np.ones((3, 4)), PLACE), map=None, classes=None)
    assert (result.size, result.rerun().snapshot.georeference) == ((4, 3), PLACE)
    with pytest.raises(qd.QuadratError, match="no number in row 2, column 3"):
        on_bog(Raster(COVER, PLACE), map=None, classes=None)


def test_occupancy_is_the_chance_of_having_survived(engine):
    """With no births, each founder is still there with chance exp(-time)."""
    runs, model = 2000 if engine == "kernel" else 200, qd.Contact(birth=0)
    options = {"time": 1, "every": 1, "replicates": runs, "seed": 1, "occupancy": True}
    result = qd.simulate(model, engine=engine, **GROUND, **options)
    share, alive = result.occupancy().values, math.exp(-1)
    error = math.sqrt(alive * (1 - alive) / runs)
    np.testing.assert_allclose(share, START * alive, atol=4 * error)
    assert np.nanmean(share) == pytest.approx(result.table.query("time == 1").occupied.mean())


def test_occupancy_tells_species_apart_on_any_number_of_threads():
    options = {"size": (5, 4), "time": 1, "replicates": 300, "seed": 1, "occupancy": True}
    one, two = (qd.simulate(qd.Wator(), workers=k, **options) for k in (1, 2))
    assert_array_equal(one.occupancy("prey").values, two.occupancy("prey").values)
    last = one.table.query("time == 1").mean()
    means = [one.occupancy(name).values.mean() for name in ("prey", "predator", None)]
    assert means == pytest.approx([last.prey, last.predator, last.prey + last.predator])


def test_occupancy_counts_all_who_share_a_site():
    class Mite(qd.LatticeAgent):
        state = "mite"

        @qd.every(1)
        def end(self):
            self.remove()

    class Patch(qd.LatticeModel):
        states = ("bare", "moss", "mite")
        agents = (Moss, Mite)
        layers = Bog.layers
        site_capacity = None

    options = {"map": np.ones((3, 4), int), "start": {"mite": 1}, "occupancy": True}
    result = qd.simulate(Patch(), engine="agents", time=0, seed=1, **options)
    assert (result.occupancy("moss").values == 1).all()
    assert_array_equal(result.occupancy("mite").values, result.snapshot.sites == 2)


def test_sites_that_hold_many_save_their_numbers_and_occupancy(tmp_path):
    ground = GROUND | {"classes": "41:43=3,other=0,nodata=0"}
    result = qd.simulate(qd.Parasitoids(), time=0, seed=1, occupancy=True, **ground)
    result.snapshot.save(tmp_path / "hosts.asc")
    hosts = read_raster(tmp_path / "hosts.asc")
    assert_array_equal(hosts.values, result.snapshot.sites[0])
    assert_array_equal(result.occupancy("host").values, START == 1)
    assert hosts.georeference == PLACE


def test_occupancy_is_refused_where_there_is_none():
    with pytest.raises(qd.QuadratError, match="pair does not follow"):
        qd.simulate(qd.Contact(), engine="pair", occupancy=True)
    with pytest.raises(qd.QuadratError, match="occupancy=True"):
        qd.simulate(qd.Contact(), size=9, time=0).occupancy()


def test_the_place_outlasts_saving_resuming_and_running_again(tmp_path):
    result = qd.simulate(qd.Contact(), time=1, replicates=3, occupancy=True, **GROUND)
    result.save(tmp_path / "run.parquet")
    for other in (loaded := qd.load(tmp_path / "run.parquet"), loaded.rerun()):
        assert other.snapshot.georeference == other.occupancy().georeference == PLACE
        assert_array_equal(other.occupancy().values, result.occupancy().values)
    with pytest.raises(qd.QuadratError, match="Give map="):
        loaded.rerun(classes="1=empty,0=occupied")
    qd.Simulation(qd.Contact(), **GROUND).save(tmp_path / "state.json")
    assert qd.Simulation.load(tmp_path / "state.json").snapshot().georeference == PLACE


def test_a_stored_result_keeps_its_place_and_occupancy():
    result = qd.load(FIXTURES / "result-2-placed.parquet")
    assert result.snapshot.georeference.transform == PLACE.transform
    assert_array_equal(result.occupancy().values, START)


def test_run_saves_rasters(cli):
    Raster(COVER, PLACE).save("cover.tif")
    line = f"run contact --map cover.tif --classes {CLASSES} --time 0 --replicates 2"
    status, _, said = cli(f"{line} --save-map a.tif --occupancy b.asc --occupancy occupied=c.tif")
    assert (status, "a.tif: 0 is empty, 1 is occupied" in said) == (0, True)
    for raster in map(read_raster, ["a.tif", "b.asc", "c.tif"]):
        assert_array_equal(raster.values, START)
        assert raster.georeference == PLACE
    for bad, cause in {
        "--save-map a.tif": "exists",
        "--save-map d.jpg": ".tif",
        "--occupancy prey=d.tif": "Unknown species",
        "--occupancy d.csv --out d.csv": "named twice",
    }.items():
        status, printed, said = cli(f"{line} {bad}")
        assert (status, printed, cause in said) == (2, "", True)


def test_compare_and_sweep_take_the_same_ground(cli):
    Raster(COVER, PLACE).save("cover.asc")
    Raster(COVER - 39, PLACE).save("water.asc")  # Too dry for the three mosses on code 41.
    Raster(COVER, PLACE).save("wet.asc")
    Path("bog.py").write_text(
        "import quadrat as qd\n"
        "class Moss(qd.LatticeAgent):\n"
        "    state = 'moss'\n"
        "    @qd.every(1)\n"
        "    def dry(self):\n"
        "        if self.cell.water < self.parameters.need:\n"
        "            self.remove()\n"
        "class Bog(qd.LatticeModel):\n"
        "    states = ('bare', 'moss')\n"
        "    need: float = qd.parameter(3.0, 'water that a moss needs')\n"
        "    agents = (Moss,)\n"
        "    layers = {'water': 'wet.asc'}\n"
    )
    ground = "bog.py --map cover.asc --classes 11=blocked,other=moss --engines agents --time 40"
    swept = f"sweep {ground} --vary need=3 --workers 1 --out swept"
    assert cli(f"compare {ground} --layer water=water.asc --out compared")[0] == 0
    assert cli(f"{swept} --layer water=water.asc")[0] == 0
    assert pd.read_csv("compared/comparison.csv")["mean"].tolist() == pytest.approx([6 / 9])
    assert pd.read_csv("swept/summary.csv")["moss"].tolist() == pytest.approx([6 / 9])
    assert "another layers" in cli(swept)[2]
    assert cli(own := f"{swept}-own")[0] == cli(own)[0] == 0
    Raster(COVER + 1, PLACE).save("wet.asc", force=True)
    assert "another layers" in cli(own)[2]
    Path("sweep.toml").write_text(
        "[sweep]\nmodel = 'contact'\nmap = 'cover.asc'\nvary = { birth = [1] }\ntime = 0\n"
        "classes = { 11 = 'blocked', '41:43' = 'occupied', other = 'empty' }"
    )
    assert cli("sweep sweep.toml --workers 1 --out filed")[0] == 0
    assert pd.read_csv("filed/summary.csv")["occupied"].tolist() == pytest.approx([5 / 9])


def test_a_layer_gives_its_size_to_a_comparison():
    wet = {"water": np.full((3, 4), 5)}
    found = qd.compare(Bog(), engines=["agents"], layers=wet, time=40, seed=1)
    assert [result.size for result in found.results.values()] == [(4, 3)]


def test_a_mesa_model_takes_the_same_ground():
    ground = {"map": COVER, "classes": "11=blocked,other=moss", "layers": {"water": COVER}}
    assert {moss.cell.water for moss in qd.LatticeEnvironment(Bog(), **ground).agents} == {
        41,
        42,
        43,
        82,
    }
