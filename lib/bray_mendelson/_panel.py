"""The estimator on every unit of a panel, each forecast with the help of its peers."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from lib._arrays import Array
from lib.bray_mendelson._estimation import BLOCK, SHORTEST, UPPER
from lib.bray_mendelson._fit import Fit, fit_design
from lib.bray_mendelson._forecasts import design
from lib.bray_mendelson._peers import Members, Section, covering, nothing_left, split
from lib.bray_mendelson._placebo import Placebo, careless_production
from lib.bray_mendelson._preferences import PARAMETERS, STATISTICS
from lib.bray_mendelson._result import Result, reading
from lib.bray_mendelson._sampling import Options, placebo_count
from lib.bray_mendelson._variables import FLOWS, clean_run
from lib.methods.parallel import parallel_map

Cells = TypeVar("Cells", pd.Series, pd.DataFrame)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PanelFit(Result):
    """Every unit's estimates. `params`, `informativeness` and `placebo` are of their medians.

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
        value, labels = statistic(self.units), self.units.drop(columns=STATISTICS)
        again = []
        for draw in np.stack([each.draws.to_numpy() for each in self.fits.values()], axis=1):
            frame = labels.join(pd.DataFrame(draw, labels.index, STATISTICS)).dropna(subset="alpha")
            if len(frame):
                again.append(statistic(frame).reindex_like(value).to_numpy(dtype=float))
        errors = value.astype(float) * np.nan
        if again:
            cells = pd.DataFrame(np.reshape(again, (len(again), -1)))
            errors.iloc[:] = cells.std().to_numpy().reshape(value.shape)
        return value, errors


def _medians(draws: list[pd.DataFrame]) -> pd.DataFrame:
    """For each draw, the median over units."""
    return pd.concat(draws).groupby("draw").median()


@dataclass(frozen=True, eq=False)
class _Unit:
    """What a worker needs. The placebos' series cover all the panel's months, as `peers` do."""

    run: pd.DataFrame
    note: str
    peers: list[pd.DataFrame]
    placebos: Array
    placebo_peers: Section


def _units(
    members: Members,
    runs: dict[Hashable, tuple[pd.DataFrame, str]],
    spreads: bool,
    options: Options,
) -> list[_Unit]:
    actual = [members.sections(members.series(flow), spreads) for flow in FLOWS]
    peers = {name: [pd.DataFrame(s[name], members.months) for s in actual] for name in actual[0]}
    production = members.series("production")
    careless = {unit: np.tile(each, (options.placebos, 1)) for unit, each in production.items()}
    for unit, (run, _) in runs.items():
        months = members.months.get_indexer(run.index)
        careless[unit][:, months] = careless_production(run, options.placebos, options.seed)
    sections, groups = members.sections(careless, spreads), members.groups
    return [
        _Unit(run, note, peers[groups[unit]], careless[unit], sections[groups[unit]])
        for unit, (run, note) in runs.items()
    ]


def _one_unit(unit: _Unit, horizon: int | None, options: Options) -> Fit | str:
    """The fit, or the reason that there is none."""
    indicators, note = covering(unit.peers, unit.run.index)
    peers = [unit.placebo_peers[name] for name in pd.DataFrame(indicators.production)]
    months = unit.peers[0].index.get_indexer(unit.run.index)
    histories = np.stack([unit.placebos, *peers], axis=-1)[:, months]
    try:
        regressions = design(unit.run, indicators, horizon)
        return fit_design(regressions, histories, options, unit.note, note)
    except ValueError as error:
        return str(error)


def _row(result: Fit, group: Hashable) -> dict[str, object]:
    flags = {"converged": result.converged, "at_bound": " ".join(result.at_bound)}
    sample = {"group": group, "horizon": result.horizon, "nobs": result.nobs}
    row = sample | flags | {"strength": result.strength} | result.statistics.to_dict()
    row["informativeness"] = result.informativeness
    if result.placebo:
        row["placebo alpha"] = result.placebo.draws["alpha"].median()
        row["placebo p"] = result.placebo.p_value
    return row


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
    corrected: bool = False,
    placebos: int | None = None,
) -> PanelFit:
    """`estimate` for each unit, with its `peer_indicators`. One that fails does not stop the rest.

    A group too small for a mean or a standard deviation goes without it, and its units get a
    shorter horizon. Units that cover the same months share their bootstrap's blocks. In a placebo
    no unit smooths, so the indicators of production are made afresh too.

    Args:
        panel: the columns of `estimate`, and ``unit`` and optionally ``group`` (the paper's car
            model and firm). The index holds the months.
    """
    options = Options(draws, block, seed, upper, corrected, placebo_count(placebos, corrected))
    members, runs = split(panel), {}
    skipped = dict(members.unreadable)
    for unit, frame in members.flows.items():
        try:
            runs[unit] = clean_run(frame, shortest)
        except ValueError as error:
            skipped[unit] = str(error)
    task = partial(_one_unit, horizon=horizon, options=options)
    inputs = _units(members, runs, spreads, options) if runs else []
    outcomes = parallel_map(task, inputs, jobs=jobs, progress=progress, unit="unit")
    results = dict(zip(runs, outcomes, strict=True))
    fits = {unit: result for unit, result in results.items() if isinstance(result, Fit)}
    skipped |= {unit: result for unit, result in results.items() if isinstance(result, str)}
    if not fits:
        raise nothing_left(skipped)
    trimmed = {unit: runs[unit][1] for unit in fits if runs[unit][1]}
    return _pooled(fits, members.groups, skipped, trimmed, options)


def _pooled(
    fits: dict[Hashable, Fit],
    groups: dict[Hashable, Hashable],
    skipped: dict[Hashable, str],
    trimmed: dict[Hashable, str],
    options: Options,
) -> PanelFit:
    rows = {unit: _row(result, groups[unit]) for unit, result in fits.items()}
    units = pd.DataFrame.from_dict(rows, "index").rename_axis("unit")
    warnings = [f"{unit} is left out. {reason}" for unit, reason in skipped.items()]
    warnings += [f"{unit} is trimmed. {note}" for unit, note in trimmed.items()]
    if warned := sum(bool(result.warnings) for result in fits.values()):
        warnings.append(
            f"{warned} units have warnings of their own; "
            f"{(units['at_bound'] != '').sum()} have an estimate at a bound."
        )
    informativeness = float(units["informativeness"].median())
    draws = [each.placebo.draws for each in fits.values() if each.placebo]
    placebo = Placebo(units[STATISTICS].median(), _medians(draws)) if draws else None
    papers = [each.uncorrected for each in fits.values()]
    return PanelFit(
        title=f"{options.title}: medians over {len(fits)} units",
        params=units[PARAMETERS].median(),
        std_errors=_medians([each.draws for each in fits.values()])[PARAMETERS].std(),
        converged=bool(units["converged"].all()),
        nobs=int(units["nobs"].sum()),
        warnings=(*warnings, *reading(options.corrected, informativeness, placebo)),
        corrected=options.corrected,
        uncorrected=pd.DataFrame(papers).median() if options.corrected else None,
        informativeness=informativeness,
        placebo=placebo,
        fits=fits,
        units=units,
        skipped=pd.Series(skipped, dtype=str, name="reason").rename_axis("unit"),
    )
