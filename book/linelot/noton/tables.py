"""The tables of the first essay, ours beside the printed ones."""

from collections.abc import Sequence

import pandas as pd

from lib import Basis, NoSolutionError, noton
from lib.data import Sample
from lib.methods import blp
from lib.noton import published
from linelot.display import Table
from linelot.noton import _comparisons
from linelot.noton._tables import LABELS, numbered_title, recomputed

__all__ = ["brands", "estimates", "fact", "home_bias_value", "prediction"]

_FACTS = {
    "1.1": "Market shares by the brand's nationality, per cent",
    "1.3": "Model-years on sale",
    "1.4": "Brands of each country, per cent of the total",
    "1.5": "The average domestic and foreign car",
}
_ESTIMATES = {
    "1.6": "The same coefficients in every country",
    "1.7": "A price and a home coefficient for each country",
    "1.8": "Different random coefficients",
    "1.9": "The final specification",
}
_PREDICTIONS = {
    "1.10": "Predicted shares, per cent",
    "1.11": "Shares with no unobserved quality, per cent",
    "1.12": "Shares with no home bias, per cent",
    "1.13": "The change in shares, in percentage points",
    "1.14": "Mean own-price elasticities",
}


def fact(number: str, sample: Sample) -> Table:
    """Recompute one of the tables that describe the market.

    Args:
        number: "1.1" (shares), "1.3" (counts of models), "1.4" (origins) or "1.5" (the mean car).
        sample: from `lib.noton.load_sample`.

    Returns:
        Our table, with the printed one beside it unless every cell matches.
    """
    title = numbered_title(number, _FACTS)
    note = "Size is in cubic metres, fuel in litres per 100 km, and prices in years of GDP a head."
    comparison = _comparisons.fact(number, sample.frame)
    return recomputed(comparison, title, sample.basis, note if number == "1.5" else "")


def brands() -> Table:
    """List the brands of each country, as Table 1.2 defines them.

    Returns:
        The printed table, with a row for each country. Nothing is recomputed.
    """
    origins = published.table("1.2").reset_index().groupby("origin")["brand"].agg(", ".join)
    return Table(origins.to_frame("brands"), "Table 1.2. Where brands are from", Basis.PRINTED)


def estimates(
    number: str,
    sample: Sample,
    columns: Sequence[str] | None = None,
    *,
    starts: int = 4,
    instruments: Sequence[str] = ("as described", "differentiation"),
    _fits: _comparisons.Fits | None = None,
) -> Table:
    """Estimate the columns of one of the tables of demand, and set them beside the printed ones.

    The default instruments do not reproduce the paper. For that, pass ``instruments=["segments"]``.

    Args:
        number: "1.6", "1.7", "1.8" or "1.9".
        sample: from `lib.noton.load_sample`.
        columns: the printed columns to estimate, such as "logit", "IV" or "BLP". By default, all.
        starts: the number of starting values for each search.
        instruments: sets that `lib.noton.build_instruments` knows. Each gets a column of its own.

    Returns:
        Estimates with standard errors, and the objective. The note says which fits have weak
        instruments, several minima or a sigma of zero, or did not converge.
    """
    title, printed = numbered_title(number, _ESTIMATES), published.table(number)
    made = _fits or _comparisons.Fits(sample.frame)
    values, errors = {}, {}
    troubles: dict[str, list[str]] = {}
    for column in (
        [columns] if isinstance(columns, str) else columns or _comparisons.COLUMNS[number]
    ):
        sets = ["ours"] if column == "logit" else instruments
        fits = {s: made.column(number, column, s, starts) for s in sets}
        values[column, "paper"], errors[column, "paper"] = printed[column], printed[f"{column} se"]
        for label, fit in fits.items():
            objective = pd.Series(
                {"objective": fit.objective if column != "logit" else None}, dtype=float
            )
            values[column, label] = pd.concat([_comparisons.unsigned(fit.params), objective])
            errors[column, label] = fit.std_errors
            for trouble in _troubles(fit):
                troubles.setdefault(trouble, []).append(f"“{column}” ({label})")
    frame = (
        pd.DataFrame(values)
        .reindex(printed.index.union(["objective"], sort=False))
        .dropna(how="all")
    )
    notes = [
        "Standard errors are in brackets. Our columns are named by their instruments, and "
        "objectives are comparable only under the same instruments.",
        *(f"In our fit of {' and of '.join(where)}, {text}." for text, where in troubles.items()),
    ]
    bases, note = (Basis.PRINTED, sample.basis), "\n".join(notes)
    return Table(frame, title, bases, note, std_errors=pd.DataFrame(errors), labels=LABELS)


def _troubles(fit: blp.Fit) -> list[str]:
    ends = fit.starts["objective"][fit.starts["converged"]]
    found = {
        "the search did not converge, so the estimates should not be relied on": not fit.converged,
        "the instruments are weak (a conditional F is below 10), so the estimates may be biased "
        "and their standard errors too small": bool(fit.weakly_instrumented),
        "searches from different starts ended at different local minima. We show the lowest, "
        "and a lower one may exist": ends.max() > ends.min() + 0.01,
        "a σ is estimated at zero, where it has no standard error": fit.std_errors.isna().any(),
    }
    return [text for text, present in found.items() if present]


def prediction(
    number: str, demand: blp.Demand, basis: Basis, parameters: str, *, compare: bool = True
) -> Table:
    """Compute one of the tables that follow from a demand system.

    Args:
        number: "1.10" (predicted shares), "1.11" (with no unobserved quality), "1.12" (with no
            home bias), "1.13" (the change that this makes) or "1.14" (elasticities).
        demand: from `lib.noton.estimate_demand` or `lib.noton.printed_demand`.
        basis: the data that it stands on.
        parameters: whose they are, for the title, as "his parameters".
        compare: set the printed table beside ours, unless every cell matches.

    Returns:
        The table, with a column for each country.
    """
    title = f"{numbered_title(number, _PREDICTIONS)}, at {parameters}"
    comparison = _comparisons.prediction(number, demand)
    if compare:
        return recomputed(comparison, title, basis, "")
    return Table(comparison.ours, title, basis, decimals=comparison.decimals)


def home_bias_value(demands: dict[str, blp.Demand], basis: Basis) -> Table:
    """Tabulate what domestic brands would lose without home bias, once prices respond.

    Args:
        demands: demand systems, by the name to show for each.
        basis: the data that they stand on.

    Returns:
        The outcomes of `lib.noton.home_bias_value`, with a column for each system and country. A
        system that has no result is named in the note.
    """
    notes = [
        "Changes in per cent, averaged over the years in which every implied marginal cost is "
        "between zero and its price, and prices settle. Profits are those on domestic brands, "
        "before fixed costs."
    ]
    columns: dict[tuple[str, str], pd.Series] = {}
    for name, demand in demands.items():
        try:
            outcomes = noton.home_bias_value(demand)
        except NoSolutionError as error:
            notes.append(f"No result at {name}. {error}")
        else:
            columns |= {(name, c): outcomes.astype(object).loc[c] for c in outcomes.index}
    title = "Without home bias, once prices respond"
    return Table(pd.DataFrame(columns), title, basis, " ".join(notes))
