"""The numbers printed in Copeland and Hall (2005), model-transcribed from a scan."""

import pandas as pd

from lib._published import read

__all__ = ["stated", "table"]


def table(number: int) -> pd.DataFrame:
    """One of the paper's printed tables of estimates, moments or responses.

    Args:
        number: from 6 to 10. Tables 4 and 5 are the observed columns of Tables 9 and 8.

    Returns:
        Table 6 has absolute elasticities by ``segment``, in columns ``Q1`` to ``Q8``. Table 7 has
        ``estimate`` and ``se`` by ``parameter``. Tables 8 (by ``moment``) and 9 (by the probit's
        ``term``) have ``observed``, ``observed se``, ``simulated`` and ``simulated se``. Table 10
        has per cent responses by ``history``, ``week`` and ``size``, named as in `response_table`.
    """
    if number not in range(6, 11):
        raise ValueError(f"There is no Table {number!r} here. Ask for 6, 7, 8, 9 or 10.")
    return read(__name__, f"table_{number}", 3 if number == 10 else 1)


def stated() -> pd.Series:
    """Numbers that the paper gives in its text, outside its tables.

    Returns:
        The values by ``name``, such as "scrap_value" or "model years". The file ``text.csv`` gives
        the section that each comes from.
    """
    return read(__name__, "text")["value"]
