"""The economics of the book *Line and Lot*: solvers, estimators and their data.

There is a package for each paper, `lib.methods` for numerical methods that know no paper, and
`lib.data`. Tables, figures and the rest of the course are in `linelot`.
"""

from lib._basis import Basis
from lib._errors import NoSolutionError
from lib._moved import keep_old_paths, load_submodules_on_demand

__all__ = ["Basis", "NoSolutionError"]

load_submodules_on_demand(__name__)
keep_old_paths()
