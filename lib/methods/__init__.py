"""Numerical methods that know no paper. Each module is loaded when it is first used."""

from typing import TYPE_CHECKING

from lib._moved import load_submodules_on_demand
from lib.methods.parallel import workers
from lib.methods.results import ChiSquared, Estimate

if TYPE_CHECKING:
    from lib.methods import blp, indirect_inference, moment_inequalities, rational_expectations

__all__ = [
    "ChiSquared",
    "Estimate",
    "blp",
    "indirect_inference",
    "moment_inequalities",
    "rational_expectations",
    "workers",
]

load_submodules_on_demand(__name__)
