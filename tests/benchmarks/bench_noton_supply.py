"""Forward simulation against vectorised NumPy, and the second stage at the paper's scale."""

import resource
import time

import numpy as np
from threadpoolctl import threadpool_limits

from lib.noton import supply
from lib.noton.supply import estimation
from tests.benchmarks.timing import best_times, machine
from tests.noton import forward_twin

if __name__ == "__main__":
    economy = supply.load_sample()
    print(f"Noton's second stage, on {economy.basis}, {machine()}")
    game = supply.first_stage(economy)
    play = estimation.plan_simulation(game, supply.KINDS, 800, 40, seed=0).plays["French", "France"]
    states = game.transitions.simulate(1000, 40, seed=0)
    np.testing.assert_allclose(play.values(states), forward_twin.values(play, states), rtol=1e-8)
    with threadpool_limits(1):
        twin, ours = best_times(
            lambda: forward_twin.values(play, states), lambda: play.values(states), rounds=2
        )
    print(f"160 deviations of one rule: NumPy {twin:.2f} s, ours {ours:.2f} s; {twin / ours:.1f}x")
    start = time.perf_counter()
    supply.estimate_costs(supply.simulate_values(game, progress=True))
    seconds = time.perf_counter() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"1,000 paths, 40 years, 800 deviations a producer, one core: {seconds:.0f} s, "
        f"{megabytes:.0f} MB"
    )
