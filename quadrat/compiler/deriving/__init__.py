"""The rules of agents that remember nothing, found by running their methods on every branch.

Each behaviour is run on every arrangement of neighbours, through every branch of its draws. There
are no rules if an agent

- uses state, a layer, the clock, a count, a coordinate, `site_at` or steps;
- changes more than its own site and one neighbour;
- depends on which side a neighbour is, or on the counts of more than three states;
- does more with a continuous draw than scale and compare it.
"""

from quadrat.compiler.deriving.chances import NoRules
from quadrat.compiler.deriving.rules import Derived, derive

__all__ = ["Derived", "NoRules", "derive"]
