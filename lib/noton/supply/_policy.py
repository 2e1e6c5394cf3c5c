"""Section 2.4.2: a pricing rule (2.20) for each producer in each market."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from lib._arrays import Array
from lib.methods.parallel import parallel_map
from lib.noton._products import CHARACTERISTICS, COUNTRIES
from lib.noton.supply._cars import PRODUCERS, YEAR, plant_for
from lib.noton.supply._sample import Economy

_FEWEST = 60  # car-years; a rule has about twenty coefficients
# The columns of a rule: the lag; the rate and the wage, each also times the three
# characteristics; the squared rate; income; and then the characteristics and the dummies.
_LAG, _RATE, _WAGE, _SQUARE, _INCOME, _LEVEL = 0, slice(1, 5), slice(5, 9), 9, 10, slice(11, None)
_TERMS = {"exchange rate": [1, 2, 3, 4], "wage": [5, 6, 7, 8]}
_REACH = 0.3  # how far from 1985's the log exchange rate may be, with pass-through still sensible


@dataclass(frozen=True, eq=False)
class Rule:
    """One producer's rule in one market. States are logs less their 1985 values.

    Attributes:
        cars: its cars of 1985.
        coefficients: the estimates in row 0, and then a row for each bootstrap draw.
        imposed: the pass-throughs that had to be held at 0 or 1, such as ``{"wage": 0}``,
            and ``"square"`` if the squared exchange rate was dropped. Where each car is bounded,
            it is those for which some car is at a bound.
    """

    cars: pd.DataFrame
    coefficients: Array
    imposed: dict[str, int]
    nobs: int
    r_squared: float
    _traits: Array
    _levels: Array

    @property
    def inertia(self) -> Array:
        """The coefficient on the lagged price, in each row of `coefficients`."""
        return self.coefficients[:, _LAG]

    def slopes(self) -> Array:
        """Each car's rule for ``log(price / 1985 price)``, beside the lag: its coefficients on 1,
        the rate, its square, the wage and income. Indexed by those, the draw and the car."""
        b, ones = self.coefficients, np.ones(len(self.cars))
        level = b[:, _LEVEL] @ self._levels.T - np.outer(1 - b[:, _LAG], np.log(self.cars["price"]))
        on_rate, on_wage = (b[:, terms] @ self._traits.T for terms in (_RATE, _WAGE))
        return np.stack(
            [level, on_rate, np.outer(b[:, _SQUARE], ones), on_wage, np.outer(b[:, _INCOME], ones)]
        )

    def pass_through(self) -> dict[str, float]:
        """Of a lasting change, in the long run, at the rate of 1985, for the average car."""
        b = self.coefficients[0]
        return {name: b[terms[0]] / (1 - b[_LAG]) for name, terms in _TERMS.items()}


@dataclass(frozen=True, eq=False)
class Rules:
    """The `rules` by producer and market, and the reason for each pair that is `skipped`."""

    rules: dict[tuple[str, str], Rule]
    skipped: dict[tuple[str, str], str]

    def summary(self) -> pd.DataFrame:
        rows = {
            pair: {
                "cars": rule.nobs,
                "R²": rule.r_squared,
                "lag": rule.inertia[0],
                **rule.pass_through(),
                "imposed": ", ".join(f"{name} at {value}" for name, value in rule.imposed.items()),
            }
            for pair, rule in self.rules.items()
        }
        return pd.DataFrame.from_dict(rows, "index").rename_axis(["producer", "market"])


def _solve(gram: Array, moments: Array, imposed: dict[str, int]) -> Array:
    """Least squares with each imposed pass-through. Zero drops all of that variable's terms."""
    size, rows, values = len(gram), [], []
    unit = np.eye(size)
    for name, value in imposed.items():
        terms = _TERMS.get(name, [_SQUARE])
        rows += [unit[terms[0]] + unit[_LAG]] if value else list(unit[terms])
        values += [1.0] if value else [0.0] * len(terms)
    system = np.zeros((size + len(rows),) * 2)
    system[:size, :size] = gram + 1e-9 * unit  # a term that never varies gets a zero
    if rows:
        system[size:, :size], system[:size, size:] = rows, np.transpose(rows)
    return np.asarray(np.linalg.solve(system, np.append(moments, values))[:size], dtype=float)


def _fit(gram: Array, moments: Array, restrict: bool) -> tuple[Array, dict[str, int]]:
    imposed: dict[str, int] = {}
    while True:
        b = _solve(gram, moments, imposed)
        full = max(1 - b[_LAG], 0)
        faults = {
            name: int(b[terms[0]] > 0)
            for name, terms in _TERMS.items()
            if name not in imposed and not 0 <= b[terms[0]] <= full
        }
        if (
            "square" not in imposed
            and abs(b[_RATE.start] - full / 2) + 2 * _REACH * abs(b[_SQUARE]) > full / 2
        ):
            faults = {"square": 0}
        if not (restrict and faults):
            return b, imposed
        imposed |= faults


