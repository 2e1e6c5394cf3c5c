"""The numbers printed in Copeland and Hall (2005), model-transcribed from a scan."""

from importlib.resources import files

import pandas as pd

__all__ = ["stated", "table"]


def _read(name: str, labels: int = 1) -> pd.DataFrame:
    with files(__package__).joinpath(f"{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, comment="#", index_col=list(range(labels)))


def table(number: int) -> pd.DataFrame:
    """One of Tables 6 to 10. Tables 4 and 5 are the observed columns of Tables 9 and 8."""
    if number not in range(6, 11):
        raise ValueError(f"There is no Table {number!r} here. Ask for 6, 7, 8, 9 or 10.")
    return _read(f"table_{number}", 3 if number == 10 else 1)


def stated() -> pd.Series:
    """Numbers that the text gives outside its tables."""
    return _read("text")["value"]
