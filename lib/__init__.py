"""Solvers, estimators and exhibits for the book *Line and Lot*."""

from lib._basis import Basis
from lib._errors import NoSolutionError

__all__ = ["Basis", "NoSolutionError"]
