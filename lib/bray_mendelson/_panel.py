"""The estimator on every unit of a panel, each forecast with the help of its peers."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from lib.bray_mendelson._estimation import BLOCK, SHORTEST, UPPER
from lib.bray_mendelson._fit import Fit, Options, fit
from lib.bray_mendelson._forecasts import design
from lib.bray_mendelson._preferences import PARAMETERS, STATISTICS
from lib.bray_mendelson._variables import (
    Indicators,
    clean_run,
    covering,
    cross_section,
    flows,
    required_columns,
)
from lib.methods import Estimate
from lib.methods._parallel import spread
from lib.methods._series import check_columns, period_index

Cells = TypeVar("Cells", pd.Series, pd.DataFrame)


@dataclass(frozen=True, eq=False)
class Members:
    """A panel split into units: the flows and group of each, or why it cannot be read."""

    flows: dict[Hashable, pd.DataFrame]
    groups: dict[Hashable, Hashable]
    unreadable: dict[Hashable, str]

    def cross_sections(self, spreads: bool) -> tuple[dict[Hashable, pd.DataFrame], pd.DataFrame]:
        """Those of each group, and that of the whole panel."""
        by_group: dict[Hashable, list[pd.DataFrame]] = {}
        for unit, frame in self.flows.items():
            by_group.setdefault(self.groups[unit], []).append(frame)
        groups = {name: cross_section(each, "group", spreads) for name, each in by_group.items()}
        return groups, cross_section(list(self.flows.values()), "panel", spreads)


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
        raise _nothing_left(members.unreadable)
    return members


def _nothing_left(skipped: dict[Hashable, str]) -> ValueError:
    first_with = {reason: unit for unit, reason in reversed(skipped.items())}
    reasons = " ".join(f"{unit}: {why}" for why, unit in list(reversed(first_with.items()))[:5])
    return ValueError(f"No unit can be estimated. {reasons or 'The panel has no rows.'}")


def peer_indicators(
    panel: pd.DataFrame, group: Hashable = None, spreads: bool = True
) -> Indicators:
    """Section 4.2's means, squared means and standard deviations, over `group` and over all units.

    Args:
        panel: as for `estimate_panel`.
        spreads: whether to include the standard deviations, which section 7 drops.
    """
    groups, whole = split(panel).cross_sections(spreads)
    if group is not None and group not in groups:
        raise ValueError(f"There is no group {group!r}. The groups are {list(groups)}.")
    sections = [whole] if group is None else [groups[group], whole]
    return covering(sections, sections[0].dropna(how="all").index)[0]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PanelFit(Estimate):
    """Every unit's estimates. `params` are their medians.

    Attributes:
        fits: each unit's `Fit`, with its own warnings.
        units: a row for each: its group, horizon, months, flags and `Fit.statistics`.
        skipped: the reason for each unit that could not be estimated.
    """

    fits: dict[Hashable, Fit]
    units: pd.DataFrame
    skipped: pd.Series

    def bootstrap(self, statistic: Callable[[pd.DataFrame], Cells]) -> tuple[Cells, Cells]:
        """Any function of `units`, such as a regression, and its standard errors."""
        return _bootstrap(self.fits, self.units, statistic)


def _bootstrap(
    fits: dict[Hashable, Fit], units: pd.DataFrame, statistic: Callable[[pd.DataFrame], Cells]
) -> tuple[Cells, Cells]:
    value, labels = statistic(units), units.drop(columns=STATISTICS)
    again = []
    for draw in np.stack([each.draws.to_numpy() for each in fits.values()], axis=1):
        frame = labels.join(pd.DataFrame(draw, units.index, STATISTICS)).dropna(subset="alpha")
        if len(frame):
            again.append(statistic(frame).reindex_like(value).to_numpy(dtype=float))
    errors = value.astype(float) * np.nan
    if again:
        cells = pd.DataFrame(np.reshape(again, (len(again), -1)))
        errors.iloc[:] = cells.std().to_numpy().reshape(value.shape)
    return value, errors


def _one_unit(
    inputs: tuple[pd.DataFrame, list[pd.DataFrame]],
    horizon: int | None,
    shortest: int,
    options: Options,
) -> tuple[Fit | None, str]:
    """The fit and a note on any months left out, or no fit and the reason."""
    frame, sections = inputs
    try:
        run, note = clean_run(frame, shortest)
        indicators, peers_note = covering(sections, run.index)
        return fit(design(run, indicators, horizon).signals, options, note, peers_note), note
    except ValueError as error:
        return None, str(error)


def _row(result: Fit, group: Hashable) -> dict[str, object]:
    flags = {"converged": result.converged, "at_bound": " ".join(result.at_bound)}
    sample = {"group": group, "horizon": result.horizon, "nobs": result.nobs}
    return sample | flags | {"strength": result.strength} | result.statistics.to_dict()


def estimate_panel(
    panel: pd.DataFrame,
    *,
    horizon: int | None = None,
    spreads: bool = True,
    shortest: int = SHORTEST,
    draws: int = 200,
    block: int = BLOCK,
    seed: int = 0,
    upper: float = UPPER,
    jobs: int = 1,
    progress: bool = False,
) -> PanelFit:
    """`estimate` for each unit, with its `peer_indicators`. One that fails does not stop the rest.

    A group too small for a mean or a standard deviation goes without it, and its units get a
    shorter horizon. Units that cover the same months share their bootstrap's blocks.

    Args:
        panel: the columns of `estimate`, and ``unit`` and optionally ``group`` (the paper's car
            model and firm). The index holds the months.
    """
    options, members = Options(draws, block, seed, upper), split(panel)
    groups, whole = members.cross_sections(spreads)
    inputs = [
        (frame, [groups[members.groups[unit]], whole]) for unit, frame in members.flows.items()
    ]
    task = partial(_one_unit, horizon=horizon, shortest=shortest, options=options)
    outcomes = spread(task, inputs, jobs=jobs, progress=progress, unit="unit")
    results = dict(zip(members.flows, outcomes, strict=True))
    fits = {unit: result for unit, (result, _) in results.items() if result}
    skipped = members.unreadable | {u: note for u, (_, note) in results.items() if u not in fits}
    if not fits:
        raise _nothing_left(skipped)

    rows = {unit: _row(result, members.groups[unit]) for unit, result in fits.items()}
    units = pd.DataFrame.from_dict(rows, "index").rename_axis("unit")
    medians, errors = _bootstrap(fits, units, lambda frame: frame[PARAMETERS].median())
    warnings = [f"{unit} is left out. {reason}" for unit, reason in skipped.items()]
    warnings += [f"{unit} is trimmed. {note}" for unit in fits if (note := results[unit][1])]
    if warned := sum(bool(result.warnings) for result in fits.values()):
        warnings.append(
            f"{warned} units have warnings of their own; "
            f"{(units['at_bound'] != '').sum()} have an estimate at a bound."
        )
    return PanelFit(
        title=f"Bray and Mendelson's estimator: medians over {len(fits)} units",
        params=medians,
        std_errors=errors,
        converged=bool(units["converged"].all()),
        nobs=int(units["nobs"].sum()),
        warnings=tuple(warnings),
        fits=fits,
        units=units,
        skipped=pd.Series(skipped, dtype=str, name="reason").rename_axis("unit"),
    )
