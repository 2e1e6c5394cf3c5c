"""A whole estimation against PyBLP, and growth with the markets."""

import time
import tracemalloc

import numba
import pandas as pd
import pyblp
from numpy.testing import assert_allclose
from threadpoolctl import threadpool_limits

from lib import noton
from lib.methods import blp
from tests.benchmarks.timing import best_times, machine
from tests.methods.blp.problems import assert_agrees, nevo, peer, peer_estimates
from tests.noton.peers import LSMR, european_problem

GTOL = 1e-5


def race(name, spec, absorptions=({},)):
    """From data frames to standard errors. PyBLP keeps the fastest of its ways to absorb.

    Both invert shares to 1e-12, and our search must end within PyBLP's gradient tolerance.
    """
    fit = blp.estimate(**spec)
    assert fit.gradient.abs().max() <= GTOL
    runs = []
    for absorption in absorptions:
        start = time.perf_counter()
        results = peer(spec, gtol=GTOL, **absorption)
        runs.append(time.perf_counter() - start)
        assert_agrees(fit, results)
    (ours,) = best_times(lambda: blp.estimate(**spec), rounds=3)
    ratio = min(runs) / ours
    print(
        f"{name:28} PyBLP {min(runs):5.1f} s, {results.cumulative_objective_evaluations} "
        f"evaluations; ours {ours:.3f} s, {fit.evaluations}; {ratio:.0f}x"
    )


def race_with_optimal_instruments(spec):
    """Estimate, build the instruments, and estimate again from the first estimates."""

    def ours():
        first = blp.estimate(**spec)
        optimal = first.optimal_instruments()
        again = {"products": spec["products"].join(optimal), "instruments": list(optimal)}
        return blp.estimate(**spec | again | {"sigma": first.params.iloc[-1:]})

    start = time.perf_counter()
    first = peer(spec, gtol=GTOL, **LSMR)
    results = (
        first.compute_optimal_instruments()
        .to_problem()
        .solve(
            first.sigma,
            method="1s",
            optimization=pyblp.Optimization("bfgs", {"gtol": GTOL}),
            iteration=pyblp.Iteration("squarem", {"atol": 1e-12}),
            check_optimality="gradient",
        )
    )
    theirs = time.perf_counter() - start
    assert_allclose(ours().params, peer_estimates(results)[0], rtol=1e-4)
    (seconds,) = best_times(ours, rounds=3)
    ratio = theirs / seconds
    print(
        f"{'then optimal instruments':28} PyBLP {theirs:5.1f} s; ours {seconds:.3f} s; {ratio:.0f}x"
    )


def growth(spec):
    """Ten copies of every market leave the estimates, and so the search, the same."""

    def copied(frame):
        return pd.concat(frame.assign(market_ids=frame["market_ids"] + str(k)) for k in range(10))

    large = spec | {name: copied(spec[name]) for name in ("products", "agents")}
    times = best_times(lambda: blp.estimate(**spec), lambda: blp.estimate(**large), rounds=3)
    peaks = []
    for each in (spec, large):
        tracemalloc.start()
        blp.estimate(**each)
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    ratios = times[1] / times[0], peaks[1] / peaks[0]
    print(
        f"ten times the markets: {times[1]:.2f} s ({ratios[0]:.1f}x) and {peaks[1]:.0f} MB "
        f"({ratios[1]:.1f}x)"
    )


def threads(spec):
    times = {}
    for count in (1, numba.config.NUMBA_NUM_THREADS):
        numba.set_num_threads(count)
        (times[count],) = best_times(lambda: blp.estimate(**spec), rounds=3)
    print("five sigmas, by threads:", ", ".join(f"{n}: {t:.2f} s" for n, t in times.items()))


if __name__ == "__main__":
    sample = noton.load_sample()
    print(f"BLP, one thread, {machine()}; European cars: {sample.basis}")
    one = european_problem(sample.frame)
    five = european_problem(sample.frame, noton.POOLED)
    ways = [{}, LSMR]
    with threadpool_limits(1):
        numba.set_num_threads(1)
        race("Nevo's cereals", nevo())
        race("European cars, one sigma", one, ways)
        race_with_optimal_instruments(european_problem(sample.frame, instruments="segments"))
        growth(one)
    threads(five)
