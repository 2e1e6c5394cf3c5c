"""Forward simulation: what each producer earns under its rule, and under deviations from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from lib._arrays import Array
from lib.methods.parallel import parallel_map
from lib.noton.supply import _kernels
from lib.noton.supply._cars import PRODUCERS, YEAR, plant_for
from lib.noton.supply._game import Game, Market, States

KINDS = ("noise", "shift", "scale", "smooth")
_FEWEST_MODELS = 30  # the paper could not use Britain's 20


def check_deviations(kinds: Sequence[str], noise: float) -> None:
    if not 0 < noise <= 0.5:
        raise ValueError(f"noise is in log points, above 0 and at most 0.5; not {noise}.")
    if not kinds or set(kinds) - set(KINDS):
        raise ValueError(f"kinds must be a list of some of {', '.join(KINDS)}, not {kinds!r}.")


@dataclass(frozen=True, eq=False)
class Deviations:
    """Changes to one rule. Each adds to the log price that the rule sets, and lives on in its lag.

    Attributes:
        schedules: amounts that are fixed in advance, by deviation, year and car.
        feedbacks: by deviation, coefficients on the exchange rate, the wage, and the change that
            the rule would have made, for each car.
    """

    kinds: list[str]
    schedules: Array
    feedbacks: Array


def draw_deviations(
    kinds: Sequence[str],
    count: int,
    years: int,
    cars: int,
    inertia: float,
    rng: np.random.Generator,
    noise: float = 0.01,
) -> Deviations:
    """The rule itself, and then `count` deviations that take `kinds` in turn.

    Each moves a random half of the cars. ``noise`` is the paper's white noise, of that size;
    ``shift`` moves prices for good, by about 5%; ``scale`` changes long-run pass-through by about
    0.2; and ``smooth`` holds back, or adds, about a fifth of each change.
    """
    names = ["policy", *(kinds[n % len(kinds)] for n in range(count))]
    schedules, feedbacks = np.zeros((count + 1, years, cars)), np.zeros((count + 1, 3, cars))
    for n, kind in enumerate(names):
        chosen = rng.random(cars) < 0.5
        chosen[rng.integers(cars)] = True
        if kind == "noise":
            schedules[n] = noise * rng.normal(size=(years, cars)) * chosen
        elif kind == "shift":
            schedules[n] = 0.05 * (1 - inertia) * rng.normal(size=cars) * chosen
        elif kind == "scale":
            feedbacks[n, :2] = 0.2 * (1 - inertia) * rng.normal(size=(2, 1)) * chosen
        elif kind == "smooth":
            feedbacks[n, 2] = 0.2 * rng.normal() * chosen
    return Deviations(names, schedules, feedbacks)


@dataclass(frozen=True, eq=False)
class Play:
    """One producer in one market, with money in its own currency and its mean 1985 price as unit.

    Attributes:
        net_prices: of its cars in 1985, without tax.
        currency: the country in whose money it counts profits.
    """

    market: Market
    producer: str
    net_prices: Array
    discount: float
    deviations: Deviations
    currency: str

    def inputs(self, states: States) -> tuple[Array, Array, Array, Array]:
        """The first four arguments of `_kernels.payoffs`, for all paths. The series are the rule's
        exchange rate and wage, one over income, the worth of the market's money in ours, and the
        wages at the plant and in the market, in ours."""
        market, own, name = self.market, self.market.places[self.producer], self.market.name
        logs, income = market.prices(states), states["gdp", name]
        others = np.delete(np.arange(len(market.ratios)), own)
        rivals = np.array(
            [
                market.demand(year[others] - y, others)[1]
                for year, y in zip(logs, income, strict=True)
            ]
        )
        plant = plant_for(self.producer, name)
        home = 0.0 if self.currency == "USA" else states["rate", self.currency]  # for a dollar
        money, plant_money = (np.exp(home - states["rate", country]) for country in (name, plant))
        local_pay = money * np.exp(states["wage", name]) * (plant != name)
        pay = plant_money * np.exp(states["wage", plant]), local_pay
        series = np.stack([*market.drivers(self.producer, states), np.exp(-income), money, *pay])
        cars = np.stack([market.quality[own], market.ratios[own], self.net_prices])
        return np.ascontiguousarray(logs[:, own]), series, rivals, cars

    def values(self, states: States) -> Array:
        """Expected discounted `_kernels.PAYOFFS`, by deviation and car."""
        market, inertia = self.market, self.market.rules[self.producer].inertia[0]
        constants = market.slope, market.step, market.buyers, inertia, self.discount
        base, series, rivals, cars = self.inputs(states)
        paths, changes = base.shape[-1], self.deviations
        total = np.zeros((len(changes.kinds), len(self.net_prices), len(_kernels.PAYOFFS)))
        for first in range(0, paths, _kernels.BLOCK):
            places = np.arange(first, first + _kernels.BLOCK)  # the last path fills a short block
            prices, drivers, others = (
                a.take(places, -1, mode="clip") for a in (base, series, rivals)
            )
            drivers = np.hstack([*drivers, np.tile(places < paths, (len(base), 1))])
            shared = prices, drivers, others.reshape(len(base), -1), cars, *constants
            for n, schedule in enumerate(changes.schedules):
                total[n] += _kernels.payoffs(*shared, schedule, changes.feedbacks[n])
        return total / paths


@dataclass(frozen=True, eq=False)
class Simulation:
    """The terms of every producer's value, from which any costs give its value at once.

    Attributes:
        plays, values: by producer and market.
        skipped: the reason for each producer that is left out.
    """

    plays: dict[tuple[str, str], Play]
    values: dict[tuple[str, str], Array]
    skipped: dict[str, str]


def _net_prices(game: Game, producer: str) -> dict[str, Array]:
    rates, prices = np.exp(game.economy.states().loc[YEAR, "rate"]), {}
    for name, market in game.markets.items():
        if producer in market.rules:
            cars = market.rules[producer].cars
            prices[name] = (cars["price"] / (1 + cars["tax"]) / rates[name]).to_numpy()
    unit = pd.Series([price for each in prices.values() for price in each], dtype=float).mean()
    return {name: each / unit for name, each in prices.items()}


def plan(
    game: Game,
    kinds: Sequence[str],
    deviations: int,
    years: int,
    seed: int,
    noise: float = 0.01,
    producers: Sequence[str] = PRODUCERS,
) -> Simulation:
    """A simulation with no values yet."""
    check_deviations(kinds, noise)
    if not producers or set(producers) - set(PRODUCERS):
        raise ValueError(f"producers must list some of {', '.join(PRODUCERS)}; not {producers!r}.")
    result = Simulation({}, {}, {})
    for number, producer in enumerate(PRODUCERS):
        if producer not in producers:
            continue
        prices, rng = _net_prices(game, producer), np.random.default_rng([seed, 1 + number])
        if (models := sum(map(len, prices.values()))) < _FEWEST_MODELS:
            result.skipped[producer] = f"Too few models: {models}, and {_FEWEST_MODELS} are needed."
            continue
        for name, net in prices.items():
            market, count = game.markets[name], -(-deviations // len(prices))
            drawn = draw_deviations(
                kinds, count, years, len(net), market.rules[producer].inertia[0], rng, noise
            )
            result.plays[producer, name] = Play(
                market, producer, net, game.discounts[producer], drawn, game.currency(producer)
            )
    return result


def simulate_values(
    game: Game,
    *,
    paths: int = 1000,
    years: int = 40,
    deviations: int = 800,
    kinds: Sequence[str] = KINDS,
    noise: float = 0.01,
    producers: Sequence[str] = PRODUCERS,
    seed: int = 0,
    jobs: int = 1,
    progress: bool = False,
) -> Simulation:
    """Play the game from 1985, on the same paths under the rules and under every deviation.

    Args:
        deviations: for each producer, shared among its markets. Each changes one market's rule;
            profits add over markets, so nothing is lost by that.
        kinds: of deviation, among ``noise``, ``shift``, ``scale`` and ``smooth``.
        noise: the standard deviation of that kind, in log prices. The paper does not give it.
        producers: those whose values are wanted. The others still play.
    """
    if min(paths, years, deviations) < 1:
        raise ValueError("paths, years and deviations must each be at least 1.")
    result = plan(game, kinds, deviations, years, seed, noise, producers)
    task = partial(Play.values, states=game.transitions.simulate(paths, years, seed))
    values = parallel_map(
        task, list(result.plays.values()), jobs=jobs, progress=progress, unit="rule"
    )
    result.values.update(zip(result.plays, values, strict=True))
    return result
