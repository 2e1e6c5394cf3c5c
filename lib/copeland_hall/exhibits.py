"""The chapter as `linelot replicate` runs it: each table and figure, with its verdict."""

import sys
from collections.abc import Iterator

import pandas as pd

from lib._basis import Basis
from lib._exhibit import Effort, Exhibit, all_files, all_scores
from lib.copeland_hall import _comparisons, figures, published, tables
from lib.copeland_hall._contract import efficient_scale
from lib.copeland_hall._curves import demand_curves
from lib.copeland_hall._demand_step import elasticities_by_age, estimate_demand
from lib.copeland_hall._estimation import ESTIMATED
from lib.copeland_hall._parameters import Demand, Parameters
from lib.copeland_hall._responses import response_table
from lib.copeland_hall._sample import autumn_2001, load_sample
from lib.copeland_hall._solution import Solution, solve
from lib.copeland_hall._stored import best_of, refitted, run_estimations, stored_estimates
from lib.data import DataUnavailableError, Sample, us_cars
from lib.display import Picture, Table
from lib.scorecard import Comparison, Score

__all__ = ["load_samples", "outputs", "scores"]

_CHAPTER = "copeland-hall"
_PRINTED = "at Table 7"
_WARDS = "Needs Ward's weekly plant records"
_PANEL = "Needs the panel of Ward's sales and J.D. Power prices"
_UNAVAILABLE = {
    "Table 1": f"{_PANEL}.",
    "Table 2": f"{_WARDS}.",
    "Table 3": f"{_WARDS}.",
    "Table 4": f"{_WARDS} and J.D. Power prices. Table 9 has the same probit on the model.",
    "Table 5": f"{_PANEL}. Its printed values are what our Table 7 is fitted to.",
    "Figure 1": f"{_WARDS}.",
    "Figure 21": "Needs J.D. Power's rebates and financing incentives.",
}
_REBUILT = "The demand curves are not printed, so ours are rebuilt."
_IN_ERRORS = "Gaps are in printed standard errors."


def load_samples() -> tuple[Sample]:
    return (load_sample(),)


def scores(sample: Sample) -> list[Score]:
    """A verdict on each of Tables 1 to 10 and Figures 1 to 21."""
    return all_scores(each_exhibit(sample, Effort(shown=False)))


def outputs(
    sample: Sample, *, full: bool = False, progress: bool = False
) -> dict[str, Table | Picture]:
    """Every table and figure, by file name. `full` runs the six estimations again."""
    return all_files(each_exhibit(sample, Effort(full=full, progress=progress)))


def each_exhibit(sample: Sample, effort: Effort) -> Iterator[Exhibit]:
    stored, demand = stored_estimates(), demand_curves()
    runs = run_estimations(effort.progress) if effort.full else stored
    solutions = {_PRINTED: solve(Parameters(), demand), "refitted": solve(refitted(runs), demand)}
    yield _unavailable("Table 1", "Table 2", "Table 3", "Table 4", "Table 5")
    yield _table_6(effort)
    yield _table_7(stored, runs)
    yield _table_8(solutions)
    yield _table_9(solutions)
    yield _table_10(solutions[_PRINTED])
    yield _unavailable("Figure 1")
    yield _figure_2()
    yield from _simulated_figures(solutions, demand)
    yield _autumn_2001(sample)
    yield _unavailable("Figure 21")
    yield Exhibit(
        files={
            "known_truth": lambda: tables.searches(runs),
            "operations": lambda: tables.operations(solutions),
        }
    )


def _unavailable(*names: str) -> Exhibit:
    return Exhibit([Score.unavailable(_CHAPTER, name, _UNAVAILABLE[name]) for name in names])


def _recomputed(number: int, comparison: Comparison, note: str) -> list[Score]:
    note = f"{note} {_REBUILT}"
    return [Score.compared(_CHAPTER, f"Table {number}", Basis.DERIVED, comparison, note)]


def _table_6(effort: Effort) -> Exhibit:
    note = "The same demand model on the US cars of 1971-90, with a design's age for quarters."
    rows = [Score.analogue(_CHAPTER, "Table 6", Basis.REAL, note)]
    if not effort.shown:
        return Exhibit(rows)
    try:
        by_age = elasticities_by_age(estimate_demand(*us_cars()))
    except DataUnavailableError as error:
        print(f"Warning: Copeland and Hall's Table 6 is left out. {error}", file=sys.stderr)
        return Exhibit(rows)
    return Exhibit(rows, {"table_6": tables.table_6(by_age)})


