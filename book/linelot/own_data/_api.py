"""Reading a file for a model, and fitting that model."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from lib.methods import Estimate
from linelot._notebooks import source_folder, write_missing
from linelot.own_data._models import DEFINITIONS, model_named
from linelot.own_data._reader import FileOptions, Notes, printable, read_parts, several
from linelot.own_data._reading import Reading, recorded

MODELS = list(DEFINITIONS)


def read(
    model: str,
    path: str | Path | Sequence[str | Path],
    options: FileOptions | None = None,
    *,
    unit: str | Sequence[str] | None = None,
) -> Reading:
    """Read a file for one of `MODELS`. The manual lists each one's columns, and the layouts.

    A fault raises ValueError, with the file's name and the row. In a panel for Bray and Mendelson,
    gaps are left to the estimator, which reports them by unit.

    Args:
        path: a CSV, Excel, Stata or Parquet file, or a zip or gzip of one; or a list of files,
            whose series are joined on the date.
        unit: read only the rows with this ``unit``, or the block of columns under this heading.
            Several make a panel.
    """
    definition, options, notes = model_named(model), options or FileOptions(), Notes()
    paths = [Path(each) for each in ([path] if isinstance(path, str | PathLike) else path)]
    units = list(dict.fromkeys(several(unit)))
    if not paths:
        raise ValueError("There is no file to read.")
    try:
        parts = read_parts(paths, definition.layout, options, notes, units)
        frame = definition.arrange(parts, options, notes, units)
    except ValueError as error:
        message = " ".join([f"{', '.join(each.name for each in paths)}: {error}", *notes.doubts])
        raise ValueError(printable(message)) from None
    columns: dict[str, str] = {}
    for name, origin in dict.fromkeys(item for part in parts for item in part.origins.items()):
        columns[name] = f"{columns[name]}; {origin}" if name in columns else origin
    return recorded(frame, columns, notes)


def fit(model: str, data: pd.DataFrame, **options: Any) -> Estimate:
    """Estimate one of `MODELS` on the frame that `read` gives. `options` go to its estimator.

    For ``"bray-mendelson"`` the estimates are by default corrected, and have a placebo. For
    ``"copeland-hall"`` the plant is by default that of ``calibrated(demand_level)``.

    For ``"blp"`` they include ``linear``, by default a constant and every numeric column that may
    be a characteristic; ``random``, integrated by 200 Halton draws; ``instruments``, by default
    the columns ``demand_instruments0``, ...; ``build_instruments``, which may hold ``"blp"`` and
    ``"differentiation"``; ``market_size``, such as ``"population/4"``; and ``absorb``.
    """
    definition, notes = model_named(model), Notes()
    data, options = definition.specify(data, notes, **options)
    result = definition.estimate(data, **options)
    return definition.complete(replace(result, warnings=(*result.warnings, *notes.warnings)))


def example(model: str) -> pd.DataFrame:
    """Simulated data in the layout that `read` expects for `model`.

    The truths are: for Blanchard a = 3, c = 1 and d = 0.25; for Bray and Mendelson
    `random_firm` 0 to 5; for Tsoukalas his Table F; for BLP a logit with a constant of -1,
    prices -1.5 and size 2; and for Copeland and Hall the `calibrated` plant.
    """
    return model_named(model).example()


def copy_examples(folder: str | Path) -> None:
    """Put the example file of each model in `folder`. A file that is already there is kept."""
    files = (source_folder() / "own_data" / "examples").glob("*.csv")
    write_missing({Path(folder) / file.name: file.read_bytes() for file in files})
