"""Numerical methods that know no paper."""

from lib.methods import blp, rational_expectations
from lib.methods._results import ChiSquared, Estimate

__all__ = ["ChiSquared", "Estimate", "blp", "rational_expectations"]
