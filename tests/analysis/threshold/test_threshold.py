"""Thresholds on the lattice, against published values and closed forms."""

import json
from pathlib import Path
from types import MappingProxyType

import numpy as np
import pytest
from legibility import faults

import quadrat as qd

pytestmark = pytest.mark.filterwarnings("ignore::quadrat.errors.QuadratWarning")
SQUARE, RING = 1.64877, 3.29785
OUTBREAK = 4.66571  # The known value for infection and lasting immunity on the square lattice.


class Outbreak(qd.LatticeModel):
    states = ("susceptible", "infected", "immune")
    default_start = MappingProxyType({"infected": 0.01})
    infection: float = qd.parameter(2.0, "rate of contact")

    def rules(self):
        return [
            qd.Act("infected", on="susceptible", to=("infected", "infected"), rate=self.infection),
            qd.Change("infected", to="immune", rate=1),
        ]


class Drifting(qd.LatticeModel):
    """Seeds go anywhere, so the mean field is exact: adults persist above a birth rate of 2."""

    states = ("empty", "seedling", "adult")
    birth: float = qd.parameter(2.0, "rate of seeding")

    def rules(self):
        return [
            qd.Act(
                "adult", on="empty", to=("adult", "seedling"), rate=self.birth, partner="anywhere"
            ),
            qd.Change("seedling", to={"adult": 0.5, "empty": 0.5}, rate=2),
            qd.Change("adult", to="empty", rate=1),
        ]


def rough(model, seed=1, **options):
    usual = {"closures": "none", "effort": 0.005, "workers": 1}
    return qd.threshold(model, seed=seed, **usual | options)


def covers(found, value):
    return found.interval[0] < value < found.interval[1]


def test_the_command_gives_the_contact_process_with_its_closures(cli):
    line = "threshold contact --vary birth=1:3 --precision 0.1 --closures mean-field,pair"
    status, out, _ = cli(f"{line} --seed 1 --json --out found")
    found = json.loads(out)
    low, high = found["interval"]
    assert (status, found["side"], found["species"]) == (0, "above", "occupied")
    assert low < SQUARE < high < low + 0.1
    assert found["theory"] == pytest.approx({"mean-field": 1, "pair": 4 / 3}, abs=1e-6)
    saved = {path.name for path in Path("found").iterdir()}
    assert saved == {"threshold.png", "threshold.csv", "curves.csv"}


def test_a_parameter_that_harms_and_another_unit_of_time():
    found = rough(qd.Contact(birth=0.01), vary={"death": (0.002, 0.02)}, precision=5e-4, effort=1)
    assert covers(found, 0.01 / SQUARE)
    assert np.ptp(found.interval) < 5e-4
    assert "persists below death=0.006" in repr(found)


def test_the_seed_decides_whatever_the_workers():
    def find(seed, workers):
        return rough(qd.Contact(), seed, vary={"birth": (1, 3)}, effort=1e-3, workers=workers)

    found = find(3, 1)
    assert found.to_dict() == find(3, 3).to_dict() != find(4, 1).to_dict()
    assert any("Raise effort to narrow it" in note for note in found.notes)


@pytest.mark.parametrize(("span", "fate"), [((1.8, 4), "persists"), ((0, 1.5), "dies out")])
def test_no_threshold_in_the_range(span, fate):
    found = rough(qd.Contact(), vary={"birth": span})
    assert (found.threshold, found.interval, found.kind) == (None, None, "none")
    assert f"occupied {fate} throughout" in repr(found)
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["threshold"] is None
    assert (figure := found.plot()).axes[0].lines
    assert not faults(figure)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("contact --vary birth=1:3:5", "LOW:HIGH"),
        ("contact --vary birth=2:2", "two different"),
        ("contact --vary birth=1:inf", "finite"),
        ("contact --vary birth=1:3 --vary death=1:2", "one parameter"),
        ("contact --vary brith=1:3", "birth"),
        ("contact --vary birth=-1:3", "0 or more"),
        ("contact --vary neighbours=4:8", "sweep"),
        ("contact --vary birth=1:3 --precision 0", "precision"),
        ("contact --vary birth=1:3 --species plant", "occupied"),
        ("contact --vary birth=1:3 --closures kernel", "not a closure"),
        ("contact --vary birth=1:3 --start occupied=0", "nobody"),
        ("strains --vary colonisation=1:3", "colonisation[0]"),
        ("larvae --vary fecundity=1:3", "bifurcation"),
    ],
)
def test_bad_input(cli, line, said):
    status, out, err = cli(f"threshold {line}")
    assert (status, out) == (2, "")
    assert said in err


