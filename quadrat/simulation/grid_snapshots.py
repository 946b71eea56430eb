"""Sites that hold many individuals, at one moment."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from quadrat.errors import unknown

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class GridSnapshot:
    """`sites[species, row, column]` is a density, or for larvae a count. Row 0 is the top."""

    sites: np.ndarray
    species: tuple[str, ...]

    def plot(self, *, ax: "Axes | None" = None, species: str | None = None) -> "Axes":
        """Draw one species, by default the first, darker where it is denser."""
        from matplotlib.colors import LinearSegmentedColormap, PowerNorm

        from quadrat.simulation import drawing

        name = self.species[0] if species is None else species
        if name not in self.species:
            raise unknown("species", name, self.species)
        ax, values = drawing.axes(ax), self.sites[self.species.index(name)]
        shades = [drawing.EMPTY, drawing.species_colours(self.species)[name], "black"]
        image = drawing.raster(
            ax,
            values,
            cmap=LinearSegmentedColormap.from_list(name, shades),
            norm=PowerNorm(0.5, 0, values.max() or 1),
        )
        ax.figure.colorbar(image, ax=ax, label=f"{name} density")
        return ax
