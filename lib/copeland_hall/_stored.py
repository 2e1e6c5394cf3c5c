"""The nine-parameter estimations, which take minutes, so the book reads their results from a file.

``make estimates`` calls `rewrite`, which replaces ``estimates.csv``. A test recomputes the
criterion at every stored estimate, so the file cannot drift away from the code.
"""

from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import pandas as pd

from lib.copeland_hall._curves import demand_curves
from lib.copeland_hall._estimation import ESTIMATED, estimate
from lib.copeland_hall._panel import simulate_panel
from lib.copeland_hall._parameters import Parameters
from lib.copeland_hall._solution import solve
from lib.methods._parallel import spread

EXPERIMENTS = ("known truth", "Table 8")
_FILE = "estimates.csv"

# Round numbers on either side of Table 7, in the order of ESTIMATED.
_GUESSES = {
    "low": (0.03, 22_000, 0.35, 0.8, 0.93, 0.001, 0.5, 50, 43),
    "high": (0.005, 22_500, 0.5, 1.1, 0.965, 0.0006, 0.85, 70, 38),
}
STARTS = {"Table 7": Parameters()} | {
    name: Parameters(**dict(zip(ESTIMATED, guess, strict=True))) for name, guess in _GUESSES.items()
}


def panel_of(experiment: str) -> pd.DataFrame | None:
    """A panel simulated at Table 7's parameters, or None for Table 8's observed moments."""
    return (
        simulate_panel(solve(Parameters(), demand_curves()))
        if experiment == "known truth"
        else None
    )


def _run(case: tuple[str, str]) -> dict[str, object]:
    experiment, start = case
    fit = estimate(panel_of(experiment), start=STARTS[start])
    outcome = {
        "criterion": fit.criterion,
        "converged": fit.converged,
        "evaluations": fit.evaluations,
    }
    estimates = {**fit.params, **fit.std_errors.add_suffix(" se")}
    return {
        "experiment": experiment,
        "start": start,
        **outcome,
        **estimates,
        "warnings": " ".join(fit.warnings),
    }


def run_estimations(progress: bool = False) -> pd.DataFrame:
    """Both experiments from three starts, on every core: a row for each."""
    cases = [(experiment, start) for experiment in EXPERIMENTS for start in STARTS]
    frame = pd.DataFrame(spread(_run, cases, jobs=-1, progress=progress, unit="search"))
    return frame.set_index(["experiment", "start"])


def stored_estimates() -> pd.DataFrame:
    """Estimates and their ``se``, by ``experiment`` ("known truth" or "Table 8") and ``start``."""
    with files("lib.copeland_hall").joinpath(_FILE).open(encoding="utf-8") as file:
        frame = pd.read_csv(file, index_col=[0, 1])
    return frame.fillna({"warnings": ""}).astype({"warnings": str})


def best_of(runs: pd.DataFrame, experiment: str) -> pd.Series:
    rows = runs.xs(experiment)
    return rows.loc[rows["criterion"].idxmin()]


def refitted(runs: pd.DataFrame | None = None) -> Parameters:
    """Our best fit to Table 8's observed moments, among the stored estimates or other `runs`."""
    runs = stored_estimates() if runs is None else runs
    return replace(Parameters(), **best_of(runs, "Table 8")[list(ESTIMATED)])


def rewrite() -> None:
    run_estimations(progress=True).to_csv(Path(__file__).with_name(_FILE), lineterminator="\n")
