"""The numbers printed in Noton (2010), model-transcribed from a scan."""

from importlib.resources import files

import pandas as pd

__all__ = ["table"]


def table(number: str) -> pd.DataFrame:
    """A printed table, by its number as text: ``"1.1"`` to ``"1.14"``."""
    path = files(__package__).joinpath(f"table_{str(number).replace('.', '_')}.csv")
    if not isinstance(number, str) or not path.is_file():  # as a float, 1.10 would be 1.1
        raise ValueError(f"There is no Table {number!r}. Ask for '1.1' to '1.14', as text.")
    with path.open(encoding="utf-8") as file:
        return pd.read_csv(file, comment="#", index_col=[0, 1] if number == "1.5" else 0)
