"""Colours and axes that all figures share."""

from collections.abc import Sequence
from itertools import cycle

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.colors import to_hex

EMPTY, BLOCKED = "#ffffff", "#555555"
# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILLION, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
PALETTE = (BLUE, VERMILLION, GREEN, ORANGE, "#cc79a7", "#56b4e9", "#f0e442", "#000000")
_USUAL = {
    "occupied": GREEN,
    "canopy": GREEN,
    "prey": BLUE,
    "healthy": BLUE,
    "predator": VERMILLION,
    "infected": VERMILLION,
}


def species_colours(species: Sequence[str]) -> dict[str, str]:
    """A colour for each species, which never depends on who is still alive."""
    colours: dict[str, str] = {}
    for name in species:
        if name in _USUAL and _USUAL[name] not in colours.values():
            colours[name] = _USUAL[name]
    more = [to_hex(mpl.colormaps[name](i)) for name in ("tab20b", "tab20c") for i in range(20)]
    spare = cycle([colour for colour in (*PALETTE, *more) if colour not in colours.values()])
    return {name: colours.get(name) or next(spare) for name in species}


def axes(ax: Axes | None) -> Axes:
    """The axes given, or those of a new figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]
