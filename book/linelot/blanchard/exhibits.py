"""The chapter as `linelot replicate` runs it: each table and figure, with its verdict."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np
import pandas as pd

from lib import Basis
from lib.blanchard import (
    Fit,
    MonteCarlo,
    discount_test,
    estimate,
    fit_sales_process,
    load_sample,
    monte_carlo,
    published,
)
from lib.data import Sample
from linelot._exhibit import Effort, Exhibit, all_files, all_scores, comparison_of, score_of
from linelot.blanchard import _comparisons, figures, tables
from linelot.blanchard.tables import Fits
from linelot.display import Picture, Table
from linelot.scorecard import Score

__all__ = ["load_samples", "outputs", "scores"]

_CHAPTER = "blanchard"
_DRAWS = 50


def load_samples() -> tuple[Sample]:
    """Load the data that the chapter's exhibits stand on.

    Returns:
        The one argument of `scores` and `outputs`, in a tuple. It is the US autos, or a simulated
        stand-in if those cannot be had.
    """
    return (load_sample(),)


def scores(sample: Sample) -> list[Score]:
    """Judge Figure 1 and each of Tables 1 to 13 against the paper.

    Args:
        sample: from `load_samples`.

    Returns:
        A row of the scorecard for each, in the paper's order. Only Tables 5, 11 and 12 are compared
        cell by cell, since the other tables need data that are not public.
    """
    return all_scores(each_exhibit(sample, Effort(shown=False)))


def outputs(
    sample: Sample, *, full: bool = False, progress: bool = False
) -> dict[str, Table | Picture]:
    """Make every table and figure of the chapter, with those that go beyond the paper.

    Args:
        sample: from `load_samples`.
        full: whether the Monte Carlo has 1,000 draws, on every core, or only 50.
        progress: whether to show a progress bar for those draws.

    Returns:
        Each by the name of its file, such as ``table_7b``.
    """
    return all_files(each_exhibit(sample, Effort(full=full, progress=progress)))


def each_exhibit(sample: Sample, effort: Effort) -> Iterator[Exhibit]:
    """The exhibits in the paper's order. They share their fits, so each is estimated once."""
    fits = Fits(sample.frame)
    redrawn = "Redrawn from the description in section I; the scan lacks the figure."
    yield Exhibit(
        [Score.analogue(_CHAPTER, "Figure 1", Basis.DERIVED, redrawn, diagram=True)],
        {"figure_1": figures.organisation},
    )
    yield from _facts(sample)
    yield _table_5()
    yield from _estimates(sample, fits)
    yield from _responses()
    yield _table_13(sample, fits)
    yield _beyond_the_paper(sample, fits["two-step", 0.98], effort)


def _analogue(number: int, sample: Sample, note: str) -> list[Score]:
    note = f"Ward's division data are not public. {note}"
    return [Score.analogue(_CHAPTER, f"Table {number}", sample.basis, note)]


def _our_row(table: Table) -> pd.Series:
    return table.frame.iloc[-1]


def _printed(number: int | str, column: str) -> str:
    values = published.table(number)[column]
    return f"(printed {values.min():.2f} to {values.max():.2f})"


def _costs(fit: Fit) -> str:
    values = "a = {:.1f}, c = {:.2f}, d = {:.3f}".format(*fit.params)
    return values if fit.converged else f"{values} (not converged)"


def _facts(sample: Sample) -> Iterator[Exhibit]:
    table = tables.table_1(sample)
    supply = _our_row(table)["months of supply"]
    note = f"Ours: {supply:.2f} months of supply {_printed(1, 'months of supply')}."
    yield Exhibit(_analogue(1, sample, note), {"table_1": table})

    table = tables.table_2(sample)
    ratio = _our_row(table)["raw ratio"]
    note = f"Ours: production varies {ratio:.2f} times as much as sales {_printed(2, 'raw ratio')}."
    yield Exhibit(_analogue(2, sample, note), {"table_2": table})

    table = tables.table_3(sample)
    first, second = _our_row(table)[["inventory(-1)", "inventory(-2)"]]
    note = (
        f"Ours: {first:.2f} on the first lag {_printed(3, 'inventory(-1)')} "
        f"and {second:.2f} on the second {_printed(3, 'inventory(-2)')}."
    )
    yield Exhibit(_analogue(3, sample, note), {"table_3": table})

    table = tables.table_4(sample)
    our_production = table.frame.xs("production", axis=1, level=1).iloc[:, -1]
    note = f"Ours: production is lowest in {our_production.idxmin()} (printed: Aug)."
    yield Exhibit(_analogue(4, sample, note), {"table_4": table})


