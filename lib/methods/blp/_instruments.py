"""Instruments made from the characteristics of the other products in a market."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lib._arrays import Array
from lib.methods.blp import _terms


def blp_instruments(products: pd.DataFrame, characteristics: Sequence[str]) -> pd.DataFrame:
    """Each characteristic summed over the firm's other products, and over its rivals' products.

    The columns are ``own[name]`` and ``rival[name]``. The characteristic ``"1"`` gives counts.
    """
    products, names = _terms.table(products, "products"), _terms.names(characteristics)
    values = pd.DataFrame(_terms.matrix(products, names).T)
    market, firm = _terms.codes(products, "market_ids"), _terms.codes(products, "firm_ids")
    own = values.groupby([market, firm]).transform("sum")
    everyone = values.groupby(market).transform("sum")
    return _label(np.hstack([own - values, everyone - own]), products, names, "")


def differentiation_instruments(
    products: pd.DataFrame, characteristics: Sequence[str], version: str = "local"
) -> pd.DataFrame:
    """Gandhi and Houde's measures of how crowded a product's neighbourhood is.

    "local" counts the products within one standard deviation (of all differences within markets)
    in a characteristic, and "quadratic" sums the squared distances. The columns are
    ``own local[name]`` and ``rival local[name]``, or the same with ``quadratic``.
    """
    if version not in ("local", "quadratic"):
        raise ValueError(f"version must be local or quadratic, not {version!r}.")
    products, names = _terms.table(products, "products"), _terms.names(characteristics)
    values, firms = _terms.matrix(products, names), _terms.codes(products, "firm_ids")
    market = _terms.codes(products, "market_ids")
    markets = list(pd.Series(market).groupby(market).indices.values())
    squares = sum(2 * len(rows) ** 2 * values[:, rows].var(axis=1) for rows in markets)
    pairs = sum(len(rows) * (len(rows) - 1) for rows in markets)
    reach = np.sqrt(squares / max(pairs, 1))[:, None, None]

    result = np.empty((len(products), 2 * len(names)))
    for rows in markets:
        here = np.ascontiguousarray(values[:, rows])
        gaps = np.abs(here[:, :, None] - here[:, None, :])
        scores = gaps**2 if version == "quadratic" else (gaps < reach).astype(float)
        same_firm = firms[rows, None] == firms[rows]
        own, rival = same_firm - np.eye(len(rows)), 1.0 - same_firm
        result[rows] = np.hstack([np.einsum("kij,ij->ik", scores, of) for of in (own, rival)])
    return _label(result, products, names, f" {version}")


def _label(values: Array, products: pd.DataFrame, names: Sequence[str], kind: str) -> pd.DataFrame:
    columns = [f"{whose}{kind}[{name}]" for whose in ("own", "rival") for name in names]
    return pd.DataFrame(values, products.index, columns)
