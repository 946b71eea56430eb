"""Slips that a newcomer makes get a cure, and never a quiet wrong answer."""

import mesa
import numpy as np
import pytest
from helpers import LIMIT, lattice

import quadrat as qd


class Allee(qd.LatticeModel):
    """In the mean field dρ/dt = bρ²(1 − ρ) − ρ, which has a fold at b = 4."""

    states = ("empty", "plant")
    b: float = qd.parameter(6.0, "rate of birth between two plants")

    def rules(self):
        birth = qd.Change("empty", to="plant", rate=lambda plant: self.b * plant * (plant - 1) / 12)
        return [birth, qd.Change("plant", to="empty", rate=1)]


def epidemic():
    infect, recover = qd.Act("I", on="S", to=("I", "I"), rate=4), qd.Change("I", to="R", rate=1)
    return lattice("SIR", [infect, recover])


@pytest.mark.parametrize(("start", "persists"), [(0.9, True), (0.05, False)])
def test_a_bifurcation_follows_the_start_on_either_side_of_a_fold(start, persists):
    table = qd.bifurcation(Allee(), vary={"b": [3, 5, 6, 8]}, start={"plant": start}).table
    upper = [0, *(1 + np.sqrt(1 - 4 / table["b"][1:])) / 2]
    assert table["plant"].tolist() == pytest.approx(np.multiply(upper, persists))


def test_a_stability_map_finds_the_equilibrium_beyond_a_fold():
    class Both(Allee):
        unused: float = qd.parameter(1.0, "nothing")

    table = qd.stability_map(
        Both(), vary={"b": [3, 6], "unused": [1, 2]}, start={"plant": 0.9}
    ).table
    assert table["outcome"].tolist() == ["species lost"] * 2 + ["stable"] * 2


def test_a_behaviour_needs_a_rate():
    with pytest.raises(qd.QuadratError, match="die has no rate"):

        class Mortal(qd.Prey):
            @qd.behaviour
            def die(self):
                self.remove()


@pytest.mark.parametrize(("model", "kind"), [(qd.Wator(), qd.Prey), (qd.Larvae(), qd.Larva)])
def test_a_step_that_is_never_called_is_pointed_out(model, kind):
    stepping = type("Stepping", (kind,), {"step": lambda self: None})
    with pytest.warns(qd.QuadratWarning, match="step is never called"):
        qd.simulate(model, size=(5, 5), time=1, agents=[stepping])


def test_sites_in_the_first_state_can_be_given_a_behaviour():
    class Vaccinated(qd.RuleAgent):
        state = "S"

        @qd.behaviour(0.5)
        def get_vaccinated(self):
            self.model.set_state(self.cell, "R")

    run = qd.simulate(epidemic(), size=(50, 50), start={}, time=2, agents=[Vaccinated], seed=1)
    assert run.table["R"].iloc[-1] == pytest.approx(1 - np.exp(-1), abs=LIMIT * 0.5 / 50)


def test_an_invader_that_the_residents_make_is_refused():
    with pytest.raises(qd.QuadratError, match="never rare"):
        qd.invade(epidemic(), size=(9, 9), replicates=2, seed=1)


def test_a_start_that_rounds_to_nobody_is_pointed_out():
    with pytest.warns(qd.QuadratWarning, match="no I: a density of 1e-05"):
        qd.simulate(epidemic(), start={"I": 1e-5}, time=1)


@pytest.mark.filterwarnings("ignore::quadrat.QuadratWarning")
def test_one_epidemic_each_cannot_show_that_engines_differ():
    options = {"engines": ["agents", "kernel"], "size": (20, 20), "time": 40}
    found = [qd.compare(epidemic(), seed=seed, **options) for seed in range(5)]
    assert False not in [each.agree for each in found]
    assert any("cannot be judged" in each.verdict for each in found)


def test_equations_that_a_short_run_does_not_catch_up_with_are_pointed_out():
    with pytest.warns(qd.QuadratWarning, match="too short to reach"):
        qd.compare(qd.Contact(), engines=["mean-field"], start={"occupied": 0.01}, time=2)


@pytest.mark.parametrize("body", [{"b": qd.parameter(2, "b")}, {"birth": 3}])
def test_a_parameter_needs_a_type(body):
    with pytest.raises(qd.QuadratError, match="without a type"):
        type("Untyped", (qd.Contact,), {"__module__": __name__} | body)


def test_a_model_is_changed_by_making_another():
    with pytest.raises(qd.QuadratError, match=r"changed\(birth="):
        qd.Contact().birth = 3


def test_a_class_in_place_of_a_model_is_not_blamed_on_the_file(tmp_path):
    qd.simulate(Allee(), size=9, time=1).save(tmp_path / "run.csv")
    with pytest.raises(qd.QuadratError, match=r"Allee\(\)"):
        qd.load(tmp_path / "run.csv", model=Allee)


@pytest.mark.filterwarnings("ignore:.*iterations")
def test_mesas_batch_run_takes_a_model_as_one_value():
    settings = {"model": qd.Contact(birth=0, death=0), "size": [(4, 4)], "start": [{"occupied": 1}]}
    rows = mesa.batch_run(qd.LatticeEnvironment, settings, max_steps=1, display_progress=False)
    assert [row["occupied"] for row in rows] == [1]


@pytest.mark.parametrize(
    ("line", "cure"), [("run wator size=9x9", "--size"), ("run mine.py", "quadrat serve")]
)
def test_commands_name_the_cure(line, cure, cli):
    status, _, message = cli(line)
    assert (status, cure in message) == (2, True)
