"""Branches, folds and coexisting attractors, against closed forms."""

import json

import numpy as np
import pytest
from legibility import faults
from specimens import Allee, Outbreak, Rocky, Staged, budworm

import quadrat as qd


def thresholds(found):
    return [(row.kind, pytest.approx(row.value, rel=1e-8)) for row in found.thresholds.itertuples()]


@pytest.mark.parametrize("values", [np.linspace(0.04, 0.4, 8), [0, 0.25, 0.5], [1e-3, 30]])
@pytest.mark.slow
def test_a_fold_is_located_on_any_grid(values):
    found = qd.bifurcation(Allee(), vary={"death": values})
    assert thresholds(found) == [("fold", 0.25)]
    assert found.coexisting["high"].tolist() == pytest.approx([0.25])
    curve = found.branches.query("plant > 0 and death > 0")
    assert curve.eval("plant * (1 - plant)").tolist() == pytest.approx(curve["death"].tolist())
    assert (curve["stable"] == (curve["plant"] > 0.5 + 1e-6)).all()
    assert curve["plant"].min() < 0.05


@pytest.mark.parametrize("capacity", [10, 5.25])
def test_the_budworms_two_tipping_points_even_near_their_cusp(capacity):
    """On a fold, growth = 2x³/(1 + x²)² and K = 2x³/(x² − 1)."""
    x = np.sort(np.roots([2, -capacity, 0, capacity]))[1:]
    folds = np.sort(2 * x**3 / (1 + x**2) ** 2)
    start = {"prey": 0.1, "predator": 1}
    found = qd.bifurcation(budworm(capacity), vary={"growth": [0.1, 0.45, 1]}, start=start)
    assert thresholds(found) == [("fold", folds[0]), ("fold", folds[1])]
    assert found.coexisting.to_numpy() == pytest.approx(folds[None])


def test_the_figure_and_tables_show_both_attractors():
    found = qd.bifurcation(Allee(), vary={"death": [0.16, 0.3]})
    rows = found.attractors[["death", "plant", "from_start"]].to_numpy(float)
    assert rows == pytest.approx(np.array([[0.16, 0.8, 1], [0.16, 0, 0], [0.3, 0, 1]]))
    figure = found.plot()
    assert not faults(figure)
    keys = {text.get_text() for text in figure.axes[0].get_legend().get_texts()}
    assert keys == {"from the start", "stable", "unstable", "attractors coexist"}


def test_a_cycle_is_found_beside_the_starts_extinction():
    model = qd.PreyPredator(renewal=lambda prey: prey * (prey - 0.2) * (1 - prey), handling=0)
    start = {"prey": 0.1, "predator": 0.1}
    found = qd.bifurcation(model, vary={"death": [0.29, 0.4]}, start=start)
    assert thresholds(found) == [("hopf", 0.3)]
    assert found.attractors["behaviour"].tolist() == [
        "settles",
        "cycles",
        "cycles",
        *["settles"] * 2,
    ]
    assert found.coexisting["low"][0] == 0.29


def test_a_map_has_a_fold():
    class Mating(qd.NicholsonBailey):
        """Hosts alone: x′ = growth × x²/(1 + x²)."""

    model = Mating(brood=0, regulation=lambda x: x / (1 + x * x))
    assert thresholds(qd.bifurcation(model, vary={"growth": [1, 3]}, start={"host": 2})) == [
        ("fold", 2)
    ]


@pytest.mark.parametrize(
    ("engine", "immune", "right"), [("mean-field", 0, 1), ("mean-field", 0.5, 2), ("pair", 0, 2)]
)
def test_an_outbreak_has_its_own_threshold_and_no_other(engine, immune, right):
    start = {"infected": 1e-10, "immune": immune}
    found = qd.bifurcation(Outbreak(), engine=engine, vary={"infection": [0.3, 5]}, start=start)
    assert thresholds(found) == [("invasion", right)]
    assert found.coexisting.empty


def test_what_no_rule_changes_moves_the_threshold_and_adds_none():
    found = qd.bifurcation(Rocky(), engine="pair", vary={"birth": [1.5, 2.4]})
    assert thresholds(found) == [("invasion", 4 / (3 * 0.7))]


def test_stages_invade_together():
    found = qd.bifurcation(Staged(), vary={"death": [0.1, 2]})
    assert thresholds(found) == [("invasion", 0.8)]
    assert found.thresholds["species"][0] == "seedling and adult"


@pytest.mark.slow
def test_thresholds_that_cancel_between_two_values_are_found():
    """Strain 2 lives on what strain 1 leaves: from δ = c₁²/c₂ up to δ = c₂."""
    found = qd.bifurcation(qd.Strains(), vary={"death": [0.1, 20]})
    assert thresholds(found) == [("invasion", 1 / 3), ("invasion", 2), ("invasion", 12)]


