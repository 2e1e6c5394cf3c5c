"""One unit's estimates, with their bootstrap and an account of how far to trust them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib.bray_mendelson._formulas import MEASURES
from lib.bray_mendelson._preferences import PARAMETERS, SCENARIOS, STATISTICS, Signals, fit_signals
from lib.bray_mendelson._search import LEAD_TIMES, Preferences
from lib.methods import ChiSquared, Estimate
from lib.methods._bootstrap import check_blocks, resampled_rows
from lib.methods._parallel import spread

SignalsOf = Callable[[NDArray[np.intp] | slice], Signals]


@dataclass(frozen=True)
class Options:
    draws: int
    block: int
    seed: int
    upper: float

    def __post_init__(self) -> None:
        check_blocks(self.draws, self.block)
        if not 0 < self.upper <= 1e6:
            raise ValueError(f"upper must be positive and at most a million, not {self.upper}.")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Estimate):
    """``alpha``, ``beta``, ``phi`` and ``psi``, with ``psi = 0`` where beta is below 0.01.

    Attributes:
        irf: the policy as (14) estimates it, without the theory.
        optimal_irf: the policy that is optimal at the estimates, (17).
        sigma, gamma, noise: the covariances of (15), as on `Firm`.
        statistics: the parameters and the cells of `smoothing`, in one Series.
        draws: the same for each bootstrap draw; NaN for a draw that could not be estimated.
        profile: the least objective (16) at each pair of lead times, with its alpha and beta.
        at_bound: the names of alpha and beta, if they are at zero or at the upper bound.
        strength: the least canonical correlation of the demand signals with the instruments.
    """

    irf: Array
    optimal_irf: Array
    sigma: Array
    gamma: Array
    noise: Array
    statistics: pd.Series
    draws: pd.DataFrame
    profile: pd.DataFrame
    at_bound: tuple[str, ...]
    strength: float

    @property
    def horizon(self) -> int:
        return len(self.irf)

    @property
    def objective(self) -> float:
        return float(self.profile["objective"].min())

    @property
    def smoothing(self) -> pd.DataFrame:
        """As `Firm.smoothing`, at the estimates. PU is zero where psi is."""
        cells = self.statistics.drop(PARAMETERS).to_numpy()
        return pd.DataFrame(cells.reshape(3, 3), SCENARIOS, MEASURES)


def _strength(signals: Signals) -> float:
    demand, instruments = (np.linalg.qr(m)[0] for m in (signals.demand, signals.instruments))
    return float(np.linalg.svd(demand.T @ instruments, compute_uv=False).min())


def _doubts(found: Preferences, signals: Signals, strength: float) -> list[str]:
    nobs, horizon = signals.demand.shape
    rank_test = ChiSquared(nobs * strength**2, signals.instruments.shape[1] - horizon + 1)
    doubts = {
        "The search for alpha and beta did not converge.": not found.converged,
        "Other lead times fit exactly as well, so they are not identified. The shortest are "
        "shown.": found.tied,
        "A horizon of 2 leaves two numbers to fit four parameters, so they are not identified "
        "and have no errors. Add indicators of demand.": horizon == 2,
        f"The instruments are weak: Anderson's test does not reject too low a rank ({rank_test}). "
        "Do not rely on irf, gamma or noise.": rank_test.p_value > 0.05,
    }
    return [text for text, applies in doubts.items() if applies]


def _draw(signals_of: SignalsOf, upper: float, rows: NDArray[np.intp]) -> ArrayLike:
    with suppress(NoSolutionError):
        if (again := fit_signals(signals_of(rows), upper)).preferences.converged:
            return again.statistics
    return np.full(len(STATISTICS), np.nan)


def fit(signals_of: SignalsOf, options: Options, *notes: str) -> Fit:
    """Estimate on all rows, and again on each draw of them. `signals_of` does steps 1 to 5."""
    signals = signals_of(slice(None))
    point, nobs = fit_signals(signals, options.upper), len(signals.demand)
    found, strength = point.preferences, _strength(signals)

    resamples = list(resampled_rows(nobs, options.block, options.draws, options.seed))
    values = spread(partial(_draw, signals_of, options.upper), resamples)
    draws = pd.DataFrame(values, columns=STATISTICS, dtype=float).rename_axis("draw")

    statistics = pd.Series(point.statistics, STATISTICS)
    at_bound = tuple(name for name in PARAMETERS[:2] if statistics[name] in (0, options.upper))
    warnings = [note for note in notes if note]
    warnings += [f"{name} is at its bound of {statistics[name]:g}." for name in at_bound]
    warnings += _doubts(found, signals, strength)
    if not options.draws:
        warnings.append("There are no standard errors without bootstrap draws.")
    elif failed := int(draws["alpha"].isna().sum()):
        warnings.append(f"{failed} of {options.draws} bootstrap draws failed, and are left out.")
    pairs = pd.MultiIndex.from_tuples(LEAD_TIMES, names=PARAMETERS[2:])
    return Fit(
        title=f"Bray and Mendelson's estimator, with a horizon of {len(point.irf)}",
        params=statistics[PARAMETERS],
        std_errors=draws[PARAMETERS].std() * (np.nan if len(point.irf) == 2 else 1),
        converged=found.converged,
        nobs=nobs,
        warnings=tuple(warnings),
        irf=point.irf,
        optimal_irf=point.optimal_irf,
        sigma=point.sigma,
        gamma=point.gamma,
        noise=point.noise,
        statistics=statistics,
        draws=draws,
        profile=pd.DataFrame(found.profile, pairs, ["objective", "alpha", "beta"]),
        at_bound=at_bound,
        strength=strength,
    )
