"""Appendix C's experiment, and the same experiment through all nine steps."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from lib._arrays import Array
from lib.bray_mendelson._estimation import estimate, estimate_from_signals
from lib.bray_mendelson._fit import Fit
from lib.bray_mendelson._model import Firm, optimal_irf
from lib.bray_mendelson._operators import whole
from lib.bray_mendelson._preferences import PARAMETERS
from lib.bray_mendelson._simulation import simulate
from lib.bray_mendelson._variables import FLOWS, Indicators
from lib.methods.parallel import parallel_draws

_H = 6
_MEAN = 200.0  # over twenty standard deviations of sales, so that no month is discarded
Preferences = tuple[float, float, int, int]


def _primitives(rng: np.random.Generator) -> tuple[Preferences, Array, Array]:
    """Preferences, and square roots of the two Wishart matrices."""
    aversions = rng.uniform(0, 2), rng.uniform(0.1, 2)
    lead_times = int(rng.integers(0, 4)), int(rng.integers(1, 4))
    return aversions + lead_times, rng.normal(size=(_H, _H)), rng.normal(size=(2 * _H, 2 * _H))


def random_firm(seed: int | np.random.SeedSequence = 0) -> Firm:
    """A firm drawn as in Appendix C, but with noise that clears the market, as stocks require."""
    truth, instruments, rest = _primitives(np.random.default_rng(seed))
    news, noise = rest[:, :_H], rest[:, _H:] - rest[:, _H:].mean(axis=1, keepdims=True)
    return Firm(
        *truth, instruments.T @ instruments + news.T @ news, news.T @ noise, noise.T @ noise
    )


def revealing_indicators(history: pd.DataFrame, error: float = 0.0, seed: int = 0) -> Indicators:
    """For a history from `simulate`: the firm's own forecasts, and one series of pure noise.

    With a horizon of 6 that makes the paper's 47 forecast variables. With no `error`, market
    clearing makes one of them redundant.

    Args:
        error: the standard deviation of errors added to each forecast, over that of its flow.
    """
    rng, blocks = np.random.default_rng(seed), []
    for flow in FLOWS:
        plans = history.filter(like=f"{flow}(+")
        plans = plans + error * history[flow].std() * rng.normal(size=plans.shape)
        blocks.append(plans.assign(noise=rng.normal(size=len(plans))))
    return Indicators(*blocks)


def _row(months: int, truth: Sequence[float], fit: Fit) -> dict[str, float]:
    true = {f"true {name}": value for name, value in zip(PARAMETERS, truth, strict=True)}
    return {"months": months, **true, **fit.statistics, "converged": fit.converged}


def _from_signals(stream: np.random.SeedSequence, lengths: Sequence[int]) -> list[dict]:
    rng = np.random.default_rng(stream)
    truth, instrument_root, rest_root = _primitives(rng)
    rest = rest_root.T @ rest_root
    irf = optimal_irf(*truth, instrument_root.T @ instrument_root + rest[:_H, :_H], rest[:_H, _H:])
    rows = []
    for months in lengths:
        instruments = rng.normal(size=(months, _H)) @ instrument_root
        news, noise = np.hsplit(rng.normal(size=(months, 2 * _H)) @ rest_root, 2)
        demand = instruments + news
        fit = estimate_from_signals(demand, demand @ irf.T + noise, instruments, draws=0)
        rows.append(_row(months, truth, fit))
    return rows


def _from_data(
    stream: np.random.SeedSequence,
    lengths: Sequence[int],
    stocks: str,
    error: float,
    corrected: bool,
) -> list[dict]:
    firm, rows = random_firm(stream), []
    truth = firm.alpha, firm.beta, firm.phi, firm.psi
    smoothing = firm.smoothing().loc["difference"].add_prefix("true difference ").to_dict()
    for months, child in zip(lengths, stream.spawn(len(lengths)), strict=True):
        history = simulate(firm, months + 1, mean=_MEAN, seed=child)
        indicators = revealing_indicators(history, error, int(child.generate_state(1)[0]))
        data = pd.DataFrame({"sales": history["sales"], "inventory": history[stocks]})
        fit = estimate(data, indicators, shortest=months, draws=0, corrected=corrected, placebos=0)
        rows.append(_row(months, truth, fit) | smoothing | {"informativeness": fit.informativeness})
    return rows


def _run(
    task: Callable[..., list[dict]],
    lengths: Sequence[int],
    firms: int,
    *,
    seed: int,
    jobs: int,
    progress: bool,
) -> pd.DataFrame:
    lengths = [whole("Each of lengths", months, 1) for months in lengths]
    draws = parallel_draws(
        partial(task, lengths=lengths), firms, seed=seed, jobs=jobs, progress=progress
    )
    return pd.DataFrame([{"firm": n, **row} for n, rows in enumerate(draws) for row in rows])


def monte_carlo(
    lengths: Sequence[int] = (100, 500, 2500),
    firms: int = 200,
    *,
    seed: int = 0,
    jobs: int = 1,
    progress: bool = False,
) -> pd.DataFrame:
    """Appendix C, which hands the estimator the true signals. A row for each firm and length."""
    return _run(_from_signals, lengths, firms, seed=seed, jobs=jobs, progress=progress)


def pipeline_monte_carlo(
    lengths: Sequence[int] = (120, 340, 2500),
    firms: int = 200,
    *,
    stocks: str = "inventory",
    error: float = 0.0,
    seed: int = 0,
    jobs: int = 1,
    progress: bool = False,
    corrected: bool = False,
) -> pd.DataFrame:
    """Appendix C's firms, estimated from sales and stocks with `revealing_indicators`.

    By default the forecast variables hold all that the firm knows, so the only new error in the
    preferences is that of estimating their 47 coefficients. They are not valid instruments, so
    the estimates of A and Gamma are inconsistent, which the preferences do not depend on.

    Args:
        stocks: ``"inventory"`` includes work in process, and ``"finished"`` does not.
        error: as for `revealing_indicators`.
        corrected: as for `estimate`.
    """
    if stocks not in ("inventory", "finished"):
        raise ValueError(f"stocks must be 'inventory' or 'finished', not {stocks!r}.")
    task = partial(_from_data, stocks=stocks, error=error, corrected=corrected)
    return _run(task, lengths, firms, seed=seed, jobs=jobs, progress=progress)


def recovery(experiment: pd.DataFrame) -> pd.DataFrame:
    """By length: the median errors in alpha and beta, and how often the lead times are right."""
    errors = pd.DataFrame({p: experiment[p] - experiment[f"true {p}"] for p in PARAMETERS})
    aversions, months = errors[["alpha", "beta"]], experiment["months"]
    parts = [
        aversions.groupby(months).median().add_suffix(" bias"),
        aversions.abs().groupby(months).median().add_suffix(" error"),
        (errors[["phi", "psi"]] == 0).groupby(months).mean().add_suffix(" right"),
    ]
    return pd.concat(parts, axis=1)
