"""The decision rule against QuantEcon's LQ, the estimators, and a slider's redraw."""

from dataclasses import replace
from itertools import cycle

import numpy as np
from threadpoolctl import threadpool_limits

from lib import Basis, blanchard
from lib.blanchard.likelihood import RuleParameters, structural_system
from lib.methods import rational_expectations
from linelot.blanchard import figures
from linelot.display import Slider, explore
from tests.benchmarks.timing import best_times, machine
from tests.blanchard.worlds import PROCESS, TRUTH, planner


def decision_rule():
    """Each solver gets its inputs ready-made, and returns the same ten coefficients."""
    lq = planner(TRUTH, PROCESS)
    rule = blanchard.decision_rule(TRUTH, PROCESS)
    np.testing.assert_allclose(rule.coefficients, -lq.stationary_values()[1][0], atol=1e-8)

    s, p = rule.coefficients.iloc[0], -rule.coefficients.iloc[1]
    rows = np.zeros((4, 3, 3))
    rows[:, :2, :2] = PROCESS.coefficients.transpose(0, 2, 1)
    parameters = RuleParameters(s, p, p * TRUTH.a * TRUTH.b * TRUTH.d, TRUTH.b)
    model = structural_system(parameters, rows.reshape(12, 3))
    impact = rational_expectations.solve(model, 4).impact[2, :2]
    np.testing.assert_allclose(impact, rule.coefficients[["sales", "exports"]], atol=1e-8)

    doubling, qz, ours, general = best_times(
        lq.stationary_values,
        lambda: lq.stationary_values("qz"),
        lambda: blanchard.decision_rule(TRUTH, PROCESS),
        lambda: rational_expectations.solve(model, 4),
    )
    peer = min(doubling, qz)
    print(f"quantecon.LQ                {1e6 * doubling:7.1f} µs by doubling, {1e6 * qz:.1f} by QZ")
    ratio = f"{peer / ours:.0f}x the faster of those"
    print(f"decision_rule               {1e6 * ours:7.1f} µs, {ratio}")
    print(f"rational_expectations.solve {1e6 * general:7.1f} µs, {peer / general:.0f}x")


def estimators():
    data = blanchard.simulate(TRUTH, PROCESS, 168)
    for method in ("two-step", "fiml", "constrained-ml"):
        (seconds,) = best_times(lambda m=method: blanchard.estimate(data, m), rounds=3)
        print(f"estimate, {method:17} {1e3 * seconds:7.1f} ms")


def redraws():
    """From a slider's new value to the finished image, in the kernel."""
    drawings = {
        "responses": lambda d: figures.response_chart(replace(TRUTH, d=d), 0.9),
        "map": lambda d: figures.stability_map(replace(TRUTH, d=d)),
    }
    for name, draw in drawings.items():
        explorer = explore(draw, name, Basis.SIMULATED, d=Slider("d", [0.1, 0.5], 0.1))
        control, values = explorer._box.children[1], cycle([0.5, 0.1])
        (seconds,) = best_times(lambda c=control, v=values: setattr(c, "value", next(v)), rounds=3)
        print(f"redraw, {name:19} {1e3 * seconds:7.1f} ms")


if __name__ == "__main__":
    print(f"Blanchard, one thread, {machine()}")
    with threadpool_limits(1):
        decision_rule()
        estimators()
        redraws()
