"""The built-in models, by name."""

from quadrat.errors import unknown
from quadrat.models.base import Model
from quadrat.models.contact import Contact
from quadrat.models.foraging import Foraging
from quadrat.models.gaps import Gaps
from quadrat.models.larvae import Larvae
from quadrat.models.maps import MAPS
from quadrat.models.pair_forming import PairForming
from quadrat.models.parasitoid import Parasitoids
from quadrat.models.pathogen import Pathogen
from quadrat.models.prey_predator import PreyPredator
from quadrat.models.tainaka import Tainaka
from quadrat.models.wator import Wator

_BUILT_IN: list[type[Model]] = [
    Contact,
    Wator,
    Tainaka,
    Pathogen,
    Gaps,
    Larvae,
    Parasitoids,
    Foraging,
    PreyPredator,
    PairForming,
    *MAPS,
]
MODELS = {model.name: model for model in _BUILT_IN}


def find_model(name: str) -> type[Model]:
    if name not in MODELS:
        raise unknown("model", name, MODELS)
    return MODELS[name]
