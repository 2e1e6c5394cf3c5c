"""The preference search against SciPy, and a panel of the paper's size."""

import resource
import time

import pandas as pd
from threadpoolctl import threadpool_limits

from lib import bray_mendelson as bm
from lib.bray_mendelson._search import search
from tests.benchmarks.timing import best_times, machine, verdict
from tests.bray_mendelson import twins


def preference_search():
    problems = [twins.moments(*twins.signals(bm.random_firm(n), 200, n)) for n in range(20)]

    def ours():
        return [search(*problem, 20).profile[:, 0].min() for problem in problems]

    def scipys():
        return [twins.search(*problem)[0] for problem in problems]

    excess = max(mine / theirs - 1 for mine, theirs in zip(ours(), scipys(), strict=True))
    slow, fast = best_times(scipys, ours, rounds=3)
    print(
        f"a search: SciPy {1e3 * slow / 20:.0f} ms, ours {1e3 * fast / 20:.2f} ms; "
        f"{slow / fast:.0f}x; our objective is at most {excess:+.0e} of theirs above it; "
        f"target 30x {verdict(slow / fast >= 30 and excess < 1e-9)}"
    )


def panel(units, draws):
    """Seconds for `units` of 186 months, the paper's mean, in groups of nine."""
    frames = (
        bm.simulate(bm.random_firm(n), 186, mean=200, seed=n + 10**6)[
            ["sales", "inventory"]
        ].assign(unit=n, group=n // 9)
        for n in range(units)
    )
    data, start = pd.concat(frames), time.perf_counter()
    fit = bm.estimate_panel(data, draws=draws, progress=True)
    assert len(fit.units) == units
    return time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    print(f"Bray and Mendelson, {machine()}")
    with threadpool_limits(1):
        preference_search()
    seconds, megabytes = panel(134, 200)
    print(
        f"134 units, 200 draws, one core: {seconds:.0f} s, {megabytes:.0f} MB; "
        f"target 180 s and 1 GB {verdict(seconds < 180 and megabytes < 1000)}"
    )
    longer, megabytes = panel(1340, 200)
    print(f"ten times the units: {longer / seconds:.1f} times the time, {megabytes:.0f} MB")
