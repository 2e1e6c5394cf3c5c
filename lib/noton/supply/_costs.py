"""Section 2.4.4: the costs (2.21) that best rationalise the rules, and their shares in 1985."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lib._arrays import Array
from lib.methods import moment_inequalities
from lib.noton.supply._cars import HOMES, plant_for
from lib.noton.supply._forward import KINDS, Play, Simulation
from lib.noton.supply._kernels import PAYOFFS

PARTS = ["local", "destination", "adjustment"]
_SHARED = {"wage q": "nu_w1", "wage q²": "nu_w2", "local q": "nu_w3", "local q²": "nu_w4"}


def _terms(play: Play, amounts: Array, adjustment: str, model_effect: str) -> pd.DataFrame:
    """What each parameter of (2.21) multiplies, given `PAYOFFS` by row and car."""
    by_name = dict(zip(PAYOFFS, np.moveaxis(amounts, -1, 0), strict=True))
    own, common = ("q²", "q") if model_effect == "quadratic" else ("q", "q²")
    shared = {common: "nu_0", **_SHARED, adjustment: f"psi {play.market.name}"}
    columns = {name: by_name[term].sum(axis=1) for term, name in shared.items()}
    columns |= {f"nu {play.market.name} {j}": each for j, each in enumerate(by_name[own].T)}
    return pd.DataFrame(columns)


def _part(parameter: str) -> str:
    if parameter.startswith("psi"):
        return "adjustment"
    return "destination" if parameter in ("nu_w3", "nu_w4") else "local"


def _in_1985(play: Play, adjustment: str, model_effect: str) -> pd.DataFrame:
    """Each car's ``total`` and ``marginal`` cost terms, at its observed sales and price change."""
    cars = play.market.rules[play.producer].cars
    q, before = cars["sales"].to_numpy() / 1000, (cars["last_price"] / cars["price"]).to_numpy()
    exported, zero = plant_for(play.producer, play.market.name) != play.market.name, 0 * q
    changes = play.net_prices * np.abs(1 - before), np.abs(np.log(before))
    rows = {"total": (q, q**2, *changes), "marginal": (zero + 1, 2 * q, zero, zero)}
    frames = {}
    for name, (linear, square, *moves) in rows.items():
        amounts = [zero, *[linear, square] * 2, exported * linear, exported * square, *moves]
        each_alone = np.eye(len(q))[:, :, None] * np.column_stack(amounts)
        frames[name] = _terms(play, each_alone, adjustment, model_effect).set_axis(cars.index)
    return pd.concat(frames)


@dataclass(frozen=True, eq=False)
class CostEstimates:
    """The second stage.

    Attributes:
        fits: each producer's `lib.methods.moment_inequalities.Fit`. Money is in its mean net price
            of 1985, quantities are in thousands, and wages are 1 in 1985.
        cars: for each car of 1985, its three parts of cost, ``markup`` and ``elasticity``.
        skipped: the reason for each producer that is left out.
    """

    fits: dict[str, moment_inequalities.Fit]
    cars: pd.DataFrame
    skipped: dict[str, str]
    _totals: dict[str, pd.DataFrame]

    def _shares(self, by: list[str]) -> pd.DataFrame:
        sums = self.cars.groupby(by, sort=False)[PARTS].sum()
        return 100 * sums.div(sums.sum(axis=1), axis=0).fillna(0)

    def cost_shares(self) -> pd.DataFrame:
        """Table 2.10, in per cent."""
        shares = self._shares(["producer", "sold"]).sort_index(
            level=1, ascending=False, sort_remaining=False
        )
        return shares.set_axis([" ".join(pair) for pair in shares.index])

    def adjustment_shares(self) -> pd.DataFrame:
        """Table 2.11, in per cent."""
        return self._shares(["producer", "market"])["adjustment"].unstack()

    def adjustment_ratios(self) -> pd.DataFrame:
        """Table 2.12. NaN where the home market's cost is zero. Japan's home is Germany."""
        rows = {}
        for producer, fit in self.fits.items():
            psi = fit.params.filter(like="psi").rename(lambda name: name.removeprefix("psi "))
            rows[producer] = psi / (psi.get(HOMES[producer], psi.get("Germany")) or np.nan)
        return pd.DataFrame(rows).T

    def markups(self) -> pd.DataFrame:
        """Table 2.13: net price less marginal cost, in per cent of net price.

        The paper drops markups above 100%. We also drop those below -100%, and count both kinds in
        ``dropped``.
        """
        markup, producers = 100 * self.cars["markup"], self.cars["producer"]
        kept = markup.where(markup.abs() <= 100).groupby(producers, sort=False)
        dropped = (markup.abs() > 100).groupby(producers, sort=False).sum()
        return pd.DataFrame({"mean": kept.mean(), "sd": kept.std(), "dropped": dropped})

    def ranges(self, part: str, tolerance: float = 0.1) -> pd.DataFrame:
        """The `part`'s per cent share of export costs, and the ``low`` and ``high`` shares whose
        objective is within `tolerance` of the least."""
        if part not in PARTS:
            raise ValueError(f"part must be one of {', '.join(PARTS)}, not {part!r}.")
        rows, exports = {}, self.cars.index[self.cars["sold"] == "exports"]
        for producer, fit in self.fits.items():
            whole = self._totals[producer].reindex(exports).sum()
            some = whole * (whole.index.map(_part) == part)
            low, high = fit.ratio_range(some, whole, tolerance)
            rows[producer] = {
                "low": low,
                "estimate": some @ fit.params / (whole @ fit.params or np.nan),
                "high": high,
            }
        return 100 * pd.DataFrame(rows).T


