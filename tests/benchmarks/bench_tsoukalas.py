"""One evaluation of the likelihood against SciPy's QZ, and a whole fit."""

from dataclasses import astuple

import numpy as np
from threadpoolctl import threadpool_limits

from lib import tsoukalas as ts
from lib.tsoukalas import published
from lib.tsoukalas._likelihood import Problem
from tests.benchmarks.timing import best_times, machine, verdict
from tests.tsoukalas.twins import qz_log_likelihood

if __name__ == "__main__":
    sample = ts.load_sample()
    print(f"Tsoukalas, on {sample.basis}, {machine()}")
    problem = Problem(sample.frame, "joint", lags=None, logs=True, trend_until=None, beta=0.995)
    values = np.array([*astuple(published.costs()), -0.003, -0.02])
    assert np.isclose(problem.log_likelihood(values), qz_log_likelihood(problem, values), rtol=1e-7)
    with threadpool_limits(1):
        qz, ours = best_times(
            lambda: qz_log_likelihood(problem, values), lambda: problem.log_likelihood(values)
        )
    print(
        f"one likelihood: QZ {1e6 * qz:.0f} µs, ours {1e6 * ours:.0f} µs; {qz / ours:.1f}x; "
        f"target 5x {verdict(qz / ours >= 5)}"
    )
    (seconds,) = best_times(lambda: ts.estimate(sample.frame), rounds=3)
    print(f"a joint fit from six starts: {seconds:.2f} s; target 3 s {verdict(seconds < 3)}")
