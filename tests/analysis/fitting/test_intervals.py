"""Intervals against limiting curves, SciPy's own distributions, and simulation."""

import math

import numpy as np
import pytest
from scipy import optimize, special, stats

import quadrat as qd
from quadrat.analysis.fitting.evaluating import on_few_points

pytestmark = pytest.mark.filterwarnings("ignore::quadrat.QuadratWarning")

OFFERED = np.repeat([5, 10, 20, 40, 80, 160], 6)
STOCK = np.geomspace(10, 400, 36)


def noisy_ricker(seed):
    random = np.random.default_rng(seed)
    x = np.sort(random.uniform(20, 400, 10)).round()
    return x, (3 * x * np.exp(-0.005 * x + random.normal(0, 0.35, 10))).round()


def squares_about_a_falling_line(x, z):
    slope = min(np.polyfit(x, z, 1)[0], 0)
    return len(z) * (z - slope * x).var()


@pytest.mark.parametrize("curve", ["hassell", "maynard-smith"])
@pytest.mark.parametrize(
    "seeds", [[3, 12, 19, 45], pytest.param(range(50), marks=pytest.mark.slow)]
)
def test_an_interval_is_open_just_where_a_limiting_curve_fits(curve, seeds):
    """Both tend to a power law as growth rises; Hassell's to Ricker's as its exponent does."""
    for x, y in map(noisy_ricker, seeds):
        found = qd.fit(curve, {"x": x, "y": y}, x="x", y="y")
        high, z = found.table.set_index("parameter")["high"], np.log(y / x)
        most = (np.log(y / found.predict(x)) ** 2).sum() * (1 + stats.f.ppf(0.95, 1, 7) / 7)
        assert (high["growth"] == math.inf) == (squares_about_a_falling_line(np.log(x), z) < most)
        if curve == "hassell":
            assert (high["exponent"] == math.inf) == (squares_about_a_falling_line(x, z) < most)


def test_a_limit_is_found_on_many_rows_that_say_little():
    random = np.random.default_rng(13)
    x = np.sort(random.uniform(150, 400, 1500)).round()
    y = 2 * x * np.exp(random.normal(0, 3, 1500))
    found = qd.fit("hassell", {"x": x, "y": y}, x="x", y="y")
    most = (np.log(y / found.predict(x)) ** 2).sum() * (1 + stats.f.ppf(0.95, 1, 1497) / 1497)
    assert squares_about_a_falling_line(np.log(x), np.log(y / x)) < most
    assert found.table["high"][0] == math.inf


@pytest.mark.quick_for(curve="anazawa", seed=9)
@pytest.mark.parametrize("curve", ["anazawa", "two-resource"])
@pytest.mark.parametrize("seed", [0, 2, 9, 10, 14])
def test_both_ways_to_beverton_holt_are_found_on_many_rows(curve, seed):
    """It is a contest at a clumping of 1, and a scramble as clumping and crowding vanish."""
    random = np.random.default_rng(seed)
    x = 5.0 * random.integers(1, 40, 21_000)
    data = {"x": x, "y": x / (1 + 0.02 * x) * random.lognormal(1, 0.3, len(x))}
    found, limit = (qd.fit(name, data, x="x", y="y") for name in (curve, "beverton-holt"))
    assert 2 * (found.log_likelihood - limit.log_likelihood) < stats.chi2.ppf(0.95, 1)
    assert found.table["low"][2] == 0
    assert found.table["high"][2] > 1
    assert found.table.loc[3, ["low", "high"]].tolist() == [0, 1]


def test_an_interval_takes_in_a_valley_that_only_another_profile_met():
    random = np.random.default_rng(6)
    x = np.sort(random.uniform(20, 400, 12)).round()
    y = 3 * x * np.exp(-0.005 * x) * random.lognormal(0, 0.3, 12)
    found = qd.fit("anazawa", {"x": x, "y": y}, x="x", y="y")
    most = (np.log(y / found.predict(x)) ** 2).sum() * (1 + stats.f.ppf(0.95, 1, 8) / 8)

    def squares(u, growth):
        others = {
            "crowding": np.exp(u[0]),
            "clumping": np.exp(u[1]),
            "balance": special.expit(u[2]),
        }
        return (np.log(y / qd.maps.anazawa(x, growth=growth, **others)) ** 2).sum()

    box = [(-12, 1), (-10, 10), (-12, 12)]
    inside, outside = (
        optimize.differential_evolution(squares, box, [growth], seed=1, tol=1e-5).fun
        for growth in found.table["high"][0] * np.array([0.9, 1.1])
    )
    assert inside < most < outside


