"""Individuals in a well-mixed community.

`rates()` says how often each of an agent's methods is called, as things stand. All members of a
species have the same rates, so the environment asks one of them.
"""

from collections.abc import Callable
from typing import Any

from quadrat.agents.base import Individual

Rates = dict[Callable[[Any], None], float]


class CommunityAgent(Individual):
    """One of a Volterra community: its positive terms are births, and its negative ones deaths."""

    def __init__(self, model: Any, species: int) -> None:
        self.species = species
        super().__init__(model)

    def others(self) -> Any:
        """The density of each species, itself left out."""
        return self.model.densities_without(self)

    def rates(self) -> Rates:
        """How often each of its methods is called, as things stand."""
        terms = [self.model.growth[self.species], *self.model.effects[self.species] * self.others()]
        births, deaths = sum(t for t in terms if t > 0), -sum(t for t in terms if t < 0)
        return {type(self).reproduce: births, type(self).die: deaths}

    def reproduce(self) -> None:
        """Leave one offspring."""
        type(self)(self.model, self.species)

    def die(self) -> None:
        """Leave the community."""
        self.remove()


class NichePrey(CommunityAgent):
    """Breeds as fast as its niche allows, and is crowded out by prey in niches like its own."""

    @property
    def niche(self) -> float:
        """Its place on the axis of niches, from 0 to 1."""
        return self.model.niches[self.species]

    def rates(self) -> Rates:
        web = self.model.web
        crowding = web.competition[self.species] @ self.others()[: len(web.capacity)]
        return {type(self).reproduce: web.capacity[self.species], type(self).die: crowding}


class NichePredator(CommunityAgent):
    """Hunts the prey that suit its niche, breeds as they abound, and dies at a steady rate."""

    @property
    def niche(self) -> float:
        """Its place on the axis of niches, from 0 to 1."""
        return self.model.niches[self.species]

    def rates(self) -> Rates:
        web, kind = self.model.web, type(self)
        own, prey = self.species - len(web.capacity), self.others()[: len(web.capacity)]
        return {
            kind.hunt: self.catches().sum(),
            kind.reproduce: web.gain[own] @ prey,
            kind.die: web.death[own],
        }

    def catches(self) -> Any:
        """How fast it catches each species of prey."""
        attack = self.model.web.attack
        return attack[:, self.species - len(attack)] * self.others()[: len(attack)]

    def hunt(self) -> None:
        """Kill one prey."""
        catches = self.catches()
        [species] = self.random.choices(range(len(catches)), catches)
        self.random.choice(self.model.members[species]).die()
