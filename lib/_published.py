"""The one reader of the printed numbers that each paper keeps in its ``published`` package."""

from importlib.resources import files

import pandas as pd


def read(package: str, name: str, labels: int = 1) -> pd.DataFrame:
    """``name.csv``, whose first `labels` columns label the rows and whose ``#`` lines are notes."""
    with files(package).joinpath(f"{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, comment="#", index_col=list(range(labels)))
