"""The solver against a compiled full search, a live slider, and a whole estimation."""

import subprocess
import sys
from dataclasses import replace

import numpy as np

from lib import Basis
from lib import copeland_hall as ch
from linelot.display import Chart, Panel, Slider, explore
from tests.benchmarks.timing import ROOT, best_times, machine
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
        f"largest relative gap {gap.max():.0e}"
    )


def redraw():
    def draw(upsilon):
        path = ch.baseline(ch.solve(replace(PLANT, upsilon=upsilon), DEMAND))
        return Chart([Panel(path[[name]], name) for name in ("production", "price")], "Week")

    control = explore(draw, "", Basis.SIMULATED, upsilon=Slider("", [0.5, 0.7], 0.5))._box.children[
        1
    ]
    (seconds,) = best_times(lambda: setattr(control, "index", 1 - control.index), rounds=3)
    print(f"redraw with a new solve: {1e3 * seconds:.0f} ms")


def estimation():
    print("nine parameters from Table 8")
    for name, arguments in {"literal": "", "calibrated": "None, *ch.calibrated()[::-1]"}.items():
        command = [sys.executable, "-c", FIT.format(arguments)]
        figures = subprocess.check_output(command, cwd=ROOT, text=True).split()
        seconds, criterion, evaluations, megabytes, converged = map(float, figures)
        print(
            f"  {name}: {seconds:.0f} s, {evaluations:.0f} evaluations, criterion {criterion:.0f}, "
            f"{megabytes:.0f} MB, converged {bool(converged)}"
        )


if __name__ == "__main__":
    print(f"Copeland and Hall, {machine()}")
    solver()
    redraw()
    estimation()
