"""What follows from a demand system: shares without home bias, elasticities, and profits."""

import pandas as pd

from lib._errors import NoSolutionError
from lib.methods import blp
from lib.noton._facts import market_shares
from lib.noton._products import GROUPS


def shares_with_home_bias(demand: blp.Demand, strength: float) -> pd.DataFrame:
    """Shares with the home coefficients times `strength`, at unchanged prices. 0 is Table 1.12."""
    return market_shares(demand.counterfactual(home=strength * demand.products["home"]).products)


def mean_elasticities(demand: blp.Demand) -> pd.Series:
    """Table 1.14: the unweighted mean own-price elasticity in each country."""
    return demand.own_elasticities().groupby(demand.products["country"]).mean()


def elasticities_by_nationality(demand: blp.Demand) -> pd.DataFrame:
    """Figures 1.2 to 1.6: means weighted by sales, a row a country and year."""
    products = demand.products
    cells = [products["country"], products["year"], products["nationality"]]
    weighted = (demand.own_elasticities() * products["shares"]).groupby(cells).sum()
    return (weighted / products["shares"].groupby(cells).sum()).unstack().reindex(columns=GROUPS)


def home_bias_value(demand: blp.Demand) -> pd.DataFrame:
    """What domestic brands would lose without home bias, once Bertrand prices have responded.

    It covers the markets that have domestic brands and where every implied marginal cost lies
    between zero and its price, less any whose prices do not settle. Each row is a country's mean
    over those ``years``, in per cent.
    Domestic cars lose their advantage; in ``profit, levelling up`` foreign cars gain it instead.
    Profits are variable profits net of VAT, and price changes are weighted by actual sales.

    Raises:
        NoSolutionError: if there is no such market.
    """
    everywhere, costs = demand.products, demand.costs()
    sensible = (costs > 0) & (costs < demand.prices)
    markets = everywhere["market_ids"]
    usable = sensible.groupby(markets).all() & everywhere["home"].groupby(markets).any()
    if not usable.any():
        raise NoSolutionError("Every market with domestic brands has an impossible marginal cost.")
    kept = list(usable.index[usable])
    while True:
        actual = demand.in_markets(kept)
        fixed = actual.counterfactual(home=0)
        try:
            settled = fixed.equilibrium(costs)
            levelled = actual.counterfactual(home=1).equilibrium(costs)
            break
        except blp.UnsettledPricesError as error:
            kept.remove(error.market)
            if not kept:
                raise
    cars = actual.products
    home = cars["home"]

    def total(values: pd.Series) -> pd.Series:
        return values.groupby([cars["country"], cars["year"]]).sum()

    def profit(world: blp.Demand) -> pd.Series:
        margins = (world.prices - costs[cars.index]) / (1 + cars["tax"])
        return total(home * margins * world.shares * cars["buyers"] / cars["population"])

    def price_change(group: pd.Series) -> pd.Series:
        bought = group * actual.shares
        return total(bought * settled.prices) / total(bought * actual.prices) - 1

    outcomes = {
        "domestic prices": price_change(home),
        "foreign prices": price_change(1 - home),
        "profit, prices fixed": profit(fixed) / profit(actual) - 1,
        "profit, prices respond": profit(settled) / profit(actual) - 1,
        "loss as share of GDP": profit(actual) - profit(settled),  # prices are in GDP a head
        "profit, levelling up": profit(levelled) / profit(actual) - 1,
    }
    by_country = (100 * pd.DataFrame(outcomes)).groupby("country")
    return by_country.mean().assign(years=by_country.size())
