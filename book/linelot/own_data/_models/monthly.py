"""Monthly sales and stocks, as two models read them."""

import pandas as pd

from lib.messages import Message
from linelot.own_data._models.base import Model
from linelot.own_data._reader import FileOptions, Notes, Part, listed

_USUAL_COVER = 0.03, 30  # months of sales in stock, from a day's to years'
_USUAL_RATIO = 1 / 3, 3  # of production to sales


def _sign_of_other_units(unit: pd.DataFrame) -> Message | None:
    """Production is sales plus the change in stocks, so their units must agree."""
    sales = unit["sales"] + (unit["exports"].fillna(0) if "exports" in unit else 0)
    if not sales.quantile(0.1) > 0:  # they are deviations, or too often nothing
        return None
    if "production" in unit:
        ratio = unit["production"].mean() / sales.mean()
        is_odd = ratio < _USUAL_RATIO[0] or ratio > _USUAL_RATIO[1]
        return (
            Message(f"Production averages {ratio:.3g} times sales", ratio=ratio) if is_odd else None
        )
    is_negative = sales + unit["inventory"].diff() < 0
    if is_negative.mean() > 0.05:
        return Message(
            f"Production, as sales plus the change in stocks, is negative in {is_negative.sum()} "
            f"months, first in {is_negative.idxmax()}",
            negative_months=int(is_negative.sum()),
        )
    cover = unit["inventory"].abs().mean() / sales.mean()
    is_odd = cover < _USUAL_COVER[0] or cover > _USUAL_COVER[1]
    return Message(f"Stocks average {cover:.3g} months of sales", cover=cover) if is_odd else None


def _adds_up_over_the_year(sales: pd.Series) -> bool:
    falls = sales.index[sales.diff() < -sales.shift() / 2]
    return len(falls) > 1 and falls.month.nunique() == 1 and len(falls) == (sales.diff() < 0).sum()


class Monthly(Model):
    def arrange(
        self, parts: list[Part], options: FileOptions, notes: Notes, units: list[str]
    ) -> pd.DataFrame:
        frame = super().arrange(parts, options, notes, units)
        scales = {
            name: part.scales[name] for part in parts for name in frame if part.scales.get(name)
        }
        if len(set(scales.values())) > 1:
            given = ", ".join(f"{name} in {scale}s" for name, scale in scales.items())
            notes.doubt(f"The file gives {given}. The model needs them in one unit.")
        labels = {label for part in parts for label in part.table.get("unit", [])}
        if len(labels) > 1 and "unit" not in frame and not units:
            notes.doubt(f"The series are joined, though their units are {listed(sorted(labels))}.")
        for name, rows in frame.groupby("unit") if "unit" in frame else [("", frame)]:
            if _adds_up_over_the_year(rows["sales"]):
                notes.about(name).doubt(
                    "Sales rise all through each year. Are they totals to date?"
                )
            if sign := _sign_of_other_units(rows):
                doubt = Message(sign, ". Are the series in different units?", **sign.facts)
                notes.about(name).doubt(doubt)
        return frame
