"""A simulated example for each model. ``notebooks/own_data/examples`` holds them as files."""

from pathlib import Path

import numpy as np
import pandas as pd

from lib import blanchard, bray_mendelson, tsoukalas
from lib._notebooks import source_folder, write_missing
from lib.methods import blp
from lib.own_data._reading import check_model
from lib.tsoukalas import published


def _blanchard() -> pd.DataFrame:
    """Cost shocks are large, since two-step standard errors are about right only then."""
    process = blanchard.SalesProcess([[[0.8]]], [[30.0**2]])
    frame = blanchard.simulate(blanchard.Costs(3, 0.98, 1, 0.25), process, 600, noise=60, seed=0)
    months = pd.period_range("1970-01", periods=len(frame), freq="M", name="date")
    return (frame[["sales", "inventory"]] + [500, 1500]).set_axis(months).round(1).reset_index()


def _bray_mendelson() -> pd.DataFrame:
    histories = [
        bray_mendelson.simulate(bray_mendelson.random_firm(n), 180, mean=200, seed=100 + n)
        .assign(unit=f"Model {n + 1}", group=f"Maker {'AB'[n // 3]}")
        .rename_axis("date")
        for n in range(6)
    ]
    return pd.concat(histories)[["unit", "group", "sales", "inventory"]].round(1).reset_index()


def _tsoukalas() -> pd.DataFrame:
    history = tsoukalas.simulate(published.costs(), published.autoregressions(), 200)
    return (100 * np.exp(history[tsoukalas.variables()])).round(2).rename_axis("date").reset_index()


def _blp() -> pd.DataFrame:
    rng, rows = np.random.default_rng(0), np.arange(400)
    size, cost, other_cost, xi = rng.uniform(size=(4, len(rows)))
    products = pd.DataFrame(
        {
            "market_ids": rows // 10,
            "prices": 1 + cost + other_cost + 0.5 * xi,
            "size": size,
            "xi": xi - 0.5,
        }
    )
    shares = blp.simulate(products, None, {"1": -1.0, "prices": -1.5, "size": 2.0}).shares
    instruments = {"demand_instruments0": cost, "demand_instruments1": other_cost}
    return products.drop(columns="xi").assign(shares=shares, **instruments).round(5)


def example(model: str) -> pd.DataFrame:
    """Simulated data in the layout that `read` expects for `model`.

    The truths are: for Blanchard a = 3, c = 1 and d = 0.25; for Bray and Mendelson
    `random_firm` 0 to 5; for Tsoukalas his Table F; and for BLP a logit with a constant of -1,
    prices -1.5 and size 2.
    """
    check_model(model)
    makers = {
        "blanchard": _blanchard,
        "bray-mendelson": _bray_mendelson,
        "tsoukalas": _tsoukalas,
        "blp": _blp,
    }
    return makers[model]()


def copy_examples(folder: str | Path) -> None:
    """Put the example file of each model in `folder`. A file that is already there is kept."""
    files = (source_folder() / "own_data" / "examples").glob("*.csv")
    write_missing({Path(folder) / file.name: file.read_bytes() for file in files})