@pytest.mark.slow
@pytest.mark.parametrize(("size", "span", "known"), [(None, (1, 3), SQUARE), (100, (2, 5), RING)])
def test_coverage_over_seeds(size, span, known):
    options = {"vary": {"birth": span}, "size": size, "effort": 0.006}
    found = [rough(qd.Contact(), seed, **options) for seed in range(20)]
    assert sum(covers(each, known) for each in found) >= 17  # Fewer has a chance of 2% at 95%.
    assert np.median([np.ptp(each.interval) for each in found]) < 0.15 * known
    assert "jump" not in {each.kind for each in found}


@pytest.mark.slow
def test_an_outbreak_that_leaves_immunity():
    found = rough(Outbreak(), vary={"infection": (2, 8)}, effort=0.05, closures=["pair"])
    assert (found.species, found.outbreak) == ("infected", True)
    assert covers(found, OUTBREAK)
    assert np.ptp(found.interval) < 0.6
    assert found.theory == pytest.approx({"pair": 2}, abs=0.03)


@pytest.mark.slow
def test_an_outbreak_never_spreads_along_a_ring():
    assert rough(Outbreak(), vary={"infection": (2, 8)}, size=100).kind == "none"


@pytest.mark.slow
def test_a_species_with_two_states_and_the_exponents_of_the_mean_field():
    found = rough(Drifting(), vary={"birth": (1, 4)}, effort=0.25)
    assert covers(found, 2)
    assert np.ptp(found.interval) < 0.2


class Partner(qd.LatticeAgent):
    @qd.behaviour("birth")
    def breed(self):
        site = self.random_neighbour()
        if site and not any(other.state == self.state for other in site.agents):
            type(self)(self.model, site)

    @qd.behaviour(1)
    def die(self):
        if len(self.cell.agents) == 1 or self.random.random() < 0.25:
            self.remove()


class Alga(Partner):
    state = "alga"


class Fungus(Partner):
    state = "fungus"


class Symbiosis(qd.LatticeModel):
    """Two contact processes that die more slowly on a shared site. The mean field has a fold."""

    agents = (Alga, Fungus)
    site_capacity = None
    default_start = MappingProxyType({"alga": 0.5, "fungus": 0.5})
    birth: float = qd.parameter(1.5, "rate of seeding")


@pytest.mark.slow
def test_a_slight_fall_that_still_steepens_is_not_called_a_jump():
    found = rough(Symbiosis(), vary={"birth": (0.8, 1.6)}, precision=0.03, effort=0.15)
    powers = found.table["exponent"].to_numpy()
    assert -0.2 < powers[-1] < powers[-2] < powers[-3]
    assert found.kind == "unclear"


@pytest.mark.slow
def test_a_jump():
    """A lone tree falls at rate 0.32, and needs as many seeds. A closed canopy needs fewer."""
    found = rough(qd.Gaps(), vary={"seeding": (0.05, 0.5)}, effort=0.03)
    assert found.kind == "jump"
    assert "jump" in repr(found)
    assert found.interval[1] < 0.32
    for seeding, lasts in zip(found.interval + np.array([-0.005, 0.005]), (0, 1), strict=True):
        table = qd.simulate(qd.Gaps(seeding=seeding), time=4000, every=4000, seed=1).table
        assert (table.canopy.iloc[-1] > 0.3) == lasts
