"""One unit's estimates, with their bootstrap and an account of how far to trust them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from lib._arrays import Array, Indices
from lib.bray_mendelson._forecasts import Design
from lib.bray_mendelson._formulas import MEASURES
from lib.bray_mendelson._moments import Signals, moments_of
from lib.bray_mendelson._placebo import Placebo
from lib.bray_mendelson._preferences import PARAMETERS, SCENARIOS, STATISTICS, implications
from lib.bray_mendelson._result import Result
from lib.bray_mendelson._sampling import Measured, Options, each_sample
from lib.bray_mendelson._search import LEAD_TIMES, Preferences, search
from lib.methods import ChiSquared
from lib.methods.inference import block_bootstrap_rows


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Result):
    """``alpha``, ``beta``, ``phi`` and ``psi``, with ``psi = 0`` where beta is below 0.01.

    Attributes:
        irf: the policy as (14) estimates it, without the theory or any correction.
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
    demand, instruments = (np.linalg.qr(m[0])[0] for m in (signals.demand, signals.instruments))
    return float(np.linalg.svd(demand.T @ instruments, compute_uv=False).min())


def _doubts(found: Preferences, signals: Signals, strength: float) -> list[str]:
    nobs, horizon = signals.demand.shape[1:]
    rank_test = ChiSquared(nobs * strength**2, signals.instruments.shape[2] - horizon + 1)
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


@lru_cache(maxsize=1)  # the units of a panel often share them
def _resamples(nobs: int, block: int, draws: int, seed: int) -> Indices:
    return np.reshape(list(block_bootstrap_rows(nobs, block, draws, seed)), (-1, nobs))


def fit(measure: Callable[[Indices], Measured], nobs: int, options: Options, *notes: str) -> Fit:
    """Estimate on all rows, and again on each draw of them. `measure` does steps 1 to 5."""
    signals, _ = measured = measure(np.arange(nobs)[None])
    moments, strength = options.moments(measured), _strength(signals)
    (found,) = search(moments, options.upper)
    (policy,), (cells,) = implications(moments, [found])

    draws = each_sample(
        lambda rows: options.moments(measure(rows)),
        _resamples(nobs, options.block, options.draws, options.seed),
        options.upper,
    )
    uncorrected = None
    if options.corrected:
        (papers,) = search(moments_of(signals), options.upper)
        uncorrected = pd.Series({name: float(getattr(papers, name)) for name in PARAMETERS})

    statistics = pd.Series(cells, STATISTICS)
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
        title=f"{options.title}, with a horizon of {len(policy)}",
        params=statistics[PARAMETERS],
        std_errors=draws[PARAMETERS].std() * (np.nan if len(policy) == 2 else 1),
        converged=found.converged,
        nobs=nobs,
        warnings=tuple(warnings),
        corrected=options.corrected,
        uncorrected=uncorrected,
        irf=moments.irf[0],
        optimal_irf=policy,
        sigma=moments.sigma[0],
        gamma=moments.gamma[0],
        noise=moments.noise[0],
        statistics=statistics,
        draws=draws,
        profile=pd.DataFrame(found.profile, pairs, ["objective", "alpha", "beta"]),
        at_bound=at_bound,
        strength=strength,
    )


def fit_design(design: Design, histories: Array, options: Options, *notes: str) -> Fit:
    """`fit` to a unit's regressions, and to the placebos' `histories` of production."""
    result, placebo = fit(design.signals, design.nobs, options, *notes), None
    if len(histories):
        draws = each_sample(
            lambda some: options.moments(design.signals_with(some)), histories, options.upper
        )
        placebo = Placebo(result.statistics, draws)
    return replace(result, informativeness=design.informativeness(), placebo=placebo)
