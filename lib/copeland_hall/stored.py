"""The nine-parameter estimations. Together they take too long for a page, so they are on file.

``make estimates`` runs the searches again, and replaces ``calibrated_estimates.csv``. The other
file, ``estimates.csv``, is for the literal curves, and is never rewritten. A test recomputes the
criterion at the stored estimates, so neither can drift away from the code.
"""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from lib.copeland_hall.estimation import ESTIMATED
from lib.copeland_hall.model import Parameters

__all__ = ["refitted", "stored_estimates"]

CALIBRATED_FILE = Path(__file__).with_name("calibrated_estimates.csv")
LITERAL_FILE = Path(__file__).with_name("estimates.csv")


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
    return read_searches(CALIBRATED_FILE if calibrated else LITERAL_FILE).drop(columns="facts")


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


def read_searches(path: Path) -> pd.DataFrame:
    """The column ``facts`` holds each warning's class, text and facts, as JSON."""
    frame = pd.read_csv(path, index_col=[0, 1], encoding="utf-8")
    return frame.fillna({"warnings": ""}).astype({"warnings": str})
