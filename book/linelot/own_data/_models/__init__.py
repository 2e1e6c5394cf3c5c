"""One definition for each model that a user can fit. `base` says what a definition holds."""

from linelot.own_data._models.base import Model
from linelot.own_data._models.blanchard import Blanchard
from linelot.own_data._models.bray_mendelson import BrayMendelson
from linelot.own_data._models.copeland_hall import CopelandHall
from linelot.own_data._models.demand import Demand
from linelot.own_data._models.tsoukalas import Tsoukalas

DEFINITIONS: dict[str, Model] = {
    "blanchard": Blanchard(),
    "bray-mendelson": BrayMendelson(),
    "tsoukalas": Tsoukalas(),
    "blp": Demand(),
    "copeland-hall": CopelandHall(),
}


def model_named(name: str) -> Model:
    if name not in DEFINITIONS:
        raise ValueError(f"The models are {', '.join(DEFINITIONS)}, not {name!r}.")
    return DEFINITIONS[name]
