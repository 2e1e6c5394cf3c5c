"""The numbers printed in Copeland and Hall (2005), model-transcribed from a scan."""

import pandas as pd

from lib._published import read

__all__ = ["stated", "table"]


def table(number: int) -> pd.DataFrame:
    """One of Tables 6 to 10. Tables 4 and 5 are the observed columns of Tables 9 and 8."""
    if number not in range(6, 11):
        raise ValueError(f"There is no Table {number!r} here. Ask for 6, 7, 8, 9 or 10.")
    return read(__name__, f"table_{number}", 3 if number == 10 else 1)


def stated() -> pd.Series:
    """Numbers that the text gives outside its tables."""
    return read(__name__, "text")["value"]
