"""Numerical methods that know no paper."""

from lib.methods import rational_expectations
from lib.methods._results import ChiSquared, Estimate

__all__ = ["ChiSquared", "Estimate", "rational_expectations"]
