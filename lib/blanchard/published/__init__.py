"""The numbers printed in Blanchard (1982), model-transcribed from a scan.

A cell that cannot be read is left empty. Each file opens with notes on its transcription.
"""

import pandas as pd

from lib._published import read
from lib.blanchard._parameters import Costs

__all__ = ["cases", "representative_division", "table"]


def table(number: int | str) -> pd.DataFrame:
    """A printed table: 1 to 13, with Tables 6 and 7 in parts, such as ``"7b"``."""
    try:
        return read(__name__, f"table_{number}")
    except FileNotFoundError:
        raise ValueError(
            f"There is no Table {number}. Ask for 1 to 5, '6a', '6b', '7a', '7b', or 8 to 13."
        ) from None


def cases(number: int) -> dict[str, tuple[Costs, float]]:
    """The costs and the persistence of sales behind each case of Table 11 or 12."""
    if number not in (11, 12):
        raise ValueError(f"Only Tables 11 and 12 have cases, not Table {number}.")
    rows = read(__name__, "cases")
    return {
        case: (Costs(*(float(row[name]) for name in "abcdk")), float(row["rho"]))
        for case, row in rows[rows["table"] == number].iterrows()
    }


def representative_division() -> Costs:
    """The costs that section VI takes as typical."""
    return cases(11)["both"][0]
