"""Instruments: how to build them, the moments that they give, and how strong they are.

The two builders come first. The rest is the linear half of the estimator: the `Design` of
regressors and instruments, the GMM `Criterion`, the moments' covariance and the first stage.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg

from lib._arrays import Array
from lib.methods.blp import _terms
from lib.methods.blp._absorb import FixedEffects
from lib.methods.blp._kernels import Codes
from lib.methods.inference import whitening_matrix

_COLLINEAR = 1e-9  # the share of a column's length that must be left, once others are removed
WEAK_F = 10  # the usual rule of thumb for a first-stage F


def blp_instruments(products: pd.DataFrame, characteristics: Sequence[str]) -> pd.DataFrame:
    """Sum each characteristic over the firm's other products, and over its rivals' products.

    These are the instruments of Berry, Levinsohn and Pakes. The sums are within a market.

    Args:
        products: with ``market_ids``, ``firm_ids`` and the columns that the terms name.
        characteristics: exogenous terms, written as for `estimate`. ``"1"`` gives counts.

    Returns:
        The columns ``own[name]`` and ``rival[name]``, on the index of `products`.

    Example:
        >>> import pandas as pd
        >>> from lib.methods import blp
        >>> products = pd.DataFrame({"market_ids": 1, "firm_ids": [1, 1, 2], "size": [1, 2, 6]})
        >>> blp.blp_instruments(products, ["size"]).to_dict("list")
        {'own[size]': [2.0, 1.0, 0.0], 'rival[size]': [6.0, 6.0, 3.0]}
    """
    products, names = _terms.table(products, "products"), _terms.names(characteristics)
    values = pd.DataFrame(_terms.matrix(products, names).T)
    market, firm = _terms.codes(products, "market_ids"), _terms.codes(products, "firm_ids")
    own = values.groupby([market, firm]).transform("sum")
    total = values.groupby(market).transform("sum")
    return _label(np.hstack([own - values, total - own]), products, names, "")


def differentiation_instruments(
    products: pd.DataFrame, characteristics: Sequence[str], version: str = "local"
) -> pd.DataFrame:
    """Measure how crowded each product's neighbourhood is, as Gandhi and Houde's instruments do.

    Each is a sum over the firm's other products in the market, or over its rivals' products.

    Args:
        products: with ``market_ids``, ``firm_ids`` and the columns that the terms name.
        characteristics: exogenous terms, written as for `estimate`.
        version: "local" counts the products that are within one standard deviation (of all
            differences within markets) in a characteristic. "quadratic" sums the squared distances.

    Returns:
        The columns ``own local[name]`` and ``rival local[name]``, or the same with ``quadratic``,
        on the index of `products`.

    Example:
        >>> import pandas as pd
        >>> from lib.methods import blp
        >>> products = pd.DataFrame({"market_ids": 1, "firm_ids": [1, 1, 2], "size": [1, 2, 6]})
        >>> blp.differentiation_instruments(products, ["size"], "quadratic").to_dict("list")
        {'own quadratic[size]': [1.0, 1.0, 0.0], 'rival quadratic[size]': [25.0, 16.0, 41.0]}
    """
    if version not in ("local", "quadratic"):
        raise ValueError(f"version must be local or quadratic, not {version!r}.")
    products, names = _terms.table(products, "products"), _terms.names(characteristics)
    values, firms = _terms.matrix(products, names), _terms.codes(products, "firm_ids")
    market = _terms.codes(products, "market_ids")
    markets = list(pd.Series(market).groupby(market).indices.values())
    squares = sum(2 * len(rows) ** 2 * values[:, rows].var(axis=1) for rows in markets)
    pairs = sum(len(rows) * (len(rows) - 1) for rows in markets)
    radius = np.sqrt(squares / max(pairs, 1))[:, None, None]

    result = np.empty((len(products), 2 * len(names)))
    for rows in markets:
        here = np.ascontiguousarray(values[:, rows])
        gaps = np.abs(here[:, :, None] - here[:, None, :])
        scores = gaps**2 if version == "quadratic" else (gaps < radius).astype(float)
        same_firm = firms[rows, None] == firms[rows]
        own, rival = same_firm - np.eye(len(rows)), 1.0 - same_firm
        result[rows] = np.hstack([np.einsum("kij,ij->ik", scores, of) for of in (own, rival)])
    return _label(result, products, names, f" {version}")


def _label(values: Array, products: pd.DataFrame, names: Sequence[str], kind: str) -> pd.DataFrame:
    columns = [f"{whose}{kind}[{name}]" for whose in ("own", "rival") for name in names]
    return pd.DataFrame(values, products.index, columns)


@dataclass(frozen=True, eq=False)
class Design:
    """The regression of mean utilities on the linear terms, with fixed effects removed.

    Attributes:
        basis: orthonormal columns that span the instruments, the exogenous terms' first. Moments
            are ``basis.T @ xi``, for which the weighting matrix of two-stage least squares is I.
        endogenous: which of the linear terms are not their own instruments.
    """

    linear: tuple[str, ...]
    regressors: Array
    basis: Array
    endogenous: np.ndarray
    effects: FixedEffects

    def fitted(self, values: Array) -> Array:
        """What the instruments and the fixed effects predict of each column of `values`."""
        within = self.effects.remove(values)
        return values - within + self.basis @ (self.basis.T @ within)


def read_design(
    products: pd.DataFrame,
    linear: Sequence[str],
    exogenous: Sequence[str],
    excluded: Sequence[str],
    effects: FixedEffects,
    nonlinear: int,
) -> Design:
    """Check that the instruments can identify the linear terms and `nonlinear` more parameters."""
    instrumented = [term for term in linear if term not in exogenous]
    if len(excluded) < len(instrumented) + nonlinear:
        raise ValueError(
            f"There are too few instruments: {len(excluded)} excluded "
            f"({', '.join(excluded) or 'none'}) for {len(instrumented)} endogenous terms "
            f"({', '.join(instrumented) or 'none'}) and {nonlinear} non-linear parameters."
        )
    instruments = [*exogenous, *excluded]
    if len(products) <= len(instruments) + effects.rank:
        raise ValueError(
            f"There are too few products: {len(products)}, for {len(instruments)} instruments "
            f"and {effects.rank} fixed effects."
        )
    regressors, _ = _independent(products, linear, effects, "linear term")
    _, basis = _independent(products, instruments, effects, "instrument")
    fitted = np.abs(np.diag(np.linalg.qr(basis.T @ regressors, mode="r")))
    if (unmoved := fitted <= _COLLINEAR * np.linalg.norm(regressors, axis=0)).any():
        raise ValueError(
            f"The instruments do not move {linear[unmoved.argmax()]!r} apart from the other terms."
        )
    endogenous = np.array([term in instrumented for term in linear], dtype=bool)
    return Design(tuple(linear), regressors, basis, endogenous, effects)


def _independent(
    products: pd.DataFrame, terms: Sequence[str], effects: FixedEffects, kind: str
) -> tuple[Array, Array]:
    """The terms without fixed effects, and an orthonormal basis of them."""
    raw = np.ascontiguousarray(_terms.matrix(products, terms).T)
    columns = effects.remove(raw)
    basis, triangle = linalg.qr(columns, mode="economic", check_finite=False)
    if (dependent := np.abs(np.diag(triangle)) <= _COLLINEAR * np.linalg.norm(raw, axis=0)).any():
        others = f"the other {kind}s" + (" and the fixed effects" if effects.rank else "")
        raise ValueError(f"The {kind} {terms[dependent.argmax()]!r} is collinear with {others}.")
    return columns, basis


@dataclass(frozen=True, eq=False)
class Criterion:
    """The GMM objective for the weighting matrix ``root.T @ root``, with beta concentrated out.

    Attributes:
        to_beta, to_residuals: multiply mean utilities by these. The objective is the sum of the
            squared residuals. The instruments have no fixed effects left, so mean utilities need
            not lose theirs inside the search.
    """

    root: Array
    to_beta: Array
    to_residuals: Array

    @classmethod
    def weighted(cls, design: Design, root: Array) -> "Criterion":
        moments = root @ design.basis.T
        q, r = np.linalg.qr(moments @ design.regressors)
        explained = q.T @ moments
        return cls(root, np.linalg.solve(r, explained).astype(float), moments - q @ explained)


def moment_covariance(basis: Array, xi: Array, errors: str, clusters: Codes | None) -> Array:
    """The variance of ``basis.T @ xi``, from centred contributions."""
    if errors == "classical":
        return np.var(xi) * np.eye(basis.shape[1])
    contributions = basis * xi[:, None]
    contributions -= contributions.mean(axis=0)
    if clusters is not None:
        contributions = np.column_stack([np.bincount(clusters, c) for c in contributions.T])
    return contributions.T @ contributions


def first_stage_tests(design: Design, errors: str, clusters: Codes | None) -> pd.DataFrame:
    """How well the excluded instruments explain each endogenous term, for this kind of `errors`.

    The conditional F is Sanderson and Windmeijer's (2016). It asks whether they explain the term
    *apart from* the other endogenous terms, which the plain F does not.
    """
    included = int((~design.endogenous).sum())
    own, excluded = design.basis[:, :included], design.basis[:, included:]
    terms = design.regressors[:, design.endogenous]
    terms = terms - own @ (own.T @ terms)
    fitted = excluded.T @ terms
    df = len(terms) - design.basis.shape[1] - design.effects.rank

    def f_statistic(weights: Array, restrictions: int) -> float:
        """Wald's statistic for a combination of the terms, with the usual small-sample factor."""
        slopes = fitted @ weights
        residuals = terms @ weights - excluded @ slopes
        root = whitening_matrix(moment_covariance(excluded, residuals, errors, clusters))
        wald = np.nan if root is None else np.sum((root @ slopes) ** 2)
        return float(wald * df / len(terms) / restrictions)

    rows = []
    for k, unit in enumerate(np.eye(terms.shape[1])):
        others = np.linalg.lstsq(np.delete(fitted, k, axis=1), fitted[:, k])[0]
        conditional = f_statistic(np.insert(-others, k, 1), len(fitted) - len(others))
        explained = np.sum(fitted[:, k] ** 2) / np.sum(terms[:, k] ** 2)
        rows.append([explained, f_statistic(unit, len(fitted)), conditional])
    index = pd.Index(design.linear, dtype=str)[design.endogenous]
    return pd.DataFrame(rows, index, ["partial R²", "F", "conditional F"], dtype=float)


def weak_terms(first_stage: pd.DataFrame) -> list[str]:
    return list(first_stage.index[first_stage["conditional F"] < WEAK_F])