@pytest.mark.parametrize("clumping", [1e-3, 0.5, 5, 1e5])
@pytest.mark.parametrize(("crowding", "share"), [(1e-3, 0.5), (0.03, 0.999), (1, 0.01), (1, 0.999)])
def test_the_spline_follows_a_costly_curve(crowding, clumping, share):
    def mean(at, point):
        others = {"crowding": crowding, "clumping": clumping, "share": share}
        return qd.maps.two_resource(at, growth=np.exp(point[0]), **others)

    x, point = np.geomspace(1e-3, 1e3, 777), np.array([1.0, 0])
    assert on_few_points(mean, x, costly=True)(point) == pytest.approx(mean(x, point), 1e-7, 0)


def differing_predators(random):
    share = 0.7 / (1 + 0.7 * 0.03 * OFFERED)
    return {"x": OFFERED, "y": random.binomial(OFFERED, random.beta(8 * share, 8 * (1 - share)))}


def differing_years(random):
    mean = 4 * STOCK * np.exp(-0.01 * STOCK)
    return {"x": STOCK, "y": random.poisson(mean * random.gamma(8, 1 / 8, len(STOCK)))}


def beta_binomial(x, attack, handling, size):
    share = min(attack, 0.999) / (1 + attack * handling * x)
    return stats.betabinom, (x, size * share, size * (1 - share))


def negative_binomial(x, growth, crowding, size):
    return stats.nbinom, (size, size / (size + growth * x * np.exp(-crowding * x)))


CASES = {
    "beta-binomial": ("holling-2", "binomial", differing_predators, beta_binomial, [0.7, 0.03]),
    "negative-binomial": ("ricker", "poisson", differing_years, negative_binomial, [4, 0.01]),
}


@pytest.mark.parametrize("errors", CASES)
def test_extra_scatter_has_scipys_likelihood_and_profile(errors):
    curve, _, draw, law, truth = CASES[errors]
    data = draw(np.random.default_rng(1))
    found = qd.fit(curve, data, x="x", y="y", errors=errors)

    def cost(logs):
        family, shape = law(data["x"], *np.exp(logs))
        return -family.logpmf(data["y"], *shape).sum()

    options = {"method": "Nelder-Mead", "options": {"xatol": 1e-5, "fatol": 1e-8}}
    best = optimize.minimize(cost, np.log([*truth, 8]), **options)
    *values, size = np.exp(best.x)
    assert list(found.parameters.values()) == pytest.approx(values, rel=1e-3)
    scatter = {"correlation": 1 / (1 + size)} if curve == "holling-2" else {"dispersion": 1 / size}
    assert found.scatter == pytest.approx(scatter, rel=2e-3)
    assert found.aic == pytest.approx(6 + 2 * best.fun, abs=1e-5)
    for end in np.log(found.table.loc[1, ["low", "high"]].tolist()):
        held = optimize.minimize(lambda u, e=end: cost([u[0], e, u[1]]), best.x[::2], **options)
        allowed = 36 * math.log1p(stats.f.ppf(0.95, 1, 34) / 34)
        assert 2 * (held.fun - best.fun) == pytest.approx(allowed, rel=0.01)


@pytest.mark.parametrize("errors", CASES)
def test_too_much_scatter_is_said_with_the_cure(errors):
    curve, plain, draw, *_ = CASES[errors]
    with pytest.warns(qd.QuadratWarning, match=f"too narrow. Use --errors {errors}"):
        qd.fit(curve, draw(np.random.default_rng(2)), x="x", y="y", errors=plain)


@pytest.mark.parametrize("errors", CASES)
def test_without_extra_scatter_the_fit_is_the_plain_one(errors):
    data = {"x": OFFERED, "y": (0.7 * OFFERED / (1 + 0.021 * OFFERED)).round()}
    wide, plain = (
        qd.fit("holling-2", data, x="x", y="y", errors=kind) for kind in (errors, CASES[errors][1])
    )
    assert wide.parameters == pytest.approx(plain.parameters, rel=1e-5)
    assert (list(wide.scatter.values()), plain.notes) == ([0], ())


@pytest.mark.slow
@pytest.mark.parametrize("errors", CASES)
def test_intervals_cover_when_trials_differ(errors):
    curve, plain, draw, _, truth = CASES[errors]
    random, trials, warned = np.random.default_rng(3), 200, 0
    covered = {errors: 0, plain: 0}
    for _ in range(trials):
        data = draw(random)
        for kind in covered:
            found = qd.fit(curve, data, x="x", y="y", errors=kind)
            covered[kind] += (
                (found.table["low"] < truth) & (found.table["high"] > truth)
            ).to_numpy()
        warned += any(errors in note for note in found.notes)
    print(f"Of {trials}, covered: {covered}; told to use {errors}: {warned}")
    assert all(stats.binomtest(count, trials, 0.95).pvalue > 1e-3 for count in covered[errors])
    assert max(covered[plain]) < 0.8 * trials
    assert warned > 0.95 * trials