def _table_5() -> Exhibit:
    table, swapped = tables.table_5(), _comparisons.costs(swap_pontiac=True)
    note = (
        "Pontiac's row does not follow from its printed roots. With Chevrolet's root product "
        f"in its place, no cell is out by more than {swapped.largest_gap:.4f}. The t "
        "statistics are not counted: they can be rebuilt only roughly, for five divisions."
    )
    return Exhibit(
        [score_of(table, _CHAPTER, "Table 5", Basis.DERIVED, note)],
        {"table_5": table, "table_5_t_statistics": tables.table_5_t_statistics},
    )


def _estimates(sample: Sample, fits: Fits) -> Iterator[Exhibit]:
    from scipy.signal import detrend

    def exhibit(number: int, note: str, *shown: str) -> Exhibit:
        files = {name: partial(getattr(tables, name), sample, _fits=fits) for name in shown}
        return Exhibit(_analogue(number, sample, note), files)

    fixed, free = fits["two-step", 0.98], fits["two-step", None]
    note = (
        f"Ours: b = {free.b:.2f} {_printed('6b', 'b')}, and the restrictions' chi-squared is "
        f"{free.restrictions.statistic:.0f} {_printed('6a', 'chi-squared')}."
    )
    yield exhibit(6, note, "table_6a", "table_6b")

    statistic = discount_test(fixed, free).statistic
    detrended = estimate(sample.frame.apply(detrend))
    note = (
        f"Ours: {_costs(fixed)}, and the chi-squared for b = 0.98 is {statistic:.0f} "
        f"{_printed('7a', 'chi-squared')}. With linear trends removed first: {_costs(detrended)}."
    )
    yield exhibit(7, note, "table_7a", "table_7b")

    note = f"Ours, by FIML at b = 0.98: {_costs(fits['fiml', 0.98])}; compare Table 7."
    yield exhibit(8, note, "table_8")
    yield exhibit(9, f"Ours: {_costs(fits['next-month', 0.98])}.", "table_9")

    note = (
        f"Ours: {_costs(fits['unknown-information', 0.98])}. The constrained maximum "
        f"likelihood of section V gives {_costs(fits['constrained-ml', 0.98])}."
    )
    yield exhibit(10, note, "table_10")


def _responses() -> Iterator[Exhibit]:
    table = tables.table_11()
    target, gap = _comparisons.target_behind_table_11()
    others = comparison_of(table).gaps.drop(columns="k=0", level=0).max().max()
    note = (
        f"The k = 0 columns do not follow from the stated a = 3; they fit a = {target:.2f} to "
        f"within {gap:.3f}. The other columns are within {others:.3f}."
    )
    yield Exhibit([score_of(table, _CHAPTER, "Table 11", Basis.DERIVED, note)], {"table_11": table})

    table = tables.table_12()
    note = (
        "The paper seems to cut off its last digit, so close means within 0.015, a rule set "
        "after a first look at the gaps."
    )
    yield Exhibit([score_of(table, _CHAPTER, "Table 12", Basis.DERIVED, note)], {"table_12": table})


def _table_13(sample: Sample, fits: Fits) -> Exhibit:
    table = tables.table_13(sample, _fits=fits)
    speed, ratio = _our_row(table)[["lambda", "ssr ratio"]]
    note = (
        f"Ours: lambda = {speed:.2f} {_printed(13, 'lambda')}, with squared residuals "
        f"{ratio:.2f} times those of Table 7."
    )
    return Exhibit(_analogue(13, sample, note), {"table_13": table})


def _beyond_the_paper(sample: Sample, fit: Fit, effort: Effort) -> Exhibit:
    truth = published.representative_division()

    @cache
    def experiment() -> MonteCarlo:
        return monte_carlo(
            truth,
            fit_sales_process(sample.frame),
            noise=np.sqrt(fit.unrestricted_ssr / fit.nobs),
            draws=1000 if effort.full else _DRAWS,
            jobs=effort.jobs,
            progress=effort.progress,
        )

    title = "Where inventories stabilise production"
    return Exhibit(
        files={
            "history": lambda: figures.history(sample),
            "volatility_ratios": lambda: figures.volatility_ratios(sample),
            "seasons": lambda: figures.seasons(sample),
            "stability_map": lambda: Picture(figures.stability_map(truth), title, Basis.SIMULATED),
            "monte_carlo_spread": lambda: figures.sampling_spread(experiment()),
            "monte_carlo_recovery": lambda: tables.recovery(experiment()),
            "monte_carlo_reliability": lambda: tables.reliability(experiment()),
        }
    )
