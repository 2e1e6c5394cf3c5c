"""A panel's units, and section 4.2's means and spreads over them, which help to forecast each."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lib._arrays import Array
from lib.bray_mendelson._variables import FLOWS, Indicators, flows, required_columns
from lib.methods.time_series import check_columns, period_index

Section = dict[str, Array]  # series by name, with months along their last axis


@dataclass(frozen=True, eq=False)
class Members:
    """A panel split into units: the flows and group of each, or why it cannot be read."""

    flows: dict[Hashable, pd.DataFrame]
    groups: dict[Hashable, Hashable]
    unreadable: dict[Hashable, str]

    @cached_property
    def months(self) -> pd.PeriodIndex:
        """From the first of any unit to the last of any."""
        first = min(frame.index[0] for frame in self.flows.values() if len(frame))
        last = max(frame.index[-1] for frame in self.flows.values() if len(frame))
        return pd.period_range(first, last, name="month")

    def series(self, flow: str) -> dict[Hashable, Array]:
        """Each unit's `flow` in all `months`; NaN unless it is known and positive."""
        aligned = {unit: frame[flow].reindex(self.months) for unit, frame in self.flows.items()}
        return {unit: each.where(each > 0).to_numpy() for unit, each in aligned.items()}

    def sections(self, series: dict[Hashable, Array], spreads: bool) -> dict[Hashable, Section]:
        """For each group its cross-section of `series`, followed by that of the whole panel."""
        by_group: dict[Hashable, list[Array]] = {}
        for unit, values in series.items():
            by_group.setdefault(self.groups[unit], []).append(values)
        whole = _cross_section(list(series.values()), "panel", spreads)
        return {
            name: _cross_section(each, "group", spreads) | whole for name, each in by_group.items()
        }


def split(panel: pd.DataFrame) -> Members:
    """Faults of the whole table are errors. Those of one unit are recorded against it."""
    labels = ["unit", "group"] if "group" in panel else ["unit"]
    check_columns(panel, labels)
    required_columns(panel)
    panel = panel.set_axis(period_index(panel.index))
    if len(blank := np.argwhere(panel[labels].isna().to_numpy())):
        raise ValueError(f"Row {blank[0, 0] + 1} of the panel has no {labels[blank[0, 1]]}.")
    members = Members({}, {}, {})
    for unit, rows in panel.groupby("unit", sort=False, observed=True):
        groups = rows["group"].unique() if "group" in rows else ["all"]
        try:
            if len(groups) > 1:
                raise ValueError(f"It is in more than one group: {', '.join(map(str, groups))}.")
            members.flows[unit], members.groups[unit] = flows(rows), groups[0]
        except ValueError as error:
            members.unreadable[unit] = str(error)
    if not members.flows:
        raise nothing_left(members.unreadable)
    return members


def nothing_left(skipped: dict[Hashable, str]) -> ValueError:
    first_with = {reason: unit for unit, reason in reversed(skipped.items())}
    reasons = " ".join(f"{unit}: {why}" for why, unit in list(reversed(first_with.items()))[:5])
    return ValueError(f"No unit can be estimated. {reasons or 'The panel has no rows.'}")


def _cross_section(members: list[Array], name: str, spreads: bool) -> Section:
    """Each month's mean over `members`, its square, and its standard deviation.

    A mean needs two members. A standard deviation needs three: with two it is, but for its sign,
    a combination of a member's own flow and the mean.
    """
    count = np.asarray(sum(np.isfinite(each) for each in members))
    mean = sum(np.nan_to_num(each) for each in members) / np.where(count >= 2, count, np.nan)
    section = {f"{name} mean": mean, f"{name} mean squared": mean**2}
    if spreads:
        squares = sum(np.nan_to_num(each - mean) ** 2 for each in members)
        section[f"{name} spread"] = np.sqrt(squares / np.where(count >= 3, count - 1, np.nan))
    return section


def covering(frames: list[pd.DataFrame], months: pd.Index) -> tuple[Indicators, str]:
    """The series of sales and of production that exist in all `months`, and a note on any gap."""
    frames = [frame.reindex(months) for frame in frames]
    indicators = Indicators(*(frame.dropna(axis=1) for frame in frames))
    missing = np.isnan(np.hstack(frames))
    holed = missing.any(axis=0) & ~missing.all(axis=0)
    if not holed.any():
        return indicators, ""
    names = ", ".join(pd.unique(np.concatenate([frame.columns for frame in frames])[holed]))
    first = months[missing[:, holed].any(axis=1).argmax()]
    return indicators, f"It has too few peers in {first}, so goes without: {names}."


def peer_indicators(
    panel: pd.DataFrame, group: Hashable = None, spreads: bool = True
) -> Indicators:
    """Section 4.2's means, squared means and standard deviations, over `group` and over all units.

    Args:
        panel: as for `estimate_panel`.
        spreads: whether to include the standard deviations, which section 7 drops.
    """
    members = split(panel)
    groups = list(dict.fromkeys(members.groups.values()))
    if group is not None and group not in groups:
        raise ValueError(f"There is no group {group!r}. The groups are {groups}.")
    chosen, prefix = (groups[0], "panel") if group is None else (group, "group")
    sections = [members.sections(members.series(flow), spreads)[chosen] for flow in FLOWS]
    frames = [pd.DataFrame(section, members.months) for section in sections]
    if group is None:
        frames = [frame.filter(like=prefix) for frame in frames]
    months = pd.concat(frames, axis=1).filter(like=prefix).dropna(how="all").index
    return covering(frames, months)[0]
