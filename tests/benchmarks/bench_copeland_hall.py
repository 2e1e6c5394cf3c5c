"""The solver against a compiled full search, a live slider, and a whole estimation."""

import resource
import time

import numpy as np

from lib import Basis
from lib import copeland_hall as ch
from lib.copeland_hall import _stored
from lib.display import Chart, Panel, Slider, explore
from tests.benchmarks.timing import best_times, machine, verdict
from tests.copeland_hall.full_search import full_search

PRINTED, DEMAND = ch.Parameters(), ch.demand_curves()


def solver():
    solution = ch.solve(PRINTED, DEMAND)
    grids = solution.inventory_grid, solution.z_grid
    gap = np.abs(solution.values - full_search(PRINTED, DEMAND, *grids)) / np.maximum(
        np.abs(solution.values), 1e6
    )
    assert gap.max() < 1e-4
    twin, ours = best_times(
        lambda: full_search(PRINTED, DEMAND, *grids), lambda: ch.solve(PRINTED, DEMAND), rounds=2
    )
    ratio = twin / ours
    print(
        f"one solve, one thread: full search {twin:.1f} s, ours {ours:.3f} s; {ratio:.0f}x; "
        f"target 50x {verdict(ratio >= 50)}; largest relative gap {gap.max():.0e}"
    )


def redraw():
    def draw(upsilon):
        path = ch.baseline(ch.solve(ch.Parameters(upsilon=upsilon), DEMAND))
        return Chart([Panel(path[[name]], name) for name in ("production", "price")], "Week")

    control = explore(draw, "", Basis.SIMULATED, upsilon=Slider("", [0.5, 0.7], 0.5))._box.children[
        1
    ]
    (seconds,) = best_times(lambda: setattr(control, "index", 1 - control.index), rounds=3)
    print(
        f"redraw with a new solve: {1e3 * seconds:.0f} ms; target 300 ms {verdict(seconds < 0.3)}"
    )


def estimation():
    start = time.perf_counter()
    fit = ch.estimate(progress=True, start=_stored.STARTS["Table 7"])
    seconds = time.perf_counter() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"nine parameters from Table 8: {seconds:.0f} s, {fit.evaluations} evaluations, "
        f"{megabytes:.0f} MB, converged {fit.converged}; "
        f"target 300 s and 1 GB {verdict(seconds < 300 and megabytes < 1000 and fit.converged)}"
    )


if __name__ == "__main__":
    print(f"Copeland and Hall, {machine()}")
    solver()
    redraw()
    estimation()
