"""The solver against a compiled full search, a live slider, and a whole estimation.

The estimation's baseline is the first release's, so it needs the clone's history.
"""

import subprocess
import sys
from dataclasses import replace

import numpy as np

from lib import Basis
from lib import copeland_hall as ch
from linelot.display import Chart, Panel, Slider, explore
from tests.benchmarks.timing import ROOT, best_times, first_release, machine, verdict
from tests.copeland_hall.full_search import full_search

PLANT, DEMAND = ch.calibrated()
FIT = """
import resource, time
from lib import copeland_hall as ch
ch.baseline(ch.solve(ch.Parameters(), ch.demand_curves()))  # compiles
start = time.perf_counter()
fit = ch.estimate({})
seconds, memory = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(seconds, fit.criterion, fit.evaluations, memory / 1024, int(fit.converged))
"""


def solver():
    solution = ch.solve(PLANT, DEMAND)
    grids = solution.inventory_grid, solution.z_grid
    gap = np.abs(solution.values - full_search(PLANT, DEMAND, *grids)) / np.maximum(
        np.abs(solution.values), 1e6
    )
    assert gap.max() < 1e-4
    twin, ours = best_times(
        lambda: full_search(PLANT, DEMAND, *grids), lambda: ch.solve(PLANT, DEMAND), rounds=2
    )
    ratio = twin / ours
    print(
        f"one solve, one thread: full search {twin:.1f} s, ours {ours:.3f} s; {ratio:.0f}x; "
        f"target 50x {verdict(ratio >= 50)}; largest relative gap {gap.max():.0e}"
    )


def redraw():
    def draw(upsilon):
        path = ch.baseline(ch.solve(replace(PLANT, upsilon=upsilon), DEMAND))
        return Chart([Panel(path[[name]], name) for name in ("production", "price")], "Week")

    control = explore(draw, "", Basis.SIMULATED, upsilon=Slider("", [0.5, 0.7], 0.5))._box.children[
        1
    ]
    (seconds,) = best_times(lambda: setattr(control, "index", 1 - control.index), rounds=3)
    print(
        f"redraw with a new solve: {1e3 * seconds:.0f} ms; target 300 ms {verdict(seconds < 0.3)}"
    )


def estimation():
    def run(folder, arguments=""):
        command = [sys.executable, "-c", FIT.format(arguments)]
        figures = subprocess.check_output(command, cwd=folder, text=True).split()
        seconds, criterion, evaluations, megabytes, converged = map(float, figures)
        print(
            f"  {seconds:.0f} s, {evaluations:.0f} evaluations, criterion {criterion:.0f}, "
            f"{megabytes:.0f} MB, converged {bool(converged)}"
        )
        return seconds, criterion

    print("nine parameters from Table 8: the first release, ours, and ours on the calibrated plant")
    with first_release() as folder:
        before, worst = run(folder)
    seconds, criterion = run(ROOT)
    run(ROOT, "None, *ch.calibrated()[::-1]")
    met = seconds < 60 and criterion <= worst
    print(f"{before / seconds:.1f}x; target 60 s with a criterion no worse {verdict(met)}")


if __name__ == "__main__":
    print(f"Copeland and Hall, {machine()}")
    solver()
    redraw()
    estimation()
