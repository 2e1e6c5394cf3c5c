"""One exporter with a cost of changing its price: small enough to solve, and so to test BBL on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lib._arrays import Array, Indices
from lib.methods import moment_inequalities
from lib.noton.supply._forward import KINDS, check_deviations

_STATES, _PRICES = 21, 801


@dataclass(frozen=True)
class Exporter:
    """A year's profit is ``(p - local e - destination) p^-elasticity - psi |change in log p|``.

    Attributes:
        local: the part of unit cost that is paid at home, and so moves with the exchange rate e.
        destination: the part that is paid in the buyers' currency.
        rho, spread: the persistence and the standard deviation of log e.
    """

    local: float = 0.35
    destination: float = 0.15
    psi: float = 0.05
    elasticity: float = 2.0
    rho: float = 0.9
    spread: float = 0.2
    discount: float = 0.9

    def __post_init__(self) -> None:
        if not (min(self.local, self.destination, self.psi) >= 0 < self.local + self.destination):
            raise ValueError("No cost may be negative, and local or destination must be positive.")
        if not (
            self.elasticity > 1 and self.spread > 0 and 0 <= self.rho < 1 and 0 < self.discount < 1
        ):
            raise ValueError("It needs elasticity > 1, spread > 0, and rho and discount in [0, 1).")

    def rates(self) -> tuple[Array, Array]:
        """The grid of log exchange rates, and the chances of moving between its points."""
        grid = np.linspace(-2.5, 2.5, _STATES) * self.spread
        misses = (grid - self.rho * grid[:, None]) / self.spread
        chances = np.exp(-(misses**2) / (2 * (1 - self.rho**2)))
        return grid, chances / chances.sum(axis=1, keepdims=True)

    def solve(self) -> "Band":
        """The optimal policy, by value iteration on a fine grid of prices."""
        rates, chances = self.rates()
        costs = self.local * np.exp(rates) + self.destination
        ideal = np.log(costs * self.elasticity / (self.elasticity - 1))
        prices = np.linspace(ideal[0] - 0.05, ideal[-1] + 0.05, _PRICES)
        profit = (np.exp(prices) - costs[:, None]) * np.exp(-self.elasticity * prices)
        value = np.zeros_like(profit)
        for _ in range(int(np.log(1e-10) / np.log(self.discount)) + 1):
            worth = profit + self.discount * chances @ value
            rising, falling = worth - self.psi * prices, worth + self.psi * prices
            up = np.maximum.accumulate(rising[:, ::-1], axis=1)[:, ::-1] + self.psi * prices
            value = np.maximum(up, np.maximum.accumulate(falling, axis=1) - self.psi * prices)
        return Band(rates, chances, prices[rising.argmax(axis=1)], prices[falling.argmax(axis=1)])


@dataclass(frozen=True, eq=False)
class Band:
    """A policy: at each log exchange rate, move the log price just inside `lower` and `upper`."""

    rates: Array
    chances: Array
    lower: Array
    upper: Array

    def draw_states(self, years: int, first: Indices, rng: np.random.Generator) -> Indices:
        """Positions in `rates` by year and path, starting at `first`."""
        states, ladder = np.tile(first, (years, 1)), self.chances.cumsum(axis=1)[:, :-1]
        for year in range(1, years):
            states[year] = (rng.random((len(first), 1)) > ladder[states[year - 1]]).sum(axis=1)
        return states

    def follow(
        self, states: Indices, noise: Array | None = None, start: Array | None = None
    ) -> Array:
        """Log prices on those paths, from `start` or the band's middle, plus `noise` by year."""
        prices = ((self.lower + self.upper) / 2)[states]
        prices[0] = prices[0] if start is None else start
        for year in range(1, len(states)):
            prices[year] = prices[year - 1].clip(self.lower[states[year]], self.upper[states[year]])
            prices[year] += 0 if noise is None else noise[year]
        return prices

    def play(self, years: int, seed: int = 0) -> pd.DataFrame:
        """A history of the log ``rate`` and the log ``price``."""
        states = self.draw_states(
            years, np.array([len(self.rates) // 2]), np.random.default_rng(seed)
        )
        return pd.DataFrame({"rate": self.rates[states[:, 0]], "price": self.follow(states)[:, 0]})

    def pass_through(self, steps: int, years: int, paths: int = 2000, seed: int = 0) -> pd.Series:
        """The mean change in price over that in the rate, after it jumps by `steps` points."""
        middle, means, warm_up = len(self.rates) // 2, [], 30
        past = self.draw_states(warm_up, np.full(paths, middle), np.random.default_rng(seed))
        for jump in (0, steps):
            first = (past[-1] + jump).clip(0, len(self.rates) - 1)
            future = self.draw_states(years, first, np.random.default_rng(seed + 1))
            prices = self.follow(np.vstack([past, future]))[warm_up:]
            means.append(np.array([prices.mean(axis=1), self.rates[future].mean(axis=1)]))
        price, rate = means[1] - means[0]
        return pd.Series(price / rate).rename_axis("year")


def observed_band(history: pd.DataFrame) -> Band:
    """The first stage: count the moves between rates, and read the edges off the price changes."""
    rates, states = np.unique(history["rate"], return_inverse=True)
    counts = 1e-9 * np.eye(len(rates))
    np.add.at(counts, (states[:-1], states[1:]), 1)
    moves, edges = history["price"].diff(), []
    for moved in (moves > 0, moves < 0):
        seen = history[moved].groupby("rate")["price"].mean()
        if len(seen) < 2:
            raise ValueError(
                "The price must have risen, and fallen, at two or more exchange rates."
            )
        edges.append(np.interp(rates, seen.index, seen))
    # A price is never raised at the lowest rates, nor cut at the highest.
    held = history.groupby("rate")["price"]
    lower = np.minimum(edges[0], held.min().to_numpy())
    upper = np.maximum(edges[1], held.max().to_numpy())
    return Band(rates, counts / counts.sum(axis=1, keepdims=True), lower, upper)


def estimate_exporter(
    history: pd.DataFrame,
    elasticity: float = 2.0,
    discount: float = 0.9,
    *,
    kinds: Sequence[str] = KINDS,
    deviations: int = 80,
    paths: int = 2000,
    noise: float = 0.01,
    seed: int = 0,
) -> moment_inequalities.Fit:
    """Both stages on a history from `Band.play`, for ``local``, ``destination`` and ``psi``.

    A deviation adds ``noise`` to the price, or to the band a ``shift``, a change of slope
    (``scale``) or a change of width (``smooth``).
    """
    check_deviations(kinds, noise)
    band, rng, years = observed_band(history), np.random.default_rng(seed), 60
    states = band.draw_states(
        years, rng.choice(band.rates.searchsorted(history["rate"]), paths), rng
    )
    start, weights = band.follow(states[:1])[0], discount ** np.arange(years - 1)
    cost_of_local = np.exp(band.rates[states[1:]])

    def terms(prices: Array) -> Array:
        sales = np.exp(-elasticity * prices[1:])
        flows = (
            np.exp(prices[1:]) * sales,
            cost_of_local * sales,
            sales,
            np.abs(np.diff(prices, axis=0)),
        )
        return np.array([weights @ flow.mean(axis=1) for flow in flows])

    policy, rows = terms(band.follow(states)), []
    for n in range(deviations):
        kind, size = kinds[n % len(kinds)], 0.01 * rng.normal()
        move = size * {"shift": 1, "scale": band.rates / band.rates.std()}.get(kind, 0)
        widen = np.maximum(size * (kind == "smooth"), (band.lower - band.upper) / 2)
        other = Band(band.rates, band.chances, band.lower + move - widen, band.upper + move + widen)
        jolts = noise * rng.normal(size=years) if kind == "noise" else None
        rows.append(terms(other.follow(states, jolts, start)) - policy)
    more = pd.DataFrame(rows, columns=["revenue", "local", "destination", "psi"])
    return moment_inequalities.estimate(-more["revenue"], more.drop(columns="revenue"))
