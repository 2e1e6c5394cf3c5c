"""How well each estimator recovers known costs from a sample of the paper's size."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from lib.blanchard._estimation import estimate
from lib.blanchard._parameters import Costs, SalesProcess
from lib.blanchard._simulation import simulate
from lib.methods.parallel import parallel_draws

_FREE = ", b free"
_ESTIMATORS = (
    "two-step",
    "two-step, b free",
    "fiml",
    "next-month",
    "unknown-information",
    "constrained-ml",
)


@dataclass(frozen=True, eq=False)
class MonteCarlo:
    """Estimates from many simulated samples.

    Attributes:
        truth: a, b, c and d, with c and d relative to k.
        draws: a row for each estimator and draw, with the estimates, their standard errors
            (``se_a`` and so on), ``converged``, and the ``p_value`` of the model's restrictions.
            Searches that did not converge are kept, here and in the summaries.
    """

    truth: pd.Series
    draws: pd.DataFrame

    def recovery(self) -> pd.DataFrame:
        """By estimator and parameter: the truth, three quantiles, and 95% intervals' coverage.

        Quantiles stand in for means, because a is a ratio and has very heavy tails.
        """
        rows = {}
        for estimator, draws in self.draws.groupby("estimator", sort=False):
            for name, truth in self.truth.items():
                if draws[name].notna().any():
                    low, median, high = draws[name].quantile([0.1, 0.5, 0.9])
                    covered = (draws[name] - truth).abs() <= 1.96 * draws[f"se_{name}"]
                    rows[estimator, name] = [truth, low, median, high, covered.mean()]
        index = pd.MultiIndex.from_tuples(rows, names=["estimator", "parameter"])
        columns = ["truth", "10%", "median", "90%", "coverage"]
        return pd.DataFrame(list(rows.values()), index, columns)

    def reliability(self) -> pd.DataFrame:
        """By estimator: the share of searches that converged, and of 5% tests that rejected."""
        outcomes = self.draws.assign(rejected=self.draws["p_value"] < 0.05)
        return outcomes.groupby("estimator", sort=False)[["converged", "rejected"]].mean()


def monte_carlo(
    costs: Costs,
    process: SalesProcess,
    *,
    noise: float,
    months: int = 168,
    draws: int = 200,
    foresight: bool = False,
    estimators: Sequence[str] = _ESTIMATORS,
    seed: int = 0,
    jobs: int = 1,
    progress: bool = False,
) -> MonteCarlo:
    """`simulate` a division `draws` times, and run every estimator on each sample.

    Args:
        months: the paper has 168.
        estimators: methods of `estimate`. They are told the true b, unless the name ends in
            ``", b free"``.
        jobs: worker processes, or -1 for every core. Results do not depend on it.
    """
    if costs.k == 0:
        raise ValueError("The estimators measure costs relative to k, so k must be positive.")
    if noise == 0:
        raise ValueError("noise must be positive, or the inventory equation would fit exactly.")
    estimators = [estimators] if isinstance(estimators, str) else estimators
    task = partial(_one_draw, costs, process, months, noise, foresight, estimators)
    results = parallel_draws(task, draws, seed=seed, jobs=jobs, progress=progress)
    rows = [{"draw": draw, **row} for draw, result in enumerate(results) for row in result]
    columns = ["estimator", "draw", *"abcd", *(f"se_{n}" for n in "abcd"), "converged", "p_value"]
    truth = pd.Series({"a": costs.a, "b": costs.b, "c": costs.c / costs.k, "d": costs.d / costs.k})
    return MonteCarlo(truth, pd.DataFrame(rows, columns=columns))


def _one_draw(
    costs: Costs,
    process: SalesProcess,
    months: int,
    noise: float,
    foresight: bool,
    estimators: Sequence[str],
    seed: np.random.SeedSequence,
) -> list[dict[str, object]]:
    data = simulate(costs, process, months, noise=noise, foresight=foresight, seed=seed)
    rows = []
    for name in estimators:
        fit = estimate(data, name.removesuffix(_FREE), None if name.endswith(_FREE) else costs.b)
        rows.append(
            {
                "estimator": name,
                **fit.params,
                **fit.std_errors.add_prefix("se_"),
                "converged": fit.converged,
                "p_value": fit.restrictions.p_value,
            }
        )
    return rows