@pytest.mark.slow
def test_many_strains_come_and_go_as_tilmans_recursion_says():
    rates = [2, 5, 12, 30, 80, 200]

    def present(death):
        held = []
        for own in rates:
            lost = sum(share * (1 + rate / own) for share, rate in zip(held, rates, strict=False))
            held.append(max(0, 1 - death / own - lost))
        return np.array(held) > 0

    deaths = np.linspace(0.5, 3, 5001)
    changes = np.argwhere(np.diff([present(death) for death in deaths], axis=0))
    with pytest.warns(qd.QuadratWarning, match="too many sets of species"):
        found = qd.bifurcation(qd.Strains(colonisation=rates), vary={"death": [0.5, 3]}).thresholds
    assert found["value"].tolist() == pytest.approx(deaths[changes[:, 0]], abs=1e-3)
    assert found["species"].tolist() == [f"strain{place + 1}" for place in changes[:, 1]]


@pytest.mark.parametrize("unit", [1e-12, 1e9])
def test_the_unit_of_time_changes_no_threshold(unit):
    found = qd.bifurcation(qd.Contact(death=unit), vary={"birth": np.array([0, 0.7, 3]) * unit})
    assert (found.thresholds["value"] / unit).tolist() == pytest.approx([1])


def test_a_rate_of_zero_at_the_end_is_no_threshold():
    assert qd.bifurcation(qd.Contact(), vary={"death": [0, 0.5, 1]}).thresholds.empty


def test_memory_has_its_hopf_point():
    model = qd.Volterra(growth=1, interaction=0, memory=-1, memory_shape="gamma", past="constant")
    assert thresholds(qd.bifurcation(model, vary={"memory_time": [1, 6]})) == [("hopf", 4)]


def test_a_stability_map_stays_on_the_stable_branch():
    vary = {"death": [0.1, 0.2, 0.24], "birth": [0.5, 0.97, 2, 4]}
    table = qd.stability_map(Allee(), vary=vary).table
    right = (
        0.5 + np.sqrt(0.25 - (table["death"] / table["birth"]).where(lambda x: x < 0.25))
    ).fillna(0)
    assert table["plant"].tolist() == pytest.approx(right.tolist())


@pytest.mark.parametrize(("start", "side"), [(0.1, np.min), (9, np.max)])
def test_between_two_stable_states_a_stability_map_goes_by_the_start(start, side):
    vary = {"growth": [0.3, 0.45, 0.5, 0.7], "capacity": [8, 10, 12]}
    table = qd.stability_map(budworm(), vary=vary, start={"prey": start, "predator": 1}).table
    for row in table.itertuples():
        roots = np.roots(
            row.growth * np.array([1 / row.capacity, -1, 1 / row.capacity, -1]) + [0, 0, 1, 0]
        )
        assert row.prey == pytest.approx(side(roots[roots.imag == 0].real))


def test_the_command_says_where_attractors_coexist(cli, tmp_path):
    line = "bifurcation prey-predator response=holling-3 conversion=0 death=0 capacity=10"
    _, out, err = cli(
        f"{line} --start prey=1,predator=1 --vary growth=0.3,0.7 --json --all --out a"
    )
    assert err.count("fold at growth=") == 2
    assert "attractors coexist from growth=0.38397" in err
    assert {row["stable"] for row in json.loads(out)["branches"]} == {True, False}
    assert (tmp_path / "a" / "branches.csv").exists()
    assert cli(f"{line} --vary growth=0.3,0.7 --all")[0] == 2


class Symbiosis(qd.LatticeModel):
    """Two contact processes that die at rate μ = 1/4 on a shared site.

    Together they last from a birth rate of 2√(μ(1 − μ)), and each invades from 1.
    """

    states = ("empty", "a", "b", "ab")
    birth: float = qd.parameter(1.5, "rate of seeding")

    def rules(self):
        def of_a(a, ab, neighbours):
            return self.birth * (a + ab) / neighbours

        def of_b(b, ab, neighbours):
            return self.birth * (b + ab) / neighbours

        return [
            *(qd.Change(old, to=new, rate=of_a) for old, new in [("empty", "a"), ("b", "ab")]),
            *(qd.Change(old, to=new, rate=of_b) for old, new in [("empty", "b"), ("a", "ab")]),
            *(qd.Change(alone, to="empty", rate=1) for alone in "ab"),
            qd.Change("ab", to={"a": 0.5, "b": 0.5}, rate=0.5),
        ]


@pytest.mark.slow
@pytest.mark.parametrize("count", [4, 15, 16, 31])
def test_attractors_coexist_up_to_a_threshold_that_may_lie_on_the_grid(count):
    found = qd.bifurcation(Symbiosis(), vary={"birth": np.linspace(0.5, 2, count)})
    assert found.coexisting.to_numpy() == pytest.approx(np.array([[0.75**0.5, 1]]))
