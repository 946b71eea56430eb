"""Bad input gets one error that names the cause and the cure."""

import math

import pytest
from helpers import lattice, picture

import quadrat as qd

BIRTH = {"on": "o", "to": ("x", "x"), "rate": 1}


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
def test_parameters(settings, message):
    with pytest.raises(qd.QuadratError, match=message):
        qd.Wator(**settings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": (0, 5)}, "width is 0"),
        ({"size": (4.5, 5)}, "whole number"),
        ({"size": (3, 3, 3)}, "width, height"),
        ({"size": (2, 9)}, "same neighbour twice"),
        ({"size": (9, 1)}, "same neighbour twice"),
        ({"size": 2}, "same neighbour twice"),
        ({"size": (10**6, 10**6)}, "limit is 400,000,000"),
        ({"size": (600, 600), "engine": "agents"}, "250,000"),
        ({"size": (10, 10), "start": {"prey": 0.7, "predator": 0.5}}, "120 sites .* 100 are free"),
        ({"map": picture("xxx."), "start": {"prey": 0.5}}, "2 sites .* 1 are free"),
        ({"start": {"prey": -0.1}}, "density of prey is -0.1"),
        ({"start": {"pray": 0.1}}, "Did you mean 'prey'"),
        ({"start": {"prey": 0.1, "empty": 0.1}}, "Leave empty out"),
        ({"start": {"blocked": 1}}, "Every site is blocked"),
        ({"start": 0.3}, "name: density"),
        ({"map": [[0, 1, 3]]}, "'3' in row 1, column 3"),
        ({"map": [[0, 1, 0.5]]}, "'0.5' in row 1, column 3"),
        ({"map": [[0, 1], [0]]}, "differ in length"),
        ({"map": picture("x..."), "size": (5, 5)}, "map is 4 and size is 5x5"),
        ({"map": "no-such-file.csv"}, "Cannot read no-such-file.csv"),
        ({"time": -1}, "time is -1"),
        ({"time": math.inf}, "time is inf"),
        ({"every": 0}, "above 0"),
        ({"every": 1e-9}, "limit is 10,000,000"),
        ({"replicates": 10**30}, "limit is 10,000,000"),
        ({"replicates": 0}, "1 or more"),
        ({"replicates": [1, 1]}, "each once"),
        ({"seed": -1}, "seed is -1"),
        ({"seed": 1.5}, "whole number"),
        ({"workers": 0}, "workers is 0"),
        ({"engine": "kernal"}, "Did you mean 'kernel'"),
        ({"engine": "kernel", "agents": [qd.Prey]}, "engine='agents'"),
        ({"agents": [qd.Plant]}, "'occupied' as Plant.state"),
        ({"agents": [int]}, "List classes derived from"),
        ({"engine": "pair", "measure": dict}, "no world to measure"),
    ],
)
def test_options(options, message):
    with pytest.raises(qd.QuadratError, match=message):
        qd.simulate(qd.Wator(), **options)


def test_spaces_that_cannot_be():
    with pytest.raises(qd.QuadratError, match="even height"):
        qd.simulate(qd.Wator(neighbours=6), size=(6, 5))
    with pytest.raises(qd.QuadratError, match="is a ring"):
        qd.simulate(qd.Wator(neighbours=8), size=50)
    with pytest.raises(qd.QuadratError, match=r"as in Wator\(\)"):
        qd.simulate(qd.Wator)


@pytest.mark.parametrize(
    ("states", "rule", "message"),
    [
        ("ox", qd.Change("z", to="o", rate=1), "Rule 1: Unknown state 'z'"),
        ("ox", qd.Change("x", to={"o": 0.5}, rate=1), "add up to 0.5"),
        ("ox", qd.Change("x", to="o", rate=lambda x: 1 - x), "x=2, neighbours=4 is -1"),
        ("ox", qd.Change("x", to="o", rate=lambda x: 1 / x), "x=0.* fails"),
        ("ox", qd.Change("x", to="o", rate=lambda n: n), "Unknown state 'n'"),
        ("oxyz", qd.Change("x", to="o", rate=lambda o, x, y, z: 1), "at most 3"),
        ("ox", qd.Act("x", on="o", to="x", rate=1), "Give two states"),
        ("ox", qd.Act("x", partner="nearest", **BIRTH), "Unknown partner"),
        ("ox", qd.Swap(rate=lambda x: 1), "swap rate"),
        ("ox", "x dies", "not a rule"),
        ("oxx", qd.Swap(rate=1), "listed twice"),
        (["o", "time"], qd.Swap(rate=1), "cannot be named 'time'"),
        ([f"s{i}" for i in range(33)], qd.Swap(rate=1), "2 to 32"),
    ],
)
def test_rules(states, rule, message):
    with pytest.raises(qd.QuadratError, match=message):
        lattice(states, [rule])
