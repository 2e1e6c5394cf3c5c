"""Section 4.2: the sample rules, and the variables from which a unit's forecasts are built."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lib.methods.time_series import check_columns, period_index

FLOWS = ["sales", "production"]


@dataclass(frozen=True, eq=False)
class Indicators:
    """Monthly series that help to forecast a unit, beside its own sales and production.

    Attributes:
        demand: these join ``D_t``, so their surprises serve as instruments.
        production: these join ``O_t``.
    """

    demand: pd.DataFrame | pd.Series
    production: pd.DataFrame | pd.Series | None = None


def required_columns(data: pd.DataFrame) -> list[str]:
    """Production is derived from stocks, unless it is given and they are not."""
    derived = "inventory" in data or "production" not in data
    columns = ["sales", "inventory" if derived else "production"]
    columns += ["exports"] if "exports" in data else []
    check_columns(data, columns)
    return columns


def flows(data: pd.DataFrame) -> pd.DataFrame:
    """One unit's sales, with exports, and production in each month; NaN where they are unknown."""
    frame = data[required_columns(data)].set_axis(period_index(data.index))
    if frame.empty:
        raise ValueError("The data have no rows.")
    if frame.index.has_duplicates:
        raise ValueError(f"The month {frame.index[frame.index.duplicated()][0]} appears twice.")
    if (step := np.diff(np.sort(frame.index.asi8)).min(initial=99)) > 1 and len(frame) > 1:
        raise ValueError(f"The data are not monthly: their dates are {step} or more months apart.")
    if "exports" in frame and frame["exports"].isna().all():  # as in a panel where others export
        frame = frame.drop(columns="exports")
    for name, column in frame.items():
        if pd.to_numeric(column, errors="coerce").isna().mean() > 0.5 > column.isna().mean():
            text = column[pd.to_numeric(column, errors="coerce").isna()].dropna()
            raise ValueError(
                f"{name!r} holds text, not numbers: {text.iloc[0]!r} in {text.index[0]}."
            )
    frame = frame.reindex(pd.period_range(frame.index.min(), frame.index.max(), name="month"))
    frame = frame.apply(pd.to_numeric, errors="coerce").astype(float)
    frame = frame.where(np.isfinite(frame))
    sales = frame["sales"] + frame.get("exports", 0)
    if "production" in frame:
        return pd.DataFrame({"sales": sales, "production": frame["production"]})
    return pd.DataFrame({"sales": sales, "production": sales + frame["inventory"].diff()}).iloc[1:]


def clean_run(frame: pd.DataFrame, shortest: int) -> tuple[pd.DataFrame, str]:
    """The longest run of months with positive flows, and a sentence on what that leaves out."""
    good = (frame > 0).all(axis=1)
    if good.all():
        if len(frame) < shortest:
            raise ValueError(
                f"The sample is too short: {len(frame)} months of production, and at least "
                f"{shortest} are needed."
            )
        return frame, ""
    runs = (~good).cumsum()[good]
    run = frame.loc[runs.index[runs == runs.mode().max()]]
    first = good.idxmin()
    fault = "a gap" if frame.loc[first].isna().any() else "sales or production of zero or less"
    cause = f"There is {fault} in {first} (unusable months: {(~good).sum()})"
    if len(run) < shortest:
        raise ValueError(
            f"{cause}. The longest unbroken run has {len(run)} months, and at least {shortest} "
            "are needed."
        )
    return run, f"{cause}, so only {run.index[0]} to {run.index[-1]} is used."
