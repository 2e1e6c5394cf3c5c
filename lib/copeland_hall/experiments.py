"""The nine-parameter estimations. Together they take too long for a page, so they are on file.

`stored_estimates` and `refitted` read the files. ``make estimates`` calls `rewrite`, which runs the
searches and replaces ``calibrated_estimates.csv``. The other file, ``estimates.csv``, is for the
literal curves, and is never rewritten. A test recomputes the criterion at the stored estimates, so
neither can drift away from the code.

In both, the column ``facts`` holds each warning's class, text and facts as JSON, so that a table
can word the warnings for its own reader.
"""

import json
from collections.abc import Iterable
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd

from lib.copeland_hall.data import simulate_panel
from lib.copeland_hall.demand import calibrated
from lib.copeland_hall.estimation import ESTIMATED, estimate
from lib.copeland_hall.model import Parameters, solve
from lib.messages import AtBound, Message, NotConverged, WeakIdentification
from lib.methods.indirect_inference import AtEdge, Unidentified
from lib.methods.parallel import parallel_map

__all__ = ["refitted", "stored_estimates"]

_CALIBRATED, _LITERAL = "calibrated_estimates.csv", "estimates.csv"
_REPEATS = 40

# Round numbers on either side of Table 7, in the order of ESTIMATED.
_STARTS = {
    "Table 7": (),
    "low": (0.03, 22_000, 0.35, 0.8, 0.93, 0.001, 0.5, 50, 43),
    "high": (0.005, 22_500, 0.5, 1.1, 0.965, 0.0006, 0.85, 70, 38),
}
# The blind firm's stocks wander, so it needs a wider grid.
BLIND_FIRM: dict[str, Any] = {"blind": True, "top_inventory": 120_000, "inventory_points": 31}
_VARIANTS: dict[str, dict[str, Any]] = {
    "15 moments": {"second_moments": False},
    "blind": BLIND_FIRM,
    "blind, 15 moments": BLIND_FIRM | {"second_moments": False},
}
_WARNING_CLASSES = {
    kind.__name__: kind
    for kind in (AtBound, AtEdge, Message, NotConverged, Unidentified, WeakIdentification)
}


def stored_estimates(*, calibrated: bool = False) -> pd.DataFrame:
    """The results of searches over all nine parameters, which were run beforehand.

    The experiment "known truth" fits a panel simulated at Table 7's parameters, and "Table 8" fits
    the paper's observed moments. Each has three starts: "Table 7", "low" and "high".

    Args:
        calibrated: those for the book's plant, which the book recommends, and not for the literal
            `demand_curves`. It has more experiments: "15 moments", "blind" and "blind, 15 moments"
            are other fits to Table 8, and "repeated" has forty more panels whose truth is Table 7.

    Returns:
        A row for each ``experiment`` and ``start``. The columns are ``criterion``, ``converged``,
        ``evaluations``, each name in `ESTIMATED`, their standard errors (such as ``gamma se``), and
        the ``warnings`` as one text.

    Example:
        >>> from lib import copeland_hall as ch
        >>> runs = ch.stored_estimates(calibrated=True)
        >>> round(runs.xs("repeated")["line_speed"].mean())  # simulated panels; the truth is 40.18
        40
    """
    return _read(_CALIBRATED if calibrated else _LITERAL).drop(columns="facts")


def refitted(runs: pd.DataFrame | None = None, plant: Parameters | None = None) -> Parameters:
    """The plant that fits the paper's observed moments best, among searches already run.

    The defaults are for the literal `demand_curves`. For the book's plant, pass
    ``stored_estimates(calibrated=True)`` and the parameters of `calibrated`.

    Args:
        runs: as from `stored_estimates`. Only the experiment "Table 8" is used.
        plant: supplies the parameters that were not estimated. The default is ``Parameters()``.

    Returns:
        `plant`, with the nine estimates of the search that has the lowest criterion.
    """
    runs = stored_estimates() if runs is None else runs
    return replace(plant or Parameters(), **best_search(runs, "Table 8")[list(ESTIMATED)])


def best_search(runs: pd.DataFrame, experiment: str) -> pd.Series:
    """The row of `runs` with the lowest criterion in this experiment."""
    rows = runs.xs(experiment)
    return rows.loc[rows["criterion"].idxmin()]


def search_warnings(runs: pd.DataFrame) -> list[list[Message]]:
    """Each row's warnings, with their classes and facts.

    The rows of `run_estimations` carry their ``facts``. Those of `stored_estimates` have only the
    text, which is the key to the facts on file. Any other text comes back as it is, with no facts.
    """
    known = runs if "facts" in runs else pd.concat([_read(_CALIBRATED), _read(_LITERAL)])
    facts = dict(zip(known["warnings"], known["facts"], strict=True))
    return [
        _from_json(facts[text]) if text in facts else [Message(text)] for text in runs["warnings"]
    ]


def rewrite() -> None:
    """Run every search on the calibrated plant, and replace its file."""
    runs = run_estimations(progress=True, repeats=_REPEATS)
    runs.to_csv(Path(__file__).with_name(_CALIBRATED), lineterminator="\n")


def run_estimations(progress: bool = False, repeats: int = 0) -> pd.DataFrame:
    """The calibrated plant's `stored_estimates`, run on every core, and their warnings' facts."""
    cases = [(experiment, start) for experiment in ("known truth", "Table 8") for start in _STARTS]
    cases += [(variant, "Table 7") for variant in _VARIANTS]
    cases += [("repeated", f"panel {n + 1}") for n in range(repeats)]
    rows = parallel_map(_run_search, cases, jobs=-1, progress=progress, unit="search")
    return pd.DataFrame(rows, pd.MultiIndex.from_tuples(cases, names=["experiment", "start"]))


def search_arguments(experiment: str, start: str) -> dict[str, Any]:
    """The arguments of `estimate` for one row of `stored_estimates` on the calibrated plant."""
    plant, demand = calibrated()
    options = {"demand": demand, **_VARIANTS.get(experiment, {})}
    if experiment == "known truth":
        options["panel"] = simulate_panel(solve(plant, demand))
    if experiment == "repeated":  # each has its own data and draws, and no start is the truth
        n = int(start.removeprefix("panel "))
        options |= {"panel": simulate_panel(solve(plant, demand), 1000 + n), "seed": 2000 + n}
        start = "low" if n % 2 else "high"
    guess: dict[str, Any] = dict(zip(ESTIMATED, _STARTS[start], strict=False))
    return options | {"start": replace(plant, **guess)}


def _run_search(case: tuple[str, str]) -> dict[str, object]:
    fit = estimate(**search_arguments(*case))
    return {
        "criterion": fit.criterion,
        "converged": fit.converged,
        "evaluations": fit.evaluations,
        **fit.params,
        **fit.std_errors.add_suffix(" se"),
        "warnings": " ".join(fit.warnings),
        "facts": _to_json(fit.warnings),
    }


def _read(name: str) -> pd.DataFrame:
    with files("lib.copeland_hall").joinpath(name).open(encoding="utf-8") as file:
        frame = pd.read_csv(file, index_col=[0, 1])
    return frame.fillna({"warnings": ""}).astype({"warnings": str})


def _to_json(warnings: Iterable[Any]) -> str:
    return json.dumps([[type(each).__name__, each, each.facts] for each in warnings])


def _from_json(text: str) -> list[Message]:
    return [_WARNING_CLASSES[kind](words, **facts) for kind, words, facts in json.loads(text)]
