"""Do Blanchard's intervals cover, and do the tests have the right size? An argument sets the draws.

The division is his typical one. Its sales and the size of its shocks are those of the US autos.
"""

import sys
from functools import partial

import numpy as np
import pandas as pd

from lib import blanchard
from lib.blanchard import published
from lib.methods.parallel import parallel_draws
from tests.benchmarks.timing import best_times, machine
from tests.blanchard.worlds import with_uneven_noise

COSTS = published.representative_division()
TRUTH = pd.Series({"a": COSTS.a, "c": COSTS.c, "d": COSTS.d})


def one_sample(process, noise, months, seed):
    data = blanchard.simulate(COSTS, process, months, noise=noise, seed=seed)
    uneven = with_uneven_noise(COSTS, process, months, noise, seed)
    fit, free = blanchard.estimate(data), blanchard.estimate(data, b=None)
    miss, (low, high) = (fit.params - TRUTH).abs(), fit.conf_int().to_numpy().T
    by_parameter = {
        "the paper's errors cover": miss <= 1.96 * fit.std_errors,
        "Murphy and Topel's cover": miss <= 1.96 * fit.corrected_std_errors,
        "conf_int covers": (low <= TRUTH) & (high >= TRUTH),
        "conf_int is unbounded": pd.Series(np.isinf(high - low), TRUTH.index),
    }
    tests = {
        "the paper's test, b fixed": fit.restrictions,
        "the paper's test, b free": free.restrictions,
        "specification_test": fit.specification_test,
        "seasonal_slopes_test": blanchard.seasonal_slopes_test(data),
        "the same, uneven noise": blanchard.seasonal_slopes_test(uneven),
    }
    rejects = pd.Series({name: test.p_value < 0.05 for name, test in tests.items()})
    failed = np.isnan(fit.specification_test.statistic)
    return pd.concat(by_parameter), rejects, free.restrictions.statistic, failed


def experiment(process, noise, months, draws):
    task = partial(one_sample, process, noise, months)
    results = parallel_draws(task, draws, seed=0, jobs=-1, progress=False)
    shares, rejects, statistics, failed = zip(*results, strict=True)
    shares, sizes = pd.DataFrame(shares).mean().unstack(), pd.DataFrame(rejects).mean()
    print(f"\n{months} months, {draws} samples. The likelihood did not converge in {sum(failed)}.")
    print(shares.to_string(float_format="{:.1%}".format))
    print("A true model is rejected by")
    print(sizes.to_string(float_format="{:.1%}".format))
    print(f"The 5% critical value of the paper's test, b free: {np.quantile(statistics, 0.95):.1f}")


def main(draws=2000):
    sample = blanchard.load_sample()
    fit = blanchard.estimate(sample.frame)
    plain, whole = best_times(
        lambda: blanchard.estimate(sample.frame), lambda: repr(blanchard.estimate(sample.frame))
    )
    print(f"Blanchard's intervals, {machine()}. Calibrated to: {sample.basis}.")
    print(f"A fit takes {plain:.3f} s, and {whole / plain:.0f} times that with intervals and test.")
    print(f"They add {whole - plain:.2f} s")
    process = blanchard.fit_sales_process(sample.frame)
    for months in (60, 168):
        experiment(process, np.sqrt(fit.unrestricted_ssr / fit.nobs), months, int(draws))


if __name__ == "__main__":
    main(*sys.argv[1:])
