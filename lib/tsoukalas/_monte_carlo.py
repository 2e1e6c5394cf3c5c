"""The paper's two claims of method, tested where the model is true."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd

from lib._errors import NoSolutionError
from lib.methods.parallel import parallel_draws
from lib.tsoukalas._costs import COSTS, Costs
from lib.tsoukalas._estimation import estimate
from lib.tsoukalas._euler_gmm import GmmFit, estimate_gmm
from lib.tsoukalas._fit import Fit
from lib.tsoukalas._model import Autoregressions, simulate

_NO_TREND = "1974Q4"  # before any simulated history


def _draw(
    stream: np.random.SeedSequence,
    costs: Costs,
    ar: Autoregressions,
    quarters: int,
    std: float | Mapping[str, float],
    euler: str,
) -> list[dict]:
    data = simulate(costs, ar, quarters, std=std, seed=stream, euler=euler)
    likelihood = partial(
        estimate, data, logs=False, trend_until=_NO_TREND, start=costs, starts=1, euler=euler
    )
    methods: dict[str, Callable[[], Fit | GmmFit]] = {
        "ML": likelihood,
        "GMM": partial(estimate_gmm, data, logs=False, start=costs, euler=euler),
        "input only": partial(likelihood, "input"),
        "output only": partial(likelihood, "output", fixed={"varphi": costs.varphi}),
    }
    rows = []
    for name, method in methods.items():
        try:
            fit = method()
        except NoSolutionError:
            rows.append({"method": name, "converged": False, "at_bound": False})
            continue
        flags = {"method": name, "converged": fit.converged, "at_bound": bool(fit.at_bound)}
        rows.append(flags | fit.params.to_dict() | fit.std_errors.add_suffix(" se").to_dict())
    return rows


def monte_carlo(
    costs: Costs,
    ar: Autoregressions,
    *,
    quarters: int = 116,
    draws: int = 200,
    std: float | Mapping[str, float] = 0.01,
    seed: int = 0,
    jobs: int = 1,
    progress: bool = False,
    euler: str = "printed",
) -> pd.DataFrame:
    """Estimate histories from `simulate` in four ways. A row for each ``method`` and ``draw``.

    The methods are ``ML`` and ``GMM`` on both stocks, and ML on the ``input only`` and on the
    ``output only``, which is told the true varphi. Each starts at the truth, and fits no trends.
    `euler` names the equations that the firm obeys, which are also the ones that are fitted.
    """
    task = partial(_draw, costs=costs, ar=ar, quarters=quarters, std=std, euler=euler)
    results = parallel_draws(task, draws, seed=seed, jobs=jobs, progress=progress)
    frame = pd.DataFrame([{"draw": n, **row} for n, rows in enumerate(results) for row in rows])
    columns = ["converged", "at_bound", *COSTS, *(f"{name} se" for name in COSTS)]
    return frame.set_index(["method", "draw"]).reindex(columns=columns)
