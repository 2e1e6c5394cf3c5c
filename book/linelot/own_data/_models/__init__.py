"""One definition for each model that a user can fit. `base` says what a definition holds."""

from pkgutil import resolve_name

from linelot._fit_options import DECLARATIONS
from linelot.own_data._models.base import Model


def model_named(name: str) -> Model:
    """It loads that model's paper, and no other."""
    if name not in DECLARATIONS:
        raise ValueError(f"The models are {', '.join(DECLARATIONS)}, not {name!r}.")
    declared = DECLARATIONS[name]
    return resolve_name(f"{__name__}.{declared.definition}")(declared)
