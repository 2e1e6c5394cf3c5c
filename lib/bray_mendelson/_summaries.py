"""The statistics of Exhibits 3 to 9. Those of `PanelFit.units` can go to `PanelFit.bootstrap`."""

import numpy as np
import pandas as pd

from lib.bray_mendelson._panel import PanelFit, estimate_panel
from lib.bray_mendelson._peers import split
from lib.bray_mendelson._preferences import PARAMETERS, SCENARIOS
from lib.bray_mendelson._variables import clean_run
from lib.methods.time_series import check_columns, period_index

OUTCOMES = [*PARAMETERS, "difference PV", "difference PU", "difference IV"]


def by_group(frame: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of each group of several units, those of all the lone units, and all rows."""
    alone = frame.index.to_series().groupby(frame["group"]).transform("nunique") == 1
    parts = {str(name): rows for name, rows in frame[~alone].groupby("group", sort=False)}
    if frame["group"].nunique() == 1:
        return {"All": frame}
    return parts | ({"Groups of one": frame[alone]} if alone.any() else {}) | {"All": frame}


def sample_statistics(panel: pd.DataFrame) -> pd.DataFrame:
    """Exhibit 3."""

    panel = panel.reindex(columns=["unit", "group", "sales", "inventory"]).fillna({"group": 0})

    def row(rows: pd.DataFrame) -> dict[str, float]:
        moments = {
            f"{name} {label}": rows[name].agg(moment)
            for name in ("sales", "inventory")
            for label, moment in {"mean": "mean", "sd": "std"}.items()
        }
        return {"units": rows.index.nunique(), "months": len(rows)} | moments

    groups = by_group(panel.set_index("unit"))
    return pd.DataFrame.from_dict({name: row(rows) for name, rows in groups.items()}, "index")


def preferences(units: pd.DataFrame) -> pd.DataFrame:
    """Exhibit 4."""
    rows = {}
    for name, group in by_group(units).items():
        values = group[["alpha", "beta"]].to_numpy()
        rows[name] = np.column_stack([values.mean(axis=0), np.median(values, axis=0)]).ravel()
    columns = [f"{name} {average}" for name in ("alpha", "beta") for average in ("mean", "median")]
    return pd.DataFrame.from_dict(rows, "index", columns=columns)


def lead_times(units: pd.DataFrame) -> pd.DataFrame:
    """Exhibit 5."""
    shares = np.zeros((5, 5))
    np.add.at(shares, (units["psi"].astype(int), units["phi"].astype(int)), 1 / len(units))
    shares[-1] = shares.sum(axis=0)
    shares[:, -1] = shares.sum(axis=1)
    rows, columns = ([f"{name} = {n}" for n in range(4)] + ["all"] for name in ("psi", "phi"))
    return pd.DataFrame(shares, rows, columns)


def smoothing(units: pd.DataFrame) -> pd.DataFrame:
    """Exhibit 7."""
    cells = {
        f"{measure} {average}": [units[f"{s} {measure}"].agg(average) for s in SCENARIOS]
        for measure in ("PV", "PU", "IV")
        for average in ("mean", "median")
    }
    return pd.DataFrame(cells, SCENARIOS)


def characteristics(panel: pd.DataFrame) -> pd.DataFrame:
    """Section 7's regressors for each unit, over its longest run of usable months.

    ``size`` is the log of its group's mean sales; ``utilisation`` its mean production, in per cent
    of each calendar year's highest; ``inflexibility`` the mean gap between production and sales, in
    per cent of mean sales. ``durable`` is copied, if the panel has it.
    """
    members, rows = split(panel), {}
    for unit, frame in members.flows.items():
        try:
            run, _ = clean_run(frame, shortest=1)
        except ValueError:
            continue
        sales, production = run["sales"], run["production"]
        peak = production.groupby(run.index.year).transform("max")
        rows[unit] = {
            "size": sales.mean(),
            "utilisation": 100 * (production / peak).mean(),
            "inflexibility": 100 * (production - sales).abs().mean() / sales.mean(),
        }
    table = pd.DataFrame.from_dict(rows, "index").rename_axis("unit")
    table["size"] = np.log(table["size"].groupby(members.groups).transform("sum"))
    if "durable" in panel:
        table["durable"] = panel.groupby("unit")["durable"].first().astype(float)
    return table


def explain(units: pd.DataFrame, regressors: pd.DataFrame) -> pd.DataFrame:
    """Exhibit 8: least squares of each estimate on a constant and those `regressors` that vary."""
    regressors = regressors.loc[:, regressors.nunique() > 1]
    design = np.column_stack([np.ones(len(units)), regressors.loc[units.index]])
    slopes, _, rank, _ = np.linalg.lstsq(design, units[OUTCOMES].to_numpy(), rcond=None)
    table = pd.DataFrame(slopes.T, OUTCOMES, ["intercept", *regressors.columns])
    return table if rank == design.shape[1] else table * np.nan


def estimate_halves(
    panel: pd.DataFrame,
    *,
    draws: int = 200,
    seed: int = 0,
    jobs: int = 1,
    progress: bool = False,
    corrected: bool = False,
    placebos: int | None = None,
) -> dict[str, PanelFit]:
    """Section 7's ``early`` and ``late`` halves of each unit's months, estimated apart.

    As there, a half needs 100 months, and has no standard deviations among its forecast variables.
    """
    check_columns(panel, ["unit"])
    months = pd.Series(period_index(panel.index).asi8).groupby(panel["unit"].to_numpy())
    early = (months.rank() <= months.transform("size") / 2).to_numpy()
    return {
        name: estimate_panel(
            half,
            spreads=False,
            shortest=100,
            draws=draws,
            seed=seed + n,
            jobs=jobs,
            progress=progress,
            corrected=corrected,
            placebos=placebos,
        )
        for n, (name, half) in enumerate({"early": panel[early], "late": panel[~early]}.items())
    }


def changes(halves: dict[str, PanelFit]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Exhibit 9 and its standard errors, for the units that both halves hold."""
    both = halves["early"].units.index.intersection(halves["late"].units.index)
    (early, early_se), (late, late_se) = (
        halves[name].bootstrap(lambda units: units.reindex(both)[OUTCOMES].mean())
        for name in ("early", "late")
    )
    rows = ["early", "late", "change"]
    errors = [early_se, late_se, np.hypot(early_se, late_se)]
    return pd.DataFrame([early, late, late - early], rows), pd.DataFrame(errors, rows)
