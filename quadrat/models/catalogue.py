"""The built-in models, by name."""

from quadrat.errors import unknown
from quadrat.models.base import Model
from quadrat.models.community import Community
from quadrat.models.contact import Contact
from quadrat.models.foraging import Foraging
from quadrat.models.gaps import Gaps
from quadrat.models.larvae import Larvae
from quadrat.models.maps import MAPS
from quadrat.models.pair_forming import PairForming
from quadrat.models.parasitoid import Parasitoids
from quadrat.models.pathogen import Pathogen
from quadrat.models.prey_predator import PreyPredator
from quadrat.models.strains import Strains
from quadrat.models.tainaka import Tainaka
from quadrat.models.volterra import Volterra
from quadrat.models.wator import Wator

_LATTICES: list[type[Model]] = [Contact, Wator, Tainaka, Pathogen, Gaps, Strains]
_OTHERS: list[type[Model]] = [Larvae, Parasitoids, Foraging, Community, Volterra]
_EQUATIONS: list[type[Model]] = [PreyPredator, PairForming, *MAPS]
MODELS = {model.name: model for model in _LATTICES + _OTHERS + _EQUATIONS}


def find_model(name: str) -> type[Model]:
    if name not in MODELS:
        raise unknown("model", name, MODELS)
    return MODELS[name]