def _cars(play: Play, terms: pd.DataFrame, params: pd.Series) -> pd.DataFrame:
    market, own = play.market, play.market.places[play.producer]
    costs = terms * params[terms.columns]
    nudges = np.column_stack([np.zeros(len(market.ratios)), 1e-5 * np.eye(len(market.ratios))])
    sales = np.log(market.demand(nudges)[0])
    return (
        costs.loc["total"]
        .T.groupby(_part)
        .sum()
        .T.assign(
            producer=play.producer,
            market=market.name,
            sold="at home" if plant_for(play.producer, market.name) == market.name else "exports",
            markup=1 - costs.loc["marginal"].sum(axis=1) / play.net_prices,
            elasticity=(sales[:, 1:].diagonal() - sales[:, 0])[own] / 1e-5,
        )
    )


def estimate_costs(
    simulation: Simulation,
    adjustment: str = "absolute",
    *,
    kinds: Sequence[str] = KINDS,
    model_effect: str = "quadratic",
    nonnegative: bool = True,
) -> CostEstimates:
    """Minimise (2.16) for each producer.

    Args:
        adjustment: ``"absolute"`` for the cost (2.5), or ``"log"`` for (2.6) and Appendix G.
        kinds: use only the simulated deviations of these kinds.
        model_effect: each car's own parameter multiplies squared sales, as (2.21) prints it, or
            with ``"linear"`` it is a marginal cost, as the text's "fixed effect" suggests.
        nonnegative: False lets parameters be negative, as footnote 31 implies that his could be.
    """
    if adjustment not in ("absolute", "log"):
        raise ValueError(f"adjustment must be 'absolute' or 'log', not {adjustment!r}.")
    if model_effect not in ("quadratic", "linear"):
        raise ValueError(f"model_effect must be 'quadratic' or 'linear', not {model_effect!r}.")
    fits, totals, cars = {}, {}, []
    for producer in dict.fromkeys(who for who, _ in simulation.plays):
        plays = {pair: play for pair, play in simulation.plays.items() if pair[0] == producer}
        lost, extra, terms = [], [], []
        for pair, play in plays.items():
            values, chosen = simulation.values[pair], np.isin(play.deviations.kinds, kinds)
            if not chosen.any():
                raise ValueError(f"The simulation holds no deviation of the kinds {kinds!r}.")
            more = values[chosen] - values[0]
            lost.append(-more[:, :, 0].sum(axis=1))
            extra.append(_terms(play, more, adjustment, model_effect))
            terms.append(_in_1985(play, adjustment, model_effect))
        fit = moment_inequalities.estimate(
            np.concatenate(lost), pd.concat(extra).fillna(0), nonnegative=nonnegative
        )
        fits[producer], totals[producer] = fit, pd.concat(terms).fillna(0).loc["total"]
        cars += [_cars(*each, fit.params) for each in zip(plays.values(), terms, strict=True)]
    if not fits:
        raise ValueError(f"No producer can be estimated: {simulation.skipped}.")
    return CostEstimates(fits, pd.concat(cars), simulation.skipped, totals)