def _bounds(traits: Array, size: int) -> tuple[Array, list[tuple[str, int]]]:
    """Rows for which ``row @ b + bound >= 0`` keeps each car's pass-through from 0 to 1."""
    unit, rows, labels = np.eye(size), [], []
    for name, reach in [("exchange rate", _REACH), ("exchange rate", -_REACH), ("wage", 0)]:
        at_once = traits @ unit[_TERMS[name]] + 2 * reach * unit[_SQUARE]
        rows += [at_once, -at_once - unit[_LAG]]
        labels += [(name, 0)] * len(traits) + [(name, 1)] * len(traits)
    return np.vstack(rows), labels


def _fit_each_car(
    gram: Array, moments: Array, rows: Array, labels: list[tuple[str, int]]
) -> tuple[Array, dict[str, int]]:
    """Least squares within `_bounds`, by Lawson and Hanson's reduction to non-negative ones."""
    root = np.linalg.inv(np.linalg.cholesky(gram + 1e-9 * np.eye(len(gram)))).T
    free = root @ (root.T @ moments)
    shortfall = -(rows @ free) - [bound for _, bound in labels]
    if shortfall.max(initial=0) <= 0:
        return free, {}
    system, target = np.vstack([(rows @ root).T, shortfall]), np.eye(len(gram) + 1)[-1]
    pressures, _ = nnls(system, target, maxiter=100 * len(rows))
    miss = system @ pressures - target
    binding = dict(label for label, pressure in zip(labels, pressures, strict=True) if pressure)
    return free - root @ miss[:-1] / miss[-1], binding


def _rule(
    cars: pd.DataFrame,
    states: pd.DataFrame,
    restrict: bool,
    each_car: bool,
    effects: list[str],
    counts: Array,
) -> Rule:
    market, at = cars["country"].iloc[0], states.loc[cars["year"]]
    plant = plant_for(cars["producer"].iloc[0], market)
    rate = (at["rate", market] - at["rate", plant]).to_numpy()[:, None]
    wage = at[[("wage", plant)]].to_numpy()
    logs = np.log(cars[CHARACTERISTICS])
    traits = np.column_stack([np.ones(len(cars)), logs - logs.mean()])
    levels = np.column_stack(
        [traits, *(pd.get_dummies(cars[name], drop_first=True) for name in effects)]
    )
    price, lag = np.log(cars[["price", "last_price"]].to_numpy()).T
    centre = lag.mean()
    x = np.column_stack(
        [lag - centre, rate * traits, wage * traits, rate**2, at["gdp", market], levels]
    )

    by_year = states.index.to_numpy()[:, None] == cars["year"].to_numpy()
    grams, moments = (by_year[:, None] * x.T) @ x, by_year @ (x * (price - centre)[:, None])
    kept = (cars["year"] == YEAR).to_numpy()
    fit = partial(_fit, restrict=restrict)
    if restrict and each_car:
        rows, labels = _bounds(traits[kept], x.shape[1])
        fit = partial(_fit_each_car, rows=rows, labels=labels)
    fits = [fit(np.tensordot(n, grams, 1), n @ moments) for n in counts]
    b = np.array([each for each, _ in fits])
    r_squared = 1 - np.var(price - x @ b[0]) / np.var(price)
    b[:, _LEVEL.start] += (1 - b[:, _LAG]) * centre
    return Rule(cars[kept], b, fits[0][1], len(cars), float(r_squared), traits[kept], levels[kept])


def fit_rules(
    economy: Economy,
    *,
    restrict: bool = True,
    each_car: bool = False,
    effects: Sequence[str] = ("firm_ids", "segment"),
    draws: int = 0,
    seed: int = 0,
) -> Rules:
    """Estimate (2.20) by least squares.

    Args:
        restrict: apply his rule against negative or overshooting pass-through. We read it as
            holding a long-run pass-through below 0 at 0, and one above 1 at 1. First the squared
            exchange rate is dropped, if it takes pass-through out of that range within 30% of the
            rate of 1985.
        each_car: apply that rule to every car of 1985, at every rate within those 30%, and not just
            to the average car. The squared exchange rate then always stays.
        effects: the columns whose values get dummies.
        draws: of a bootstrap that resamples whole years, since exchange rates and wages vary only
            by year. All the rules share each draw.
    """
    if draws < 0:
        raise ValueError(f"draws must not be negative, not {draws}.")
    states = economy.states()
    states, years = states - states.loc[YEAR], len(states)
    resampled = np.random.default_rng(seed).multinomial(years, np.full(years, 1 / years), draws)
    counts, result = np.vstack([np.ones(years), resampled]), Rules({}, {})
    sample = economy.frame[economy.frame["in_sample"] & economy.frame["year"].isin(states.index)]
    groups = {}
    for pair in product(PRODUCERS, COUNTRIES):
        cars = sample[(sample["producer"] == pair[0]) & (sample["country"] == pair[1])]
        if len(cars) < _FEWEST:
            result.skipped[pair] = f"Too few cars: {len(cars)}, and {_FEWEST} are needed."
        else:
            groups[pair] = cars
    task = partial(
        _rule,
        states=states,
        restrict=restrict,
        each_car=each_car,
        effects=list(effects),
        counts=counts,
    )
    for pair, rule in zip(groups, parallel_map(task, list(groups.values())), strict=True):
        if abs(rule.inertia[0]) < 1:
            result.rules[pair] = rule
        else:
            result.skipped[pair] = f"Explosive: the lag's coefficient is {rule.inertia[0]:.2f}."
    return result
