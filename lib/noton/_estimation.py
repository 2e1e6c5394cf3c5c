"""The specifications of Tables 1.6 to 1.9, and demand at the printed estimates."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from lib.methods import blp
from lib.noton import published
from lib.noton._instruments import build_instruments
from lib.noton._products import CHARACTERISTICS, COUNTRIES

FIXED_EFFECTS = ["country", "segment", "year", "brand", "firm_ids", "plant"]
POOLED = ["prices", "home", *CHARACTERISTICS]
BY_COUNTRY = [
    *(f"prices:{country}" for country in COUNTRIES),
    *(f"home:{country}" for country in COUNTRIES[1:]),  # Belgium has no brand of its own
    *CHARACTERISTICS,
]

_NODES, _DRAWS = 15, 100
_START = 0.5  # the middle of the paper's starting values


def default_agents(products: pd.DataFrame, dimensions: int) -> pd.DataFrame:
    """Quadrature for one random coefficient, which needs no seed, and Halton draws for more."""
    if dimensions == 1:
        return blp.draw_agents(products["market_ids"], 1, _NODES, "gauss-hermite")
    return blp.draw_agents(products["market_ids"], dimensions, _DRAWS, "halton")


def estimate_demand(
    products: pd.DataFrame,
    random: Sequence[str] = ("prices",),
    instruments: str | None = "differentiation",
    *,
    pooled: bool = False,
    agents: pd.DataFrame | None = None,
    **options: Any,
) -> blp.Fit:
    """Estimate (1.14) by one-step GMM. The default terms are those of Table 1.9.

    As in Appendix A, errors are classical without random coefficients, and robust with them.

    Args:
        products: the frame of `load_sample`, or the result of `build_products`.
        random: the terms with a random coefficient; none for the logit and IV columns.
        instruments: "segments", which reproduces the paper, a name in `INSTRUMENTS`, or None for
            least squares. The default is the strongest of those that can identify a sigma.
        pooled: one price and one home coefficient for all countries, as in Table 1.6.
        agents: in place of 15 quadrature nodes, or 100 Halton draws for several coefficients.
        options: passed to `lib.methods.blp.estimate`, such as ``starts`` or ``errors``.
    """
    random = [random] if isinstance(random, str) else list(random)
    excluded = None
    if instruments is not None:
        columns = build_instruments(products, instruments)
        products, excluded = products.assign(**columns), list(columns)
    elif random:
        raise ValueError(
            "Random coefficients need instruments. For the plain logit, pass random=[]."
        )
    defaults: dict[str, Any] = {"errors": "classical", "small_sample": True}
    if random:
        agents = default_agents(products, len(random)) if agents is None else agents
        defaults = {"sigma": [_START] * len(random)}
    options = {"absorb": FIXED_EFFECTS} | defaults | options
    return blp.estimate(
        products, agents, POOLED if pooled else BY_COUNTRY, random, excluded, **options
    )


def printed_demand(products: pd.DataFrame, agents: pd.DataFrame | None = None) -> blp.Demand:
    """Demand at the parameters of Table 1.9. His 50 draws are unknown, so we use quadrature."""
    printed = published.table("1.9")["BLP"]
    agents = default_agents(products, 1) if agents is None else agents
    sigma = [printed["sigma[prices]"]]
    return blp.calibrate(
        products, agents, printed[BY_COUNTRY], ["prices"], FIXED_EFFECTS, sigma=sigma
    )
