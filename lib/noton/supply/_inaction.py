"""Past the paper: the band of inaction that its cost (2.6) implies, from unchanged prices."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from lib._arrays import Array
from lib.methods.results import Estimate

_UNCHANGED = 1e-9
_FEW, _FEW_CLUSTERS = 10, 15


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class InactionBand(Estimate):
    """``params["width"]`` is the band's width in log prices: `unchanged` over `density`.

    Attributes:
        unchanged: the share of prices that did not change.
        density: of changes just beside zero, averaged over the two sides.
    """

    unchanged: float
    density: float
    _counts: tuple[float, float]  # independent events that would give each of them its variance
    _unit: float  # the width that equal counts would imply
    _inflation: float
    _clusters: int

    interval_method = "Clopper and Pearson's, on counts that are shrunk for any clustering"

    def _ends(self, level: float) -> ArrayLike:
        """Korn and Graubard's (1998) interval for the unchanged among all, turned into odds."""
        tail = (1 - level) / 2
        widening = (stats.t.isf(tail, self._clusters - 1) / stats.norm.isf(tail)) ** 2
        zeros, beside = np.array(self._counts) / (self._inflation * widening)
        low = self._unit * stats.betaprime.ppf(tail, zeros, beside + 1) if zeros else 0.0
        high = self._unit * stats.betaprime.isf(tail, zeros + 1, beside) if beside else np.inf
        return [[low, high]]


def _read(changes: ArrayLike, clusters: ArrayLike | None) -> tuple[Array, np.ndarray]:
    values = np.asarray(changes, dtype=float)
    if values.ndim != 1 or np.isinf(values).any():
        raise ValueError("changes must be one series of finite changes in log prices.")
    labels = np.arange(len(values)) if clusters is None else np.asarray(clusters)
    if labels.shape != values.shape:
        raise ValueError(f"clusters needs {len(values)} labels, one for each change.")
    known = ~np.isnan(values)
    codes, names = pd.factorize(labels[known])
    if len(names) < 2 or codes.min() < 0:
        raise ValueError("There must be two or more changes and clusters, with no label missing.")
    return values[known], codes


def inaction_band(
    changes: ArrayLike,
    clusters: ArrayLike | None = None,
    *,
    bandwidth: float = 0.02,
    density: str = "histogram",
) -> InactionBand:
    """The width of the band within which a firm leaves its price alone.

    A cost of ``psi * |change|`` makes it about ``2 psi / (elasticity * revenue)``. The interval is
    for sampling error alone: it leaves out the density's bias, which grows with `bandwidth`.

    Args:
        changes: in log prices. Missing ones, such as a product's first, are left out.
        clusters: for each change in turn, its year or another group that shares shocks. Without
            them the changes are taken as independent.
        bandwidth: changes up to this size, on each side, measure the density.
        density: ``"histogram"`` takes it to be flat there; ``"local-linear"`` lets it slope.
    """
    if density not in ("histogram", "local-linear"):
        raise ValueError(f"density must be 'histogram' or 'local-linear', not {density!r}.")
    if not 0 < bandwidth < np.inf:
        raise ValueError(f"bandwidth must be positive, not {bandwidth}.")
    values, codes = _read(changes, clusters)
    sizes, groups = np.abs(values), int(codes.max()) + 1
    unchanged = sizes < _UNCHANGED
    near = ~unchanged & (sizes <= bandwidth)
    weights = near * (1 if density == "histogram" else 4 - 6 * sizes / bandwidth) / (2 * bandwidth)
    zeros, mass = int(unchanged.sum()), max(float(weights.sum()), 0.0)

    width, error, inflation = np.inf if zeros else np.nan, np.nan, 1.0
    beside, unit = 0.0, 2 * bandwidth if density == "histogram" else 0.0
    if mass:
        width, beside = zeros / mass, mass**2 / np.sum(weights**2)
        unit = beside / mass
    if mass and zeros:
        pulls = unchanged / zeros - weights / mass  # each change's effect on the log of the width
        clustered = np.sum(np.bincount(codes, pulls) ** 2) * groups / (groups - 1)
        inflation = max(clustered / np.sum(pulls**2), 1.0)
        error = width * np.sqrt(inflation * np.sum(pulls**2))

    faults = {
        "No density can be measured beside zero, so the width is unbounded. Are the changes in "
        "logs, and is the bandwidth wide enough?": not mass,
        f"Only {zeros} prices are unchanged, and {near.sum()} change by a little: read the "
        "interval, and not the estimate.": min(zeros, near.sum()) < _FEW,
        f"{groups} clusters are too few for a reliable interval.": groups < _FEW_CLUSTERS,
    }
    return InactionBand(
        title=f"The band of inaction, with a {density} density",
        params=pd.Series({"width": width}),
        std_errors=pd.Series({"width": error}),
        converged=True,
        nobs=len(values),
        warnings=tuple(text for text, present in faults.items() if present),
        unchanged=zeros / len(values),
        density=mass / len(values),
        _counts=(zeros, beside),
        _unit=unit,
        _inflation=inflation,
        _clusters=groups,
    )
