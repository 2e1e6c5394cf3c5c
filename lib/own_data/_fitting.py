"""Each model's estimator, with defaults that suit a file about which we know little."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from lib import blanchard, bray_mendelson, tsoukalas
from lib.bray_mendelson._sampling import PLACEBOS
from lib.data._reader import tidy_heading
from lib.methods import Estimate, blp
from lib.own_data._reading import check_model

_AGENTS = 200


def _blanchard(data: pd.DataFrame, **options: Any) -> Estimate:
    if "inventory" not in data and "production" in data:  # the level is absorbed by the dummies
        added = data["production"] - data["sales"] - data.get("exports", 0)
        data = data.assign(inventory=added.cumsum())
    return blanchard.estimate(data, **options)


def _tsoukalas(data: pd.DataFrame, **options: Any) -> Estimate:
    result = tsoukalas.estimate(data, **options)
    _ = result.conf_int(), result.specification_test  # so that printing it shows them
    return result


def _tidy(terms: Sequence[str]) -> list[str]:
    return [tidy_heading(term) for term in ([terms] if isinstance(terms, str) else terms)]


def _default_terms(products: pd.DataFrame, taken: Sequence[str]) -> tuple[list[str], list[str]]:
    """Of the columns with no other role: those that enter utility, and those that cannot."""
    others = [name for name in products if name not in taken and not name.endswith("_ids")]
    numbers = products[others].select_dtypes("number")
    usable = [name for name in numbers if "_instruments" not in name]
    return usable, [name for name in others if name not in usable]


def _blp(
    products: pd.DataFrame,
    linear: Sequence[str] | None = None,
    random: Sequence[str] = (),
    instruments: Sequence[str] | None = None,
    absorb: Sequence[str] = (),
    endogenous: Sequence[str] = (),
    **options: Any,
) -> Estimate:
    random, absorb, notes = _tidy(random), _tidy(absorb), []
    if instruments is None:
        instruments = [name for name in products if re.fullmatch(r"demand_instruments_?\d+", name)]
    if not (instruments := _tidy(instruments)):
        raise ValueError(
            "Prices need instruments. Name them (--instruments), or head them "
            "demand_instruments0, ..."
        )
    if linear is None:
        usable, left_out = _default_terms(products, ["shares", *instruments, *absorb])
        linear = usable if absorb else ["1", *usable]
        if left_out:
            notes.append(f"These columns are not in utility: {', '.join(left_out)}.")
    agents = None
    if random:
        seed = options.get("seed", 0)
        agents = blp.draw_agents(products["market_ids"], len(random), _AGENTS, seed=seed)
        spreads = products.select_dtypes("number").std()
        sigma = 0.5 / spreads[spreads > 0].reindex(random, fill_value=1.0)  # in any units
        options = {"sigma": sigma.to_list()} | options
    result = blp.estimate(
        products,
        agents,
        _tidy(linear),
        random,
        instruments,
        absorb,
        endogenous=_tidy(endogenous),
        **options,
    )
    return replace(result, warnings=(*result.warnings, *notes))


def fit(model: str, data: pd.DataFrame, **options: Any) -> Estimate:
    """Estimate one of `MODELS` on the frame that `read` gives. `options` go to its estimator.

    For ``"bray-mendelson"`` the estimates are by default corrected, and have a placebo.

    For ``"blp"`` they include ``linear``, by default a constant and every numeric column with no
    other role; ``random``, integrated by 200 Halton draws; ``instruments``, by default the columns
    ``demand_instruments0``, ...; and ``absorb``.
    """
    check_model(model)
    if model == "bray-mendelson":
        estimator = bray_mendelson.estimate_panel if "unit" in data else bray_mendelson.estimate
        options = {"corrected": True, "placebos": PLACEBOS} | options
        return estimator(data, **options)
    if model == "tsoukalas":
        return _tsoukalas(data, **options)
    return _blanchard(data, **options) if model == "blanchard" else _blp(data, **options)
