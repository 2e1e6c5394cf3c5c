"""Panels whose costs are known. Units come in groups of four."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lib import bray_mendelson as bm
from lib.bray_mendelson.simulation import evolve_forecasts


def unrelated(seed, alpha, units=12, months=186, stocks="inventory", **others):
    """Appendix C's firms. They know most of their demand ahead, and peers reveal none of it."""
    frames = []
    for unit, stream in enumerate(np.random.SeedSequence(seed).spawn(units)):
        for_firm, for_history = stream.spawn(2)
        firm = replace(bm.random_firm(for_firm), **{"alpha": alpha, "beta": 0} | others)
        history = bm.simulate(firm, months, mean=200, seed=for_history)
        data = pd.DataFrame({"sales": history["sales"], "inventory": history[stocks]})
        frames.append(data.assign(unit=unit, group=unit // 4))
    return pd.concat(frames)


def cyclical(seed, alpha, units=12, months=186):
    """Firms with a slow cycle and noise, half of each common to all, who plan four years ahead.

    Half of the cycle's shocks are known two months early. Sales also have a passing shock.
    """
    rng, horizon = np.random.default_rng(seed), 48
    fading, now = 0.95 ** np.arange(horizon), np.eye(horizon)
    news = np.array([fading / 2**0.5, np.append([0, 0], fading[:-2]) / 2**0.5, now[0]])
    noise = np.array([[1, -0.5, -0.3, -0.2], [0, 0.5, -0.5, 0]]) @ now[:4]
    common, frames = rng.normal(size=(horizon + months, 5)), []
    index = pd.period_range("2000-01", periods=months, freq="M")
    for unit in range(units):
        shocks = (common + rng.normal(size=common.shape)) / 2**0.5
        policy = bm.optimal_irf(alpha, 0, rng.integers(4), 2, now)
        demand = shocks[:, :3] @ news
        signals = {"sales": demand, "production": demand @ policy.T + shocks[:, 3:] @ noise}
        flows = {name: 100 + evolve_forecasts(each)[horizon:, 0] for name, each in signals.items()}
        frames.append(pd.DataFrame(flows, index).assign(unit=unit, group=unit // 4))
    return pd.concat(frames)
