"""The likelihood-ratio test of the model's restrictions, with a simulated critical value."""

from dataclasses import dataclass
from functools import partial
from numbers import Integral

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter, lfiltic

from lib._arrays import Array
from lib._errors import NoSolutionError
from lib.methods.parallel import parallel_draws
from lib.tsoukalas._likelihood import Problem, Solved
from lib.tsoukalas._search import Space, descend

DRAWS = 99
_FEWEST = 19  # for a p-value of 0.05
_TRIES = 100


@dataclass(frozen=True, eq=False, repr=False)
class BootstrapTest:
    """A `statistic`, and its value in each of the `draws` from the fitted model.

    Attributes:
        unconverged: how many draws' searches did not converge. Their statistics are too high,
            which favours the model.
    """

    statistic: float
    draws: Array
    unconverged: int

    @property
    def p_value(self) -> float:
        return float((1 + np.sum(self.draws >= self.statistic)) / (1 + len(self.draws)))

    @property
    def critical_value(self) -> float:
        """The test rejects at 5% if `statistic` is above this."""
        return float(np.sort(self.draws)[-((len(self.draws) + 1) // 20)])

    def __repr__(self) -> str:
        doubt = f", of which {self.unconverged} did not converge" if self.unconverged else ""
        return (
            f"likelihood ratio {self.statistic:.1f}, 5% critical value {self.critical_value:.1f}, "
            f"p = {self.p_value:.3f} ({len(self.draws)} draws{doubt})"
        )


def rebuild(problem: Problem, solved: Solved, quarters: NDArray[np.int64]) -> Array:
    """The history that starts as the sample did, and then meets the shocks of these `quarters`."""
    series, first, observed = problem.series.copy(), problem.first, len(problem.names)
    for j, (name, order) in enumerate(problem.orders.items()):
        ar, (constant, *trend) = np.split(problem.first_step[name], [order])
        push = constant + sum(trend) * np.arange(first, len(series)) + problem.news[quarters, j]
        polynomial, column = np.append(1, -ar), series[:, observed + j]
        memory = lfiltic([1], polynomial, column[first - 1 :: -1])
        column[first:] = lfilter([1], polynomial, push, zi=memory)[0]

    n, impact = len(solved.rule), solved.minus_impact[:, :observed]
    errors = impact @ np.linalg.solve(impact[:observed], solved.errors[:observed, quarters])
    states = problem.states_of(series[:, observed:])
    path = np.full((2 + problem.nobs, n), solved.added[0, 0])
    path[:2, :observed] = series[first - 2 : first, :observed]
    path[2:] = (solved.rule[:, 2 * n :] @ states + solved.trend[:n, : problem.nobs] + errors).T
    for t in range(2, len(path)):
        path[t] += solved.rule[:, :n] @ path[t - 1] + solved.rule[:, n : 2 * n] @ path[t - 2]
    series[first:, :observed] = path[2:, :observed]
    return series


def _draw(
    stream: np.random.SeedSequence, problem: Problem, space: Space, point: Array
) -> tuple[float, bool]:
    rng, solved = np.random.default_rng(stream), problem.solve(space.values(point))
    for _ in range(_TRIES):
        try:
            again = problem.on(rebuild(problem, solved, rng.choice(problem.nobs, problem.nobs)))
        except NoSolutionError:  # the sample would have been refused too
            continue
        end = descend(again.whitened, space, point, tolerance=1e-7)
        test, _ = again.restrictions(space.values(end.point), len(space.free))
        return test.statistic, end.converged
    raise NoSolutionError("The bootstrap's histories of sales or prices keep exploding.")


@dataclass(frozen=True)
class Bootstrap:
    """How to run the test. Each draw resamples whole quarters of shocks, and repeats both steps."""

    draws: int = DRAWS
    seed: int = 0
    jobs: int = 1
    progress: bool = True

    def __post_init__(self) -> None:
        if not isinstance(self.draws, Integral) or self.draws < _FEWEST:
            raise ValueError(f"A test at 5% needs at least {_FEWEST} draws, not {self.draws!r}.")

    def test(self, statistic: float, problem: Problem, space: Space, point: Array) -> BootstrapTest:
        task = partial(_draw, problem=problem, space=space, point=point)
        results = parallel_draws(
            task, self.draws, seed=self.seed, jobs=self.jobs, progress=self.progress
        )
        statistics, converged = zip(*results, strict=True)
        return BootstrapTest(statistic, np.array(statistics), converged.count(False))
