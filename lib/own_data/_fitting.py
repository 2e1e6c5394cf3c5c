"""Each model's estimator, with defaults that suit a file about which we know little."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from lib import blanchard, bray_mendelson, tsoukalas
from lib.data._user import tidy_heading
from lib.methods import Estimate, blp
from lib.own_data._reading import check_model

_AGENTS = 200


def _blanchard(data: pd.DataFrame, **options: Any) -> Estimate:
    if "inventory" not in data and "production" in data:  # the level is absorbed by the dummies
        added = data["production"] - data["sales"] - data.get("exports", 0)
        data = data.assign(inventory=added.cumsum())
    return blanchard.estimate(data, **options)


def _blp(
    products: pd.DataFrame,
    linear: Sequence[str] | None = None,
    random: Sequence[str] = (),
    instruments: Sequence[str] | None = None,
    absorb: Sequence[str] = (),
    **options: Any,
) -> Estimate:
    def tidy(terms: Sequence[str]) -> list[str]:
        return [tidy_heading(term) for term in terms]

    random, absorb = tidy(random), tidy(absorb)
    if instruments is None:
        instruments = [name for name in products if re.fullmatch(r"demand_instruments\d+", name)]
    if not (instruments := tidy(instruments)):
        raise ValueError(
            "Prices need instruments. Name them, or head them demand_instruments0, ..."
        )
    if linear is None:
        others = products.select_dtypes("number").columns.difference(
            ["shares", *instruments, *absorb], sort=False
        )
        linear = ["1"] * (not absorb) + [name for name in others if "_instruments" not in name]
    agents = None
    if random:
        agents = blp.draw_agents(
            products["market_ids"], len(random), _AGENTS, seed=options.get("seed", 0)
        )
        options = {"sigma": [0.5] * len(random)} | options
    return blp.estimate(products, agents, tidy(linear), random, instruments, absorb, **options)


def fit(model: str, data: pd.DataFrame, **options: Any) -> Estimate:
    """Estimate one of `MODELS` on the frame that `read` gives. `options` go to its estimator.

    For ``"blp"`` they include ``linear``, by default a constant and every numeric column with no
    other role; ``random``, integrated by 200 Halton draws; ``instruments``, by default the columns
    ``demand_instruments0``, ...; and ``absorb``.
    """
    check_model(model)
    if model == "bray-mendelson":
        estimator = bray_mendelson.estimate_panel if "unit" in data else bray_mendelson.estimate
        return estimator(data, **options)
    if model == "tsoukalas":
        return tsoukalas.estimate(data, **options)
    return _blanchard(data, **options) if model == "blanchard" else _blp(data, **options)
