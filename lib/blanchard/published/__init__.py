"""The numbers printed in Blanchard (1982), model-transcribed from a scan.

A cell that cannot be read is left empty. Each file opens with notes on its transcription.
"""

import pandas as pd

from lib._published import read
from lib.blanchard.model import Costs

__all__ = ["cases", "representative_division", "table"]


def table(number: int | str) -> pd.DataFrame:
    """Read one of the paper's tables, as printed.

    Args:
        number: 1 to 13. Tables 6 and 7 come in parts: ``"6a"``, ``"6b"``, ``"7a"`` and ``"7b"``.

    Returns:
        A row for each division, except in Table 4 (calendar months), Table 8 (parameters), and
        Tables 11 and 12 (months after a shock). A column whose name ends in ``t``, as ``a t``
        does, holds t statistics. A cell that is not printed, or cannot be read, is NaN.

    Raises:
        ValueError: if there is no such table.

    Example:
        >>> from lib.blanchard import published
        >>> published.table("7b").loc["Chevrolet", ["a", "c", "d"]].to_dict()
        {'a': 2.84, 'c': 0.29, 'd': 0.4}
    """
    try:
        return read(__name__, f"table_{number}")
    except FileNotFoundError:
        raise ValueError(
            f"There is no Table {number}. Ask for 1 to 5, '6a', '6b', '7a', '7b', or 8 to 13."
        ) from None


def cases(number: int) -> dict[str, tuple[Costs, float]]:
    """Look up the parameters that the paper states for its printed impulse responses.

    Args:
        number: the table, 11 (by kind of cost) or 12 (by the persistence of sales).

    Returns:
        By the name of each case, its costs and its `rho`, as `impulse_response` takes them.
    """
    if number not in (11, 12):
        raise ValueError(f"Only Tables 11 and 12 have cases, not Table {number}.")
    rows = read(__name__, "cases")
    return {
        case: (Costs(*(float(row[name]) for name in "abcdk")), float(row["rho"]))
        for case, row in rows[rows["table"] == number].iterrows()
    }


def representative_division() -> Costs:
    """Look up the costs that the paper takes as typical of a division, in section VI.

    Returns:
        Costs with k = 1, from the case of Table 11 that has both c and k.

    Example:
        >>> from lib.blanchard import published
        >>> published.representative_division()
        Costs(a=3.0, b=0.98, c=1.0, d=0.1, k=1.0)
    """
    return cases(11)["both"][0]
