"""The markets of 1985, with their demand, and the first stage that moves them through time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lib._arrays import Array, Indices
from lib._errors import NoSolutionError
from lib.methods import blp
from lib.noton import published
from lib.noton._products import COUNTRIES
from lib.noton.supply import _kernels
from lib.noton.supply._cars import HOMES, YEAR, plant_for
from lib.noton.supply._policy import Rule, Rules, fit_rules
from lib.noton.supply._sample import Economy
from lib.noton.supply._transitions import Transitions, fit_transitions

_NODES = np.linspace(-5.25, 5.25, _kernels.TASTES)  # as accurate as Gauss's, for normal tastes
_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()
_REAL_RATE = 0.05
_WIDEST_DRIFT = 10.0  # the factor by which a price may move against income
States = dict[tuple[str, str], Array]


@dataclass(frozen=True, eq=False)
class Market:
    """One country in 1985. Cars with no rule keep their price relative to income, in `outside`.

    Attributes:
        rules, places: each producer's rule, and its rows among the cars that have one.
        quality: each such car's mean utility, but for its price.
        ratios: their prices over income.
        buyers: thousands of households with each taste.
    """

    name: str
    rules: dict[str, Rule]
    places: dict[str, slice]
    quality: Array
    ratios: Array
    slope: float
    step: float
    buyers: Array
    outside: Array

    def demand(self, logs: Array, rows: Indices | slice = slice(None)) -> tuple[Array, Array]:
        """`_kernels.demand` for some cars, given the log changes in their price over income."""
        ratios = np.ascontiguousarray(self.ratios[rows, None] * np.exp(logs))
        return _kernels.demand(
            ratios, self.quality[rows], self.slope, self.step, self.buyers, self.outside
        )

    def drivers(self, producer: str, states: States) -> tuple[Array, Array]:
        """The exchange rate and the wage that the producer's rule here answers."""
        plant = plant_for(producer, self.name)
        return states["rate", self.name] - states["rate", plant], states["wage", plant]

    def prices(self, states: States) -> Array:
        """Log prices over those of 1985 under the rules, by year, car and path."""
        income = states["gdp", self.name]
        logs = np.zeros((len(income), len(self.ratios), income.shape[1]))
        for producer, rule in self.rules.items():
            rate, wage = self.drivers(producer, states)
            terms = np.stack([np.ones_like(rate), rate, rate**2, wage, income], axis=1)
            drift, own = rule.slopes()[:, 0].T @ terms, logs[:, self.places[producer]]
            for year in range(1, len(logs)):
                own[year] = rule.inertia[0] * own[year - 1] + drift[year]
            if not np.abs(own - income[:, None]).max() < np.log(_WIDEST_DRIFT):
                raise NoSolutionError(
                    f"{producer} prices in {self.name} are explosive: on some path they move by "
                    f"more than a factor of {_WIDEST_DRIFT:g} against income."
                )
        return logs


@dataclass(frozen=True, eq=False)
class Game:
    """All that is known before the second stage. Build it with `first_stage`.

    Attributes:
        discounts: each producer's yearly factor: 5% real, plus its country's mean inflation.
        dollars: whether American makers count profits in dollars, and not in marks.
    """

    economy: Economy
    transitions: Transitions
    rules: Rules
    markets: dict[str, Market]
    discounts: dict[str, float]
    dollars: bool = False

    def currency(self, producer: str) -> str:
        """The country in whose money the producer counts its profits."""
        return "USA" if self.dollars and producer == "American" else HOMES[producer]

    def price_ratios(self, paths: int = 1000, years: int = 40, seed: int = 0) -> pd.DataFrame:
        """The extremes and the final median of price over income, as multiples of 1985's."""
        states, rows = self.transitions.simulate(paths, years, seed), {}
        for name, market in self.markets.items():
            ratios = np.exp(market.prices(states) - states["gdp", name][:, None])
            rows[name] = {
                "least": ratios.min(),
                "final median": np.median(ratios[-1]),
                "most": ratios.max(),
            }
        return pd.DataFrame(rows).T


def _market(name: str, cars: pd.DataFrame, rules: Rules, alpha: float, sigma: float) -> Market:
    agents = pd.DataFrame(
        {"market_ids": cars["market_ids"].iloc[0], "weights": _WEIGHTS, "nodes0": _NODES}
    )
    delta = blp.calibrate(cars, agents, {"prices": alpha}, ["prices"], sigma=[sigma]).delta
    quality, slopes = delta - alpha * cars["prices"], alpha + sigma * _NODES
    here = {
        who: rule for (who, where), rule in rules.rules.items() if where == name and len(rule.cars)
    }
    ends = np.cumsum([0, *(len(rule.cars) for rule in here.values())])
    places = {who: slice(ends[n], ends[n + 1]) for n, who in enumerate(here)}
    ruled = [label for rule in here.values() for label in rule.cars.index]
    rest = cars.index.difference(ruled)
    utilities = quality[rest].to_numpy() + np.outer(slopes, cars.loc[rest, "prices"])
    outside = 1 + np.exp(utilities).sum(axis=1)
    arrays = quality[ruled].to_numpy(copy=True), cars.loc[ruled, "prices"].to_numpy(copy=True)
    buyers = _WEIGHTS * cars["buyers"].iloc[0] / 1000
    return Market(name, here, places, *arrays, slopes[0], slopes[1] - slopes[0], buyers, outside)


def first_stage(
    economy: Economy,
    demand: pd.Series | None = None,
    *,
    aggregation: str = "appendix",
    each_car: bool = False,
    dollars: bool = False,
    draws: int = 0,
    seed: int = 0,
) -> Game:
    """Estimate the transitions and the pricing rules, and fit demand to the shares of 1985.

    Args:
        demand: ``prices:Belgium``, ... and ``sigma[prices]``, such as the ``params`` of
            `lib.noton.estimate_demand`. By default those of Table 1.9.
        aggregation: as for `RateProcess.yearly`.
        each_car: as for `fit_rules`.
        dollars: count American makers' profits in dollars, as footnote 4 implies. The dollar's
            inflation is taken as Germany's plus its mean fall against the mark.
        draws, seed: of the rules' bootstrap, which `responses` turns into bands.
    """
    demand = published.table("1.9")["BLP"] if demand is None else demand
    if missing := [f"prices:{name}" for name in COUNTRIES if f"prices:{name}" not in demand]:
        raise ValueError(f"demand lacks {', '.join(missing)}.")
    cars, sigma = economy.frame, abs(demand.get("sigma[prices]", 0.0))
    transitions = fit_transitions(economy, aggregation)
    rules = fit_rules(economy, each_car=each_car, draws=draws, seed=seed)
    markets = {
        name: _market(name, rows, rules, demand[f"prices:{name}"], sigma)
        for name, rows in cars[cars["year"] == YEAR].groupby("country")
    }
    levels = cars.groupby(["plant", "year"])["plant_cpi"].mean()
    discounts = {}
    for producer, home in HOMES.items():
        index = levels[home]
        inflation = (index.iloc[-1] / index.iloc[0]) ** (1 / np.ptp(index.index))
        discounts[producer] = float(1 / ((1 + _REAL_RATE) * inflation))
    if dollars:
        discounts["American"] *= np.exp(economy.states()["rate", "Germany"].diff().mean())
    return Game(economy, transitions, rules, markets, discounts, dollars)
