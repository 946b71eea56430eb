"""Sites that hold many individuals, at one moment."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from quadrat.errors import unknown
from quadrat.files.maps import Georeference, Raster

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class GridSnapshot:
    """`sites[species, row, column]` is a density, or for larvae a count. Row 0 is the top.

    `blocked` marks a map's blocked sites, if there are any. They hold 0, and are saved as no data.
    """

    sites: np.ndarray
    species: tuple[str, ...]
    georeference: Georeference | None = None
    blocked: np.ndarray | None = None

    def record(self) -> dict[str, Any]:
        """As plain data, for saving."""
        blocked = {} if self.blocked is None else {"blocked": self.blocked}
        return {"kind": "grid", "sites": self.sites, "species": self.species, **blocked}

    def save(self, path: str | Path, *, species: str | None = None, force: bool = False) -> None:
        """Write one species, by default the first, as .tif, .asc or .csv."""
        values = self.sites[self.species.index(self._named(species))]
        values = values if self.blocked is None else np.where(self.blocked, np.nan, values)
        Raster(values, self.georeference).save(path, force=force)

    def _named(self, species: str | None) -> str:
        if species is not None and species not in self.species:
            raise unknown("species", species, self.species)
        return self.species[0] if species is None else species

    def _presence(self) -> tuple[np.ndarray, bool]:
        """For each species, the sites that have it; and that all are open."""
        return self.sites > 0, True

    def plot(self, *, ax: "Axes | None" = None, species: str | None = None) -> "Axes":
        """Draw one species, by default the first, darker where it is denser."""
        from matplotlib.colors import LinearSegmentedColormap, Normalize, PowerNorm

        from quadrat.simulation.display import drawing

        name = self._named(species)
        ax, values = drawing.axes(ax), self.sites[self.species.index(name)]
        inks = [drawing.EMPTY, drawing.species_colours(self.species)[name], "black"]
        shades, low, high = (
            LinearSegmentedColormap.from_list(name, inks),
            values.min(),
            values.max(),
        )
        scale: Normalize = PowerNorm(0.5, 0, high or 1)
        if low > high / 4:  # From zero, all would be nearly black. White still means empty.
            shades = LinearSegmentedColormap.from_list(name, shades(np.linspace(0.1, 0.8)))
            margin = max(0, 0.01 * high - (high - low))  # Rounding is no pattern.
            scale = Normalize(low - margin, high + margin)
        image = drawing.raster(ax, values, cmap=shades, norm=scale)
        ax.figure.colorbar(image, ax=ax, label=f"{name} density")
        return ax

    def paint(self, ax: "Axes", *, individuals_in_one: float | None = None) -> None:
        """All species at once: as overlaid shades, or given the individuals in a unit, as dots."""
        from matplotlib.colors import to_rgba_array

        from quadrat.simulation.display.drawing import raster, species_colours

        colours = list(species_colours(self.species).values())
        depth = np.sqrt(self.sites / np.maximum(self.sites.max(axis=(1, 2), keepdims=True), 1e-300))
        inks = depth[..., None] * (1 - to_rgba_array(colours)[:, None, None, :3])
        strength = 0.15 if individuals_in_one else 1 if len(colours) == 1 else 0.7  # Inks darken.
        raster(ax, (1 - inks * strength).prod(axis=0))
        for place, colour in enumerate(colours if individuals_in_one else ()):
            counts = np.rint(self.sites[place, ::-1] * individuals_in_one).astype(int).ravel()
            y, x = np.divmod(np.repeat(np.arange(len(counts)), counts), self.sites.shape[2])
            across, up = np.random.default_rng(place).uniform(-0.4, 0.4, (len(x), 2)).T
            ax.plot(x + across, y + up, ".", color=colour, markersize=4)
