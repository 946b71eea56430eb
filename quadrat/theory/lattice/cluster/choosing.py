"""How large a block the cluster closure can afford.

By default it is 4×4 for two states that can occur, 3×3 for three and 2×2 for up to 23. On a ring it
is 14, 9 and 7 sites for two to four states, and then 6 to 3. Rules that need over 5 million terms
get a smaller block. One that is asked for may have 300,000 arrangements, so 3×3 takes four states.
"""

from contextlib import suppress

from quadrat.errors import QuadratError
from quadrat.models.lattice.ruleset import RuleSet
from quadrat.theory.lattice.cluster.equations import equations_for
from quadrat.theory.lattice.cluster.rates import MOST_TERMS, TooManyTerms

QUICK_ON_A_RING, QUICK, MOST = 20_000, 70_000, 300_000  # Arrangements of a block.


def chosen_side(rules: RuleSet, present: tuple[int, ...], asked: int | None) -> int:
    """The side `asked` for if it is possible, or else the largest that is quick."""
    ring, states = rules.neighbours == 2, max(len(present), 2)

    def arrangements(side: int) -> int:
        return states ** (side if ring else side * side)

    quick = [n for n in range(16, 2, -1) if arrangements(n) <= (QUICK_ON_A_RING if ring else QUICK)]
    sides = [*quick, 2] if asked is None else [asked]
    for side in sides:
        if arrangements(side) <= MOST:
            with suppress(TooManyTerms):
                if len(present) > 1:
                    equations_for(rules, side, present)
                return side
    block = f"A block of {side} sites" if ring else f"A {side}x{side} block"
    if arrangements(side) > MOST:
        cause = f"has {arrangements(side):,} arrangements, and the limit is {MOST:,}"
    else:
        cause = f"needs more than the limit of {MOST_TERMS:,} terms for these rules"
    cure = "pair" if side == 2 else "cluster, which takes a smaller block"
    raise QuadratError(f"{block} in {states} states {cause}. Use {cure}.")
