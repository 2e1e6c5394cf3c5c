"""The rival estimator: GMM on the Euler equations, which never solves the model."""

from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import orth

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib.methods import ChiSquared, Estimate
from lib.methods.indirect_inference import newey_west
from lib.methods.inference import jacobian, sandwich_covariance, whitening_matrix
from lib.tsoukalas._costs import BETA, COSTS, Costs, stability_bound
from lib.tsoukalas._equations import ELIMINATED, EXACT, NOW, each_system
from lib.tsoukalas._model import FORCING, STOCKS, equation_kind
from lib.tsoukalas._processes import prepare
from lib.tsoukalas._search import NEUTRAL, Space, descend, named

_OBSERVED = [0, 1, 3, 4, 5]  # all of an equation's columns but value added and the trend


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GmmFit(Estimate):
    """The eight costs, and Hansen's test of the moment conditions."""

    overidentification: ChiSquared
    at_bound: tuple[str, ...]


def estimate_gmm(
    data: pd.DataFrame,
    *,
    logs: bool = True,
    beta: float = BETA,
    start: Costs | None = None,
    euler: str = "printed",
) -> GmmFit:
    """Two-step GMM on (13) and (14), with constants and no trends, in `estimate`'s ranges.

    Realised values stand for expected ones, and two lags of every variable are the instruments.
    Each equation is divided by its coefficient on its own stock today: GMM's answer depends on
    that choice. The weights allow for the errors' two lags of autocorrelation.

    With ``euler="exact"``, value added is eliminated from the exact equations. What is left holds
    last quarter's shocks to costs, so the instruments are a quarter older.
    """
    stability_bound(beta)
    frame = prepare(data, STOCKS + FORCING, logs).to_numpy()
    delay = int(equation_kind(euler) == EXACT)
    kind = ELIMINATED if delay else equation_kind(euler)
    windows = sliding_window_view(frame, 5 + delay, axis=0).transpose(0, 2, 1)
    windows = (windows - windows.mean(axis=0)).reshape(len(windows), -1)
    instruments = orth(windows[:, : NOW * len(_OBSERVED)])
    windows = windows[:, delay * len(_OBSERVED) :]
    products, space = instruments.T @ windows, Space(COSTS, {}, len(windows))

    def weights(values: Array) -> Array:
        """For each row of `values`: a row for each column of `windows`, and a column a stock."""
        rows = each_system(np.atleast_2d(values), float(beta), kind)[:, :, :2, _OBSERVED]
        own = rows[:, NOW].diagonal(axis1=1, axis2=2)
        return np.asarray(rows.swapaxes(2, 3).reshape(len(rows), -1, 2) / own[:, None])

    def moments(values: Array) -> Array:
        return (products @ weights(values)).reshape(*values.shape[:-1], -1)

    first = descend(moments, space, space.point(asdict(start) if start else NEUTRAL))
    terms = instruments[:, :, None] * (windows @ weights(space.values(first.point))[0])[:, None]
    terms = terms.reshape(1, len(windows), -1)
    covariance = newey_west(terms - terms.mean(axis=1), lags=4)
    if (root := whitening_matrix(covariance)) is None:
        raise NoSolutionError("The moments' covariance is singular, so GMM has no weights.")
    found = descend(lambda values: moments(values) @ root.T, space, first.point)

    inner = ~space.at_bound(found.point)
    slopes = jacobian(lambda point: moments(space.values(point)), found.point) / space.slopes(
        found.point
    )
    errors = np.full(len(COSTS), np.nan)
    if inner.any():
        errors[inner] = np.sqrt(np.diag(sandwich_covariance(slopes[:, inner], root, covariance)))
    at_bound = tuple(np.array(COSTS)[~inner].tolist())
    lost = [name for name, error in zip(COSTS, errors, strict=True) if np.isnan(error)]
    return GmmFit(
        title=f"Tsoukalas's {'exact ' * delay}Euler equations, by GMM",
        params=named(space, found.point, COSTS),
        std_errors=pd.Series(errors, COSTS),
        converged=found.converged,
        nobs=len(windows),
        warnings=(f"At a bound or not identified: {', '.join(lost)}.",) if lost else (),
        overidentification=ChiSquared(float(np.exp(found.objective)), len(root) - len(COSTS)),
        at_bound=at_bound,
    )