def _table_7(stored: pd.DataFrame, runs: pd.DataFrame) -> Exhibit:
    """The score stands on the stored estimations, even if they have just been run again."""
    best, printed = best_of(stored, "Table 8"), published.table(7)
    ours = best[list(ESTIMATED)].astype(float)
    comparison = _comparisons.in_standard_errors(ours, printed["estimate"], printed["se"])
    note = (
        f"Fitted to Table 8's observed moments, with diagonal weights. {_IN_ERRORS} Our "
        f"criterion is {best['criterion']:.0f}, and the starts end at different points."
    )
    return Exhibit(_recomputed(7, comparison, note), {"table_7": lambda: tables.table_7(runs)})


def _table_8(solutions: dict[str, Solution]) -> Exhibit:
    table, printed = tables.table_8(solutions), published.table(8)
    ours, theirs = table.frame[_PRINTED], printed["simulated"]
    comparison = _comparisons.in_standard_errors(ours, theirs, printed["simulated se"])
    note = (
        f"The simulated column, at the printed parameters. {_IN_ERRORS} Our plant sells "
        f"{ours['mean sales']:.1f} thousand a month (printed {theirs['mean sales']:.1f})."
    )
    return Exhibit(_recomputed(8, comparison, note), {"table_8": table})


def _table_9(solutions: dict[str, Solution]) -> Exhibit:
    table, printed = tables.table_9(solutions), published.table(9)
    ours, theirs = table.frame[_PRINTED].drop("R²"), printed["simulated"]
    comparison = _comparisons.in_standard_errors(ours, theirs, printed["simulated se"])
    note = (
        f"The simulated column, at the printed parameters. {_IN_ERRORS} "
        f"{(ours * theirs > 0).sum()} of the 4 signs agree."
    )
    return Exhibit(_recomputed(9, comparison, note), {"table_9": table})


def _table_10(solution: Solution) -> Exhibit:
    ours, printed, case = response_table(solution), published.table(10), ("neutral", 12, 2.0)
    note = (
        "After a fall of two deviations in week 12, our price falls by "
        f"{-ours.loc[case, 'impact price']:.1f}% a week later (printed "
        f"{-printed.loc[case, 'impact price']}%). The printed impact on sales is near "
        "ours for the shock's own week. Production moves in steps, "
        "whose places depend on the curves."
    )
    return Exhibit(
        _recomputed(10, _comparisons.responses(ours), note),
        {
            "table_10_impact": tables.table_10(solution, impact=True, _responses=ours),
            "table_10_cumulative": tables.table_10(solution, impact=False, _responses=ours),
        },
    )


def _figure_2() -> Exhibit:
    scale, stated = efficient_scale(Parameters()), published.stated()
    note = (
        "Redrawn; the scan lacks the figure. "
        f"The efficient scale is {scale['output']:.0f} vehicles at ${scale['cost a vehicle']:.0f} "
        f"(printed {stated['efficient output']:.0f} and ${stated['labour cost a vehicle']:.0f})."
    )
    title = "Figure 2. Labour costs"
    return Exhibit(
        [Score.analogue(_CHAPTER, "Figure 2", Basis.DERIVED, note)],
        {"figure_2": lambda: Picture(figures.labour_costs(Parameters()), title, Basis.DERIVED)},
    )


def _simulated_figures(solutions: dict[str, Solution], demand: Demand) -> Iterator[Exhibit]:
    plant, redrawn = solutions[_PRINTED], f"Redrawn at the printed parameters. {_REBUILT}"

    def rows(first: int, last: int, note: str = redrawn) -> list[Score]:
        numbers = range(first, last + 1)
        return [Score.analogue(_CHAPTER, f"Figure {n}", Basis.SIMULATED, note) for n in numbers]

    def steps() -> Picture:
        convex = solve(Parameters(), demand, convex=True)
        return figures.steps({"the contract": plant, "convex costs": convex})

    yield Exhibit(rows(3, 6), {"figures_3_to_6": lambda: figures.baseline_paths(solutions)})
    yield Exhibit(rows(7, 10), {"figures_7_to_10": lambda: figures.responses(plant)})
    yield Exhibit(rows(11, 12), {"figures_11_and_12": steps})
    note = "The Explorer's data are not public. We put a large shock through the model."
    yield Exhibit(rows(13, 16, note), {"figures_13_to_16": lambda: figures.recall(plant)})


def _autumn_2001(sample: Sample) -> Exhibit:
    rows = []
    for number, (name, gap) in enumerate(autumn_2001(sample.frame).loc["2001-10"].items(), 17):
        note = (
            "Industry data in place of the panel. "
            f"In October 2001, {name}: {gap:+.1f}% against other Octobers."
        )
        rows.append(Score.analogue(_CHAPTER, f"Figure {number}", sample.basis, note))
    return Exhibit(rows, {"figures_17_to_20": lambda: figures.episode_2001(sample)})
