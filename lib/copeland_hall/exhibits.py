"""The chapter as `linelot replicate` runs it: its scorecard rows, and its tables and figures."""

import sys

from lib._basis import Basis
from lib.copeland_hall import _comparisons, figures, published, tables
from lib.copeland_hall._contract import efficient_scale
from lib.copeland_hall._curves import demand_curves
from lib.copeland_hall._demand_step import elasticities_by_age, estimate_demand
from lib.copeland_hall._estimation import ESTIMATED, simulated_moments
from lib.copeland_hall._parameters import Parameters
from lib.copeland_hall._responses import response_table
from lib.copeland_hall._sample import autumn_2001, load_sample
from lib.copeland_hall._simulation import simulate
from lib.copeland_hall._solution import Solution, solve
from lib.copeland_hall._statistics import shutdown_probit
from lib.copeland_hall._stored import best_of, refitted, run_estimations, stored_estimates
from lib.data import DataUnavailableError, Sample, us_cars
from lib.display import Picture, Table
from lib.scorecard import Score

__all__ = ["load_samples", "outputs", "scores"]

_CHAPTER = "copeland-hall"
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
    solution = solve(Parameters(), demand_curves())
    rows = [Score.unavailable(_CHAPTER, name, note) for name, note in _UNAVAILABLE.items()]
    rows += [*_recomputed(solution), *_figures(sample)]
    elasticities = (
        "The same demand model on the US cars of 1971-90, with a design's age for quarters."
    )
    rows.append(Score.analogue(_CHAPTER, "Table 6", Basis.REAL, elasticities))
    return sorted(rows, key=lambda row: (row.exhibit[0] == "F", int(row.exhibit.split()[1])))


def _recomputed(solution: Solution) -> list[Score]:
    seven, eight, nine = (published.table(number) for number in (7, 8, 9))
    best, moments = best_of(stored_estimates(), "Table 8"), simulated_moments(solution)
    probit, _ = shutdown_probit(simulate(solution))
    responses, printed = response_table(solution), published.table(10)
    case = ("neutral", 12, 2.0)
    compared = {
        7: (
            _comparisons.in_standard_errors(
                best[list(ESTIMATED)].astype(float), seven["estimate"], seven["se"]
            ),
            f"Fitted to Table 8's observed moments, with diagonal weights. {_IN_ERRORS} Our "
            f"criterion is {best['criterion']:.0f}, and the starts end at different points.",
        ),
        8: (
            _comparisons.in_standard_errors(moments, eight["simulated"], eight["simulated se"]),
            f"The simulated column, at the printed parameters. {_IN_ERRORS} Our plant sells "
            f"{moments['mean sales']:.1f} thousand a month "
            f"(printed {eight.loc['mean sales', 'simulated']:.1f}).",
        ),
        9: (
            _comparisons.in_standard_errors(probit.params, nine["simulated"], nine["simulated se"]),
            f"The simulated column, at the printed parameters. {_IN_ERRORS} "
            f"{(probit.params * nine['simulated'] > 0).sum()} of the 4 signs agree.",
        ),
        10: (
            _comparisons.responses(responses),
            "After a fall of two deviations in week 12, our price falls by "
            f"{-responses.loc[case, 'impact price']:.1f}% a week later (printed "
            f"{-printed.loc[case, 'impact price']}%). The printed impact on sales is near "
            "ours for the shock's own week. Production moves in steps, "
            "whose places depend on the curves.",
        ),
    }
    return [
        Score.compared(_CHAPTER, f"Table {number}", Basis.PRINTED, comparison, f"{note} {_REBUILT}")
        for number, (comparison, note) in compared.items()
    ]


def _figures(sample: Sample) -> list[Score]:
    scale, stated = efficient_scale(Parameters()), published.stated()
    october = autumn_2001(sample.frame).loc["2001-10"]
    contract = (
        f"The efficient scale is {scale['output']:.0f} vehicles at ${scale['cost a vehicle']:.0f} "
        f"(printed {stated['efficient output']:.0f} and ${stated['labour cost a vehicle']:.0f})."
    )
    notes = {2: (Basis.PRINTED, f"Redrawn; the scan lacks the figure. {contract}")}
    for number in range(3, 13):
        notes[number] = Basis.SIMULATED, f"Redrawn at the printed parameters. {_REBUILT}"
    for number in range(13, 17):
        notes[number] = (
            Basis.SIMULATED,
            "The Explorer's data are not public. We put a large shock through the model.",
        )
    for number, (name, gap) in enumerate(october.items(), start=17):
        notes[number] = (
            sample.basis,
            f"Industry data in place of the panel. "
            f"In October 2001, {name}: {gap:+.1f}% against other Octobers.",
        )
    return [
        Score.analogue(_CHAPTER, f"Figure {n}", basis, note) for n, (basis, note) in notes.items()
    ]


def _table_6() -> dict[str, Table]:
    try:
        return {"table_6": tables.table_6(elasticities_by_age(estimate_demand(*us_cars())))}
    except DataUnavailableError as error:
        print(f"Warning: Copeland and Hall's Table 6 is left out. {error}", file=sys.stderr)
        return {}


def outputs(
    sample: Sample, *, full: bool = False, progress: bool = False
) -> dict[str, Table | Picture]:
    """Every table and figure, by file name. `full` runs the six estimations again."""
    runs, demand = run_estimations(progress) if full else stored_estimates(), demand_curves()
    printed = solve(Parameters(), demand)
    solutions = {"at Table 7": printed, "refitted": solve(refitted(runs), demand)}
    contracts = {"the contract": printed, "convex costs": solve(Parameters(), demand, convex=True)}
    return {
        **_table_6(),
        "table_7": tables.table_7(runs),
        "table_8": tables.table_8(solutions),
        "table_9": tables.table_9(solutions),
        "table_10_impact": tables.table_10(printed, impact=True),
        "table_10_cumulative": tables.table_10(printed, impact=False),
        "known_truth": tables.searches(runs),
        "operations": tables.operations(solutions),
        "figure_2": Picture(
            figures.labour_costs(Parameters()), "Figure 2. Labour costs", Basis.PRINTED
        ),
        "figures_3_to_6": figures.baseline_paths(solutions),
        "figures_7_to_10": figures.responses(printed),
        "figures_11_and_12": figures.steps(contracts),
        "figures_13_to_16": figures.recall(printed),
        "figures_17_to_20": figures.episode_2001(sample),
    }
