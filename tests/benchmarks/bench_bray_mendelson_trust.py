"""The corrected estimator's bias and coverage, and the size and power of its placebo test."""

from functools import partial

import pandas as pd

from lib import bray_mendelson as bm
from lib.bray_mendelson.inference import PoorIndicators
from lib.methods.parallel import parallel_map
from tests.bray_mendelson.worlds import cyclical, unrelated

FIRST_SEED = 1000  # lower ones were used to design the correction and the placebo
FIRMS, UNITS = 400, 2400  # the units of all of a world's panels together
NO_SMOOTHING = {
    "unrelated firms": partial(unrelated, alpha=0),
    "the same, all with phi = 3": partial(unrelated, alpha=0, phi=3),
    "a common cycle": partial(cyclical, alpha=0),
    "the same, 4 units of 120 months": partial(cyclical, alpha=0, units=4, months=120),
}
OTHERS = {
    "alpha = 1, unrelated firms": partial(unrelated, alpha=1),
    "alpha = 1, a common cycle": partial(cyclical, alpha=1),
    "the same, 4 units of 120 months": partial(cyclical, alpha=1, units=4, months=120),
    "alpha = 0, but only finished stocks": partial(unrelated, alpha=0, stocks="finished"),
}


def one_firm(error, seed):
    firm = bm.random_firm(seed)
    history = bm.simulate(firm, 186, mean=200, seed=seed + 10**6)
    indicators = bm.revealing_indicators(history, error, seed + 2 * 10**6)
    fit = bm.estimate(
        history[["sales", "inventory"]], indicators, corrected=True, draws=50, placebos=0
    )
    row = {"informativeness": fit.informativeness}
    for name in ("alpha", "beta"):
        truth, (low, high) = getattr(firm, name), fit.conf_int().loc[name]
        row[f"{name} bias, paper's"] = fit.uncorrected[name] - truth
        row[f"{name} bias"] = fit.params[name] - truth
        row[f"{name} covered"] = low <= truth <= high
    return row


def one_panel(world, seed):
    fit = bm.estimate_panel(world(seed), corrected=True, draws=0, placebos=19, seed=seed)
    return {
        "claimed": fit.placebo.beaten,
        "alpha": fit.params["alpha"],
        "called poor": any(isinstance(each, PoorIndicators) for each in fit.warnings),
    }


def repeated(task, case, count):
    seeds = range(FIRST_SEED, FIRST_SEED + count)
    return pd.DataFrame(parallel_map(partial(task, case), seeds, jobs=-1))


if __name__ == "__main__":
    print(f"{FIRMS} firms of 185 months, by the error in their indicators: medians, and coverage")
    for error in (0, 0.3, 1, 2, 100):
        rows = repeated(one_firm, error, FIRMS)
        cells = rows.select_dtypes(float).median().to_dict()
        cells |= rows.select_dtypes(bool).mean().to_dict()
        print(f"{error}: " + ", ".join(f"{k} {v:.2f}" for k, v in cells.items()))
    print("Panels of 12 units and 186 months, with 19 placebos: means")
    for worlds in (NO_SMOOTHING, OTHERS):
        for name, world in worlds.items():
            means = repeated(one_panel, world, UNITS // world.keywords.get("units", 12)).mean()
            print(f"{name}: " + ", ".join(f"{k} {v:.3f}" for k, v in means.items()))
