"""The chapter as `linelot replicate` runs it: its scorecard rows, and its tables and figures."""

import numpy as np
from scipy.signal import detrend

from lib._basis import Basis
from lib.blanchard import _comparisons, _facts, figures, published, tables
from lib.blanchard._estimation import Fit, discount_test, estimate
from lib.blanchard._monte_carlo import monte_carlo
from lib.blanchard._regressions import fit_sales_process
from lib.blanchard._sample import load_sample
from lib.data import Sample
from lib.display import Picture, Table
from lib.scorecard import Score

__all__ = ["load_samples", "outputs", "scores"]

_CHAPTER = "blanchard"


def load_samples() -> tuple[Sample]:
    return (load_sample(),)


def scores(sample: Sample) -> list[Score]:
    """A verdict on Figure 1 and on each of Tables 1 to 13."""
    rows = {
        number: Score.analogue(
            _CHAPTER,
            f"Table {number}",
            sample.basis,
            f"Ward's division data are not public. {note}",
        )
        for number, note in _analogue_notes(sample).items()
    }
    swapped = _comparisons.costs(swap_pontiac=True)
    target, gap = _comparisons.target_behind_table_11()
    others = _comparisons.responses(11).gaps.drop(columns="k=0").max().max()
    recomputed = {
        5: (
            _comparisons.costs(),
            "Pontiac's row does not follow from its printed roots. With Chevrolet's root product "
            f"in its place, the largest gap in the table is {swapped.largest_gap:.4f}. The t "
            "statistics are not counted: they can be rebuilt only roughly, for five divisions.",
        ),
        11: (
            _comparisons.responses(11),
            f"The k = 0 columns do not follow from the stated a = 3; they fit a = {target:.2f} to "
            f"within {gap:.3f}. The other columns are within {others:.3f}.",
        ),
        12: (
            _comparisons.responses(12),
            "The paper seems to cut off its last digit, so close means within 0.015, a rule set "
            "after a first look at the gaps.",
        ),
    }
    for number, (comparison, note) in recomputed.items():
        rows[number] = Score.compared(_CHAPTER, f"Table {number}", Basis.PRINTED, comparison, note)
    redrawn = "Redrawn from the description in section I; the scan lacks the figure."
    return [
        Score.analogue(_CHAPTER, "Figure 1", Basis.PRINTED, redrawn),
        *(rows[number] for number in sorted(rows)),
    ]


def _analogue_notes(sample: Sample) -> dict[int, str]:
    data = sample.frame
    fixed, free = estimate(data), estimate(data, b=None)
    supply = _facts.basic_statistics(data)["months of supply"]
    ratio = _facts.volatility(data).loc["raw", "ratio"]
    reduced = _facts.reduced_form(data).params
    lowest = _facts.seasonal_components(data)["production"].idxmin()
    detrended = estimate(data.apply(detrend))
    adjustment = _facts.stock_adjustment(data)

    def printed(number: int | str, column: str) -> str:
        values = published.table(number)[column]
        return f"(printed {values.min():.2f} to {values.max():.2f})"

    def costs(fit: Fit) -> str:
        values = "a = {:.1f}, c = {:.2f}, d = {:.3f}".format(*fit.params)
        return values if fit.converged else f"{values} (not converged)"

    return {
        1: f"Ours: {supply:.2f} months of supply {printed(1, 'months of supply')}.",
        2: f"Ours: production varies {ratio:.2f} times as much as sales {printed(2, 'raw ratio')}.",
        3: f"Ours: {reduced['inventory(-1)']:.2f} on the first lag {printed(3, 'inventory(-1)')} "
        f"and {reduced['inventory(-2)']:.2f} on the second {printed(3, 'inventory(-2)')}.",
        4: f"Ours: production is lowest in {lowest} (printed: Aug).",
        6: f"Ours: b = {free.b:.2f} {printed('6b', 'b')}, and the restrictions' chi-squared is "
        f"{free.restrictions.statistic:.0f} {printed('6a', 'chi-squared')}.",
        7: f"Ours: {costs(fixed)}, and the chi-squared for b = 0.98 is "
        f"{discount_test(fixed, free).statistic:.0f} {printed('7a', 'chi-squared')}. "
        f"With linear trends removed first: {costs(detrended)}.",
        8: f"Ours, by FIML at b = 0.98: {costs(estimate(data, 'fiml'))}; compare Table 7.",
        9: f"Ours: {costs(estimate(data, 'next-month'))}.",
        10: f"Ours: {costs(estimate(data, 'unknown-information'))}. The constrained maximum "
        f"likelihood of section V gives {costs(estimate(data, 'constrained-ml'))}.",
        13: f"Ours: lambda = {adjustment.params['lambda']:.2f} {printed(13, 'lambda')}, with "
        f"squared residuals {adjustment.ssr / fixed.ssr:.2f} times those of Table 7.",
    }


def outputs(
    sample: Sample, *, full: bool = False, progress: bool = False
) -> dict[str, Table | Picture]:
    """Every table and figure, by file name. `full` gives the Monte Carlo 1,000 draws, not 50."""
    data = sample.frame
    fit = estimate(data)
    truth = published.representative_division()
    experiment = monte_carlo(
        truth,
        fit_sales_process(data),
        noise=np.sqrt(fit.unrestricted_ssr / fit.nobs),
        draws=1000 if full else 50,
        jobs=-1 if full else 1,
        progress=progress,
    )
    stability = figures.stability_map(truth)
    return {
        "figure_1": figures.organisation(),
        "table_1": tables.table_1(sample),
        "table_2": tables.table_2(sample),
        "table_3": tables.table_3(sample),
        "table_4": tables.table_4(sample),
        "table_5": tables.table_5(),
        "table_5_t_statistics": tables.table_5_t_statistics(),
        "table_6a": tables.table_6a(sample),
        "table_6b": tables.table_6b(sample),
        "table_7a": tables.table_7a(sample),
        "table_7b": tables.table_7b(sample),
        "table_8": tables.table_8(sample),
        "table_9": tables.table_9(sample),
        "table_10": tables.table_10(sample),
        "table_11": tables.table_11(),
        "table_12": tables.table_12(),
        "table_13": tables.table_13(sample),
        "history": figures.history(sample),
        "volatility_ratios": figures.volatility_ratios(sample),
        "seasons": figures.seasons(sample),
        "stability_map": Picture(
            stability, "Where inventories stabilise production", Basis.SIMULATED
        ),
        "monte_carlo_spread": figures.sampling_spread(experiment),
        "monte_carlo_recovery": tables.recovery(experiment),
        "monte_carlo_reliability": tables.reliability(experiment),
    }
