"""Numerical methods that know no paper."""

from lib.methods import blp, indirect_inference, moment_inequalities, rational_expectations
from lib.methods._parallel import workers
from lib.methods._results import ChiSquared, Estimate

__all__ = [
    "ChiSquared",
    "Estimate",
    "blp",
    "indirect_inference",
    "moment_inequalities",
    "rational_expectations",
    "workers",
]
