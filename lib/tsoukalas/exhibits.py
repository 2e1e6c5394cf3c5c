"""The chapter as `linelot replicate` runs it: its scorecard rows, and its tables and figures."""

import numpy as np

from lib._basis import Basis
from lib.data import Sample
from lib.display import Picture, Table
from lib.scorecard import Score
from lib.tsoukalas import _facts, figures, published, tables
from lib.tsoukalas._claims import section_5
from lib.tsoukalas._estimation import Fit, estimate
from lib.tsoukalas._likelihood import MODELS
from lib.tsoukalas._monte_carlo import monte_carlo
from lib.tsoukalas._processes import stationarity_tests
from lib.tsoukalas._sample import load_sample, load_stock_changes

__all__ = ["load_samples", "outputs", "scores"]

_CHAPTER = "tsoukalas"


def load_samples() -> tuple[Sample, Sample]:
    return load_sample(), load_stock_changes()


def _without_work_in_process(sample: Sample) -> Fit:
    return estimate(sample.frame.assign(input_inventory=sample.frame["materials"]))


def _outcome(fit: Fit, work_in_process: bool) -> str:
    slope, test = published.costs(work_in_process).marginal_cost_slope(), fit.restrictions
    printed = published.table("F" if work_in_process else "H").loc["slope"].iloc[0]
    verdict = (
        "rejected, by a test that rejects too often" if test.p_value < 0.05 else "not rejected"
    )
    bound = f"with {' and '.join(fit.at_bound)} at a bound" if fit.at_bound else "inside the bounds"
    return (
        f"The printed slope of {printed:.2f} follows from the printed costs ({slope:.2f}). Ours is "
        f"{fit.marginal_cost_slope[0]:.0f}, {bound}, and the restrictions are "
        f"{verdict}.{'' if fit.converged else ' Not converged.'}"
    )


def scores(sample: Sample, changes: Sample) -> list[Score]:
    """A verdict on each of Tables A to H, and on Chart 1."""
    fit = estimate(sample.frame)
    uk, printed = changes.frame.loc["UK 2014"].loc[:"2014"], published.table("A")["total"]
    shares = _facts.recession_shares(uk, printed.index)["total"]
    covariances = [_facts.stage_shares(uk.loc[:end])["covariance"] for end in ("2014", "2003")]
    tests = stationarity_tests(sample.frame)["rejects"].filter(regex=r"ADF \w+$")
    late = "UK stocks by sector and stage now start in 1997."
    facts = {
        "A": f"A later vintage gives {', '.join(f'{n:.0f}' for n in shares)} for the total column "
        f"(printed {', '.join(map(str, printed))}). {late}",
        "B": f"{late} Ours: a ratio of {_facts.sector_variances(uk)['ratio']:.2f} (printed "
        f"{published.table('B')['ratio'].min():.2f} to {published.table('B')['ratio'].max():.2f}).",
        "C": f"{late} Our covariance share is {covariances[0]:.1f}% to 2014 (printed "
        f"{published.table('C').loc['covariance', 'UK']:.1f}%), but {covariances[1]:.1f}% to 2003.",
    }
    estimates = {
        "D": f"{late} Our lags of sales sum to {fit.processes['sales'].ar.sum():.2f} (printed "
        f"{published.autoregressions()['sales'].sum():.2f}).",
        "F": f"{late} {_outcome(fit, True)}",
        "G": f"{late} Levels that reject a unit root: {tests.sum()} of three (printed: two).",
        "H": f"{late} {_outcome(_without_work_in_process(sample), False)}",
    }
    notes = {letter: (changes.basis, note) for letter, note in facts.items()}
    notes |= {letter: (sample.basis, note) for letter, note in estimates.items()}
    notes["E"] = (
        Basis.PRINTED,
        "A list of the parameters, with no numbers. The second notebook has it.",
    )
    printed_holds, exact_holds = (
        section_5(published.costs(), published.autoregressions(), euler)["holds"]
        for euler in ("printed", "exact")
    )
    chart = (
        f"Redrawn at Tables D and F; the scan lacks it. Of section 5's statements, "
        f"{printed_holds.sum()} of {len(printed_holds)} hold under the printed Euler equations, "
        f"and {exact_holds.sum()} of {len(exact_holds)} in the exact optimum, where output stocks "
        "barely move on impact."
    )
    rows = [Score.analogue(_CHAPTER, f"Table {letter}", *notes[letter]) for letter in sorted(notes)]
    return [*rows, Score.analogue(_CHAPTER, "Chart 1", Basis.PRINTED, chart)]


def outputs(
    sample: Sample, changes: Sample, *, full: bool = False, progress: bool = False
) -> dict[str, Table | Picture]:
    """Every table and figure, by file name. `full` gives the Monte Carlo 1,000 draws, not 50."""
    truth = published.costs()
    fits = {model: estimate(sample.frame, model) for model in MODELS}
    draws, jobs = (1000, -1) if full else (50, 1)
    experiment = monte_carlo(
        truth, published.autoregressions(), draws=draws, jobs=jobs, progress=progress
    )
    curves = {
        name: fits["joint"].profile(name, getattr(truth, name) * np.geomspace(1 / 16, 16, 9))
        for name in ("alpha", "theta", "gamma", "delta", "tau", "varphi")
    }
    return {
        "table_a": tables.table_a(changes),
        "table_b": tables.table_b(changes),
        "table_c": tables.table_c(changes),
        "table_d": tables.table_d(sample),
        "table_f": tables.table_f(fits, sample.basis),
        "table_g": tables.table_g(sample),
        "table_h": tables.table_h(_without_work_in_process(sample), sample.basis),
        "chart_1": figures.chart_1(),
        "section_5": tables.verdicts(),
        "history": figures.history(sample),
        "profiles": figures.profiles(curves, sample.basis),
        "monte_carlo": tables.recovery(experiment, truth),
    }
