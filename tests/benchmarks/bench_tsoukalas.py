"""The likelihood against SciPy's QZ, the search against its least squares, and whole fits."""

from dataclasses import astuple

import numpy as np
from scipy.optimize import least_squares
from threadpoolctl import threadpool_limits

from lib import tsoukalas as ts
from lib.tsoukalas import published
from lib.tsoukalas.likelihood import Problem
from lib.tsoukalas.model import PARAMETERS
from lib.tsoukalas.search import DEFAULT_START, ParameterSpace, levenberg_marquardt
from tests.benchmarks.timing import best_times, machine
from tests.tsoukalas.twins import qz_log_likelihood

SETTINGS = {"lags": None, "logs": True, "trend_until": None, "beta": 0.995}


def one_likelihood(data):
    problem = Problem(data, "joint", **SETTINGS)
    values = np.array([*astuple(published.costs()), -0.003, -0.02])
    assert np.isclose(problem.log_likelihood(values), qz_log_likelihood(problem, values), rtol=1e-7)
    gradient = np.tile(values, (len(values), 1))
    qz, alone, together = best_times(
        lambda: qz_log_likelihood(problem, values),
        lambda: problem.log_likelihood(values),
        lambda: problem.whitened(gradient),
    )
    for name, ours in {"alone": alone, "in a gradient": together / len(values)}.items():
        print(
            f"one likelihood, {name}: QZ {1e6 * qz:.0f} µs, ours {1e6 * ours:.0f} µs; "
            f"{qz / ours:.1f}x"
        )


def one_search(data):
    problem = Problem(data, "joint", euler="exact", **SETTINGS)
    space = ParameterSpace(PARAMETERS, {}, problem.nobs)
    start = space.point(DEFAULT_START)

    def residuals(points):
        return problem.whitened(space.values(np.atleast_2d(points)))

    def slopes(point):
        return (residuals(point + 1e-6 * np.eye(len(point))) - residuals(point)).T / 1e-6

    def scipy():
        bounds = space.lower, space.upper
        return least_squares(lambda point: residuals(point)[0], start, slopes, bounds)

    def ours():
        return levenberg_marquardt(problem.whitened, space, start)

    assert np.isclose(ours().objective, np.log(2 * scipy().cost), atol=1e-4)
    theirs, seconds = best_times(scipy, ours)
    print(f"one search: SciPy {1e3 * theirs:.0f} ms, ours {1e3 * seconds:.0f} ms")


def whole_fits(data):
    def with_inference():
        fit = ts.estimate(data, euler="exact", progress=False)
        return fit.conf_int(), fit.sales_impact(), fit.specification_test

    exact, printed, everything = best_times(
        lambda: ts.estimate(data, euler="exact", starts=1),
        lambda: ts.estimate(data),
        with_inference,
        rounds=3,
    )
    print(f"exact equations, from one start: {exact:.2f} s")
    print(f"printed equations, from six: {printed:.2f} s")
    print(f"exact equations, from six, with intervals and test: {everything:.2f} s")


if __name__ == "__main__":
    sample = ts.load_sample("US")
    print(f"Tsoukalas, on {sample.basis}, {machine()}")
    with threadpool_limits(1):
        for benchmark in (one_likelihood, one_search, whole_fits):
            benchmark(sample.frame)
