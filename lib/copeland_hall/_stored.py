"""The nine-parameter estimations. Together they take too long for a page, so they are on file.

``make estimates`` calls `rewrite`, which replaces ``calibrated_estimates.csv``. The other file,
``estimates.csv``, is for the literal curves and stays as released. A test recomputes the criterion
at the stored estimates, so neither can drift away from the code.
"""

from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd

from lib.copeland_hall._curves import calibrated
from lib.copeland_hall._estimation import ESTIMATED, estimate
from lib.copeland_hall._panel import simulate_panel
from lib.copeland_hall._parameters import Parameters
from lib.copeland_hall._solution import solve
from lib.methods.parallel import parallel_map

_CALIBRATED, _LITERAL = "calibrated_estimates.csv", "estimates.csv"
_REPEATS = 40

# Round numbers on either side of Table 7, in the order of ESTIMATED.
_GUESSES = {
    "Table 7": (),
    "low": (0.03, 22_000, 0.35, 0.8, 0.93, 0.001, 0.5, 50, 43),
    "high": (0.005, 22_500, 0.5, 1.1, 0.965, 0.0006, 0.85, 70, 38),
}
# The blind firm's stocks wander, so it needs a wider grid.
BLIND: dict[str, Any] = {"blind": True, "top_inventory": 120_000, "inventory_points": 31}
_VARIANTS: dict[str, dict[str, Any]] = {
    "15 moments": {"second_moments": False},
    "blind": BLIND,
    "blind, 15 moments": BLIND | {"second_moments": False},
}


def arguments(experiment: str, start: str) -> dict[str, Any]:
    """Those of `estimate`, for one row of `stored_estimates` on the calibrated plant."""
    plant, demand = calibrated()
    options = {"demand": demand, **_VARIANTS.get(experiment, {})}
    if experiment == "known truth":
        options["panel"] = simulate_panel(solve(plant, demand))
    if experiment == "repeated":  # each has its own data and draws, and no start is the truth
        n = int(start.removeprefix("panel "))
        options |= {"panel": simulate_panel(solve(plant, demand), 1000 + n), "seed": 2000 + n}
        start = "low" if n % 2 else "high"
    guess: dict[str, Any] = dict(zip(ESTIMATED, _GUESSES[start], strict=False))
    return options | {"start": replace(plant, **guess)}


def _run(case: tuple[str, str]) -> dict[str, object]:
    fit = estimate(**arguments(*case))
    return {
        "criterion": fit.criterion,
        "converged": fit.converged,
        "evaluations": fit.evaluations,
        **fit.params,
        **fit.std_errors.add_suffix(" se"),
        "warnings": " ".join(fit.warnings),
    }


def run_estimations(progress: bool = False, repeats: int = 0) -> pd.DataFrame:
    """The experiments of `stored_estimates` on the calibrated plant, on every core."""
    cases = [(experiment, start) for experiment in ("known truth", "Table 8") for start in _GUESSES]
    cases += [(variant, "Table 7") for variant in _VARIANTS]
    cases += [("repeated", f"panel {n + 1}") for n in range(repeats)]
    rows = parallel_map(_run, cases, jobs=-1, progress=progress, unit="search")
    return pd.DataFrame(rows, pd.MultiIndex.from_tuples(cases, names=["experiment", "start"]))


def stored_estimates(*, calibrated: bool = False) -> pd.DataFrame:
    """Estimates and their ``se``, by ``experiment`` ("known truth" or "Table 8") and ``start``.

    Args:
        calibrated: those for the book's plant, and not for `demand_curves`. It has more
            experiments: "15 moments", "blind" and "blind, 15 moments" are other fits to Table 8,
            and "repeated" has forty more panels whose truth is Table 7.
    """
    name = _CALIBRATED if calibrated else _LITERAL
    with files("lib.copeland_hall").joinpath(name).open(encoding="utf-8") as file:
        frame = pd.read_csv(file, index_col=[0, 1])
    return frame.fillna({"warnings": ""}).astype({"warnings": str})


def best_of(runs: pd.DataFrame, experiment: str) -> pd.Series:
    rows = runs.xs(experiment)
    return rows.loc[rows["criterion"].idxmin()]


def refitted(runs: pd.DataFrame | None = None, plant: Parameters | None = None) -> Parameters:
    """Our best fit to Table 8's observed moments, on the literal curves or among other `runs`.

    Args:
        plant: supplies the parameters that were not estimated.
    """
    runs = stored_estimates() if runs is None else runs
    return replace(plant or Parameters(), **best_of(runs, "Table 8")[list(ESTIMATED)])


def rewrite() -> None:
    runs = run_estimations(progress=True, repeats=_REPEATS)
    runs.to_csv(Path(__file__).with_name(_CALIBRATED), lineterminator="\n")
