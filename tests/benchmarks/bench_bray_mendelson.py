"""The preference search against SciPy, and a panel of the paper's size."""

import subprocess
import sys

from threadpoolctl import threadpool_limits

from lib import bray_mendelson as bm
from lib.bray_mendelson.estimation import minimum_distance, signal_moments
from tests.benchmarks.timing import ROOT, best_times, machine
from tests.bray_mendelson import twins


def preference_search():
    signals = [twins.signals(bm.random_firm(n), 200, n) for n in range(20)]
    problems = [twins.moments(*each) for each in signals]
    moments = [signal_moments(bm.Signals(*(matrix[None] for matrix in each))) for each in signals]

    def ours():
        return [minimum_distance(each, upper=20)[0].profile[:, 0].min() for each in moments]

    def scipys():
        return [twins.search(*problem)[0] for problem in problems]

    excess = max(mine / theirs - 1 for mine, theirs in zip(ours(), scipys(), strict=True))
    assert excess < 1e-9
    slow, fast = best_times(scipys, ours, rounds=3)
    print(
        f"a search: SciPy {1e3 * slow / 20:.0f} ms, ours {1e3 * fast / 20:.2f} ms; "
        f"{slow / fast:.0f}x; our objective is at most {excess:+.0e} of theirs above it"
    )


PANEL = """
import time, pandas as pd, psutil, resource
from lib import bray_mendelson as bm

histories = (bm.simulate(bm.random_firm(n), 186, mean=200, seed=n + 10**6) for n in range({units}))
data = pd.concat(
    each[["sales", "inventory"]].assign(unit=n, group=n // 9) for n, each in enumerate(histories)
)
bm.estimate_panel(data[data["unit"] < 3], draws=0)  # compiles
start = time.perf_counter()
fit = bm.estimate_panel(data, draws=200, {options})
assert len(fit.units) == {units}
workers = sum(each.memory_info().rss for each in psutil.Process().children(recursive=True))
peak = 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(time.perf_counter() - start, (peak + workers) / 2**20)
"""


def panel(units, options):
    """Seconds and megabytes for `units` of 186 months, the paper's mean, in groups of nine."""
    command = [sys.executable, "-c", PANEL.format(units=units, options=options)]
    printed = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
    return map(float, printed.split())


if __name__ == "__main__":
    print(f"Bray and Mendelson, {machine()}")
    with threadpool_limits(1):
        preference_search()
    for jobs in (1, 2):
        seconds, megabytes = panel(134, f"corrected=True, jobs={jobs}")
        print(f"134 units, corrected, jobs={jobs}: {seconds:.0f} s, {megabytes:.0f} MB")
    longer, megabytes = panel(536, "corrected=True, jobs=2")
    print(f"four times the units: {longer / seconds:.1f} times the time, {megabytes:.0f} MB")
