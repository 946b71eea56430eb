"""Exact answers for tiny lattices, worked out from the rules with none of the product's code."""

import inspect
from itertools import product

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

import quadrat as qd

STATES = ("o", "x", "y")


def neighbours_of(shape, count, wrapped):
    """Each site's neighbours, found by distance. Sites are numbered as a picture is read."""
    height, width = shape
    shifts = [-1, 0, 1] if wrapped else [0]

    def touching(a, b):
        (row_a, x_a), (row_b, x_b) = divmod(a, width), divmod(b, width)
        if count == 6:  # Rows at even heights above the bottom sit half a site to the right.
            x_a, x_b = (x - (height - 1 - row) % 2 / 2 for x, row in [(x_a, row_a), (x_b, row_b)])
        steps = [
            (x_a - x_b + i * width, row_a - row_b + j * height) for i in shifts for j in shifts
        ]
        return any(0 < dx**2 + dy**2 <= {2: 1, 4: 1, 6: 1.25, 8: 2}[count] for dx, dy in steps)

    sites = range(height * width)
    return [[b for b in sites if b != a and touching(a, b)] for a in sites]


def _moves(rule, world, site, beside, count):
    """(rate, {site: new state}) for all that one rule can do from one site."""
    if isinstance(rule, qd.Swap):
        for other in beside:
            if rule.between is None or {world[site], world[other]} == set(rule.between):
                yield rule.rate / 2, {site: world[other], other: world[site]}
        return
    if world[site] != rule.state:
        return
    rate = rule.rate
    if callable(rate):
        names = rule.counting or inspect.signature(rate).parameters
        around = [world[other] for other in beside]
        rate = rate(*(count if name == "neighbours" else around.count(name) for name in names))
    for new, chance in (rule.to if isinstance(rule.to, dict) else {rule.to: 1}).items():
        if isinstance(rule, qd.Change):
            yield rate * chance, {site: new}
            continue
        pool = set(range(len(world))) - {site} if rule.partner == "anywhere" else beside
        found = [other for other in pool if world[other] == rule.on]
        ways = {"neighbour": count, "chosen": len(found), "anywhere": len(pool)}[rule.partner]
        for other in found:
            yield rate * chance / ways, {site: new[0], other: new[1]}


def generator(rules, sites, count, wrapped):
    """Every configuration, as rows of state numbers, and the matrix of rates between them."""
    beside = neighbours_of(sites.shape, count, wrapped)
    worlds = list(product(*(["#"] if site < 0 else STATES for site in sites.flat)))
    index = {world: place for place, world in enumerate(worlds)}
    entries = [(0.0, 0, 0)]
    for world, rule, site in product(worlds, rules, range(sites.size)):
        usable = [other for other in beside[site] if "#" not in (world[site], world[other])]
        for rate, changes in _moves(rule, world, site, usable, count):
            after = tuple(changes.get(place, state) for place, state in enumerate(world))
            entries += [(rate, index[after], index[world]), (-rate, index[world], index[world])]
    rates, rows, columns = zip(*entries, strict=True)
    codes = np.array([[("#", *STATES).index(state) - 1 for state in world] for world in worlds])
    return codes, sparse.csr_array((rates, (rows, columns)), shape=(len(worlds),) * 2)


def law(rules, sites, count, wrapped, time):
    """Every configuration and its probability at `time`."""
    codes, rates = generator(rules, sites, count, wrapped)
    return codes, expm_multiply(rates * time, (codes == sites.ravel()).all(axis=1) * 1.0)


def random_rules(seed, partners=("neighbour", "chosen", "anywhere")):
    """A rule of every kind, with random states, outcomes and rates."""
    rng = np.random.default_rng(seed)

    def states(count):
        return tuple(STATES[i] for i in rng.integers(3, size=count))

    def timing():
        counted = tuple(rng.permutation(STATES)[: rng.choice([0, 0, 1, 2, 3])].tolist())
        table = rng.choice([0, 0.03, 1, 2], (9,) * len(counted)) * rng.uniform(0.5, 1)
        if not counted:
            return {"rate": rng.uniform(0.5, 2)}
        return {"rate": lambda *counts: table[counts], "counting": counted}

    def outcomes(draw):
        results = sorted({draw() for _ in range(3)})
        return dict(zip(results, rng.dirichlet(np.ones(len(results))), strict=True))

    rules = [qd.Swap(rate=rng.uniform(0, 0.5), between=states(2) if seed % 2 else None)]
    for state in states(2):
        rules.append(qd.Change(state, to=outcomes(lambda: states(1)[0]), **timing()))
    for partner in partners * 2:
        actor, on = states(2)
        to = outcomes(lambda: states(2))
        rules.append(qd.Act(actor, on=on, to=to, partner=partner, **timing()))
    return rules
