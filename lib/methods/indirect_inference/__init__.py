"""Indirect inference (Smith, 1993): choose parameters whose simulations resemble the data.

`estimate` needs a function from parameters to statistics. The rest helps to write one.
"""

from lib.methods.indirect_inference._auxiliary import newey_west, overlaps, within_regression
from lib.methods.indirect_inference._estimation import Fit, estimate

__all__ = ["Fit", "estimate", "newey_west", "overlaps", "within_regression"]
