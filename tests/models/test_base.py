"""Declaring parameters, and what is refused."""

import math

import pytest

import quadrat as qd


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"mixing": -1}, "mixing=-1 .* 0 or more"),
        ({"mixing": math.nan}, "mixing=nan"),
        ({"mixing": math.inf}, "mixing=inf"),
        ({"mixing": 1e200}, "under 1e100"),
        ({"mixing": "fast"}, "mixing='fast'"),
        ({"conversion": 1.5}, "0 to 1"),
        ({"prey_brith": 1}, "Did you mean 'prey_birth'"),
        ({"neighbours": 5}, "4, 6 or 8"),
        ({"boundary": "open"}, "wrapped or walled"),
    ],
)
def test_a_bad_parameter_is_refused(settings, message):
    with pytest.raises(qd.QuadratError, match=message):
        qd.Wator(**settings)


@pytest.mark.parametrize("body", [{"b": qd.parameter(2, "b")}, {"birth": 3}])
def test_a_parameter_needs_a_type(body):
    with pytest.raises(qd.QuadratError, match="without a type"):
        type("Untyped", (qd.Contact,), {"__module__": __name__} | body)


def test_a_model_is_changed_by_making_another():
    with pytest.raises(qd.QuadratError, match=r"changed\(birth="):
        qd.Contact().birth = 3


def test_a_new_default_keeps_the_choices():
    class Island(qd.Contact):
        boundary: str = "walled"
        neighbours: int = 8

    class Homely(qd.Larvae):
        dispersal: str = "local"

    assert (Island().boundary, Island(neighbours=6).neighbours) == ("walled", 6)
    assert Island.parameters()["boundary"].default == "walled"
    for model, wrong in [(Island, {"boundary": "wraped"}), (Island, {"neighbours": 5})]:
        with pytest.raises(qd.QuadratError, match="is not allowed"):
            model(**wrong)
    with pytest.raises(qd.QuadratError, match="global or local"):
        Homely(dispersal="locl")


def test_a_subclass_may_add_a_choice_but_not_a_kind_of_lattice():
    class Mine(qd.Larvae):
        competition: str = "mine"

    class Periodic(qd.Contact):
        boundary: str = "periodic"

    assert Mine().competition == "mine"
    with pytest.raises(qd.QuadratError, match="wrapped or walled"):
        qd.simulate(Periodic(), time=1)
