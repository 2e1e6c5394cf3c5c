"""The tables of the second essay, ours beside the printed ones."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from lib import Basis
from lib.noton import published
from lib.noton.supply._costs import CostEstimates
from lib.noton.supply._game import Game
from lib.noton.supply._sample import Economy
from lib.noton.supply._transitions import fit_rates
from linelot.display import Table
from linelot.noton._tables import LABELS, numbered_title, recomputed
from linelot.noton.supply import _comparisons

__all__ = ["aggregation", "fact", "first_stage", "headquarters", "second_stage"]

_FACTS = {
    "2.2": "Model-years on sale, by the maker's nationality",
    "2.3": "Shares by the country of the headquarters, per cent",
    "2.7": "The sample for the pricing rules",
    "2.9": "The models of 1985 that are simulated",
}
_FIRST = {
    "2.4": "The persistence of exchange rates",
    "2.5": "Correlations of the shocks to exchange rates",
    "2.6": "Wages and income a head, on their lags",
    "2.8": "The coefficient on last year's log price",
}
_SUBJECTS = [
    "Per cent of total cost",
    "Adjustment, per cent of total cost",
    "Adjustment costs, over the home market's",
    "Markups, per cent",
]
_SECOND = {
    number: f"{subject}, with a cost of {kind} price changes"
    for kind, numbers in _comparisons.SECOND_STAGE.items()
    for number, subject in zip(numbers, _SUBJECTS, strict=True)
}


def headquarters() -> Table:
    firms = published.table("2.1").reset_index().groupby("headquarters")["firm"].agg(", ".join)
    return Table(firms.to_frame("firms"), "Table 2.1. Each firm's headquarters", Basis.PRINTED)


def fact(number: str, economy: Economy) -> Table:
    """Table 2.2, 2.3, 2.7 or 2.9."""
    title = numbered_title(number, _FACTS)
    return recomputed(_comparisons.fact(number, economy.frame), title, economy.basis, "")


def first_stage(number: str, game: Game) -> Table:
    """Table 2.4, 2.5, 2.6 or 2.8."""
    title, economy = numbered_title(number, _FIRST), game.economy
    bases = (economy.basis,) * (number in ("2.6", "2.8")) + (economy.macro_basis, Basis.PRINTED)
    table = Table.comparing(_comparisons.first_stage(number, game), title, bases)
    kept = table.frame.dropna(axis=1, how="all").columns
    return replace(
        table,
        frame=table.frame[kept],
        marked=table.marked[kept] if table.marked is not None else None,
        labels=LABELS,
    )


def aggregation(economy: Economy) -> Table:
    """Appendix F's yearly process, the exact one, and the errors that the latter leaves."""
    quarterly, rates = fit_rates(economy.rates), economy.states()["rate"].loc[:1998]
    columns = {}
    for name in ("appendix", "exact"):
        yearly = quarterly.yearly(name)
        columns["rho", name] = yearly.rho
        columns["shock, %", name] = pd.Series(
            100 * np.sqrt(np.diag(yearly.covariance)), yearly.rho.index
        )
    columns["shock, %", "in the data"] = 100 * (rates - yearly.rho * rates.shift()).std()
    frame = pd.DataFrame(columns).sort_index(axis=1)
    return Table(
        frame,
        "From quarters to years",
        economy.macro_basis,
        "A shock's size is its standard deviation.",
    )


def second_stage(number: str, costs: CostEstimates, economy: Economy) -> Table:
    """One of Tables 2.10 to 2.13, or with the ``"log"`` cost's estimates G.1 to G.4."""
    title = numbered_title(number, _SECOND)
    too_few = r"Too few models: (\d+), and (\d+) are needed"
    in_words = r"They have only \1 models to simulate, and the estimator needs \2"
    notes = [
        f"{producer} makers are left out. {re.sub(too_few, in_words, reason)}"
        for producer, reason in costs.skipped.items()
    ]
    notes += [
        f"The search for the {name} makers did not converge, so their rows should not be relied on."
        for name, fit in costs.fits.items()
        if not fit.converged
    ]
    if number in ("2.13", "G.4"):
        notes.append(f"We drop {costs.markups()['dropped'].sum()} markups beyond ±100%.")
    bases = economy.basis, economy.macro_basis, Basis.PRINTED
    table = Table.comparing(_comparisons.second_stage(number, costs), title, bases, " ".join(notes))
    return replace(table, labels=LABELS)
