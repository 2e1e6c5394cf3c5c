"""Bray and Mendelson's smoothing, for one unit or a panel."""

from dataclasses import replace
from typing import Any, ClassVar

import pandas as pd

from lib import Basis
from lib import bray_mendelson as bm
from lib.bray_mendelson._sampling import PLACEBOS
from lib.methods import Estimate
from linelot.bray_mendelson import figures
from linelot.display import Picture, Table
from linelot.own_data._models.base import SEED, SWITCH, plain
from linelot.own_data._models.monthly import Monthly

_PAGE_COLUMNS = ["group", "alpha", "beta", "phi", "psi", "difference PV", "converged"]
Result = bm.Fit | bm.PanelFit


def _units(result: bm.PanelFit) -> pd.DataFrame:
    return result.units.assign(warnings=[" ".join(fit.warnings) for fit in result.fits.values()])


class BrayMendelson(Monthly):
    summary = "how much each unit of a panel smooths its production"
    options: ClassVar = {
        "draws": {"type": int, "help": "of the bootstrap; default 200"},
        "horizon": {"type": int, "help": "in months; default up to 6"},
        "corrected": SWITCH
        | {"help": "default: take out the signals' sampling error, which the paper leaves in"},
        "placebos": {"type": int, "help": "firms that do not smooth, for the test; default 99"},
        "seed": SEED,
    }
    wording: ClassVar = {
        "Try a shorter horizon": "Try a shorter --horizon",
        "Add indicators of demand": "Give several units, whose peers serve as indicators of demand",
    }
    takes_panel = has_progress = True

    def example(self) -> pd.DataFrame:
        histories = [
            bm.simulate(bm.random_firm(n), 180, mean=200, seed=100 + n)
            .assign(unit=f"Model {n + 1}", group=f"Maker {'AB'[n // 3]}")
            .rename_axis("date")
            for n in range(6)
        ]
        return pd.concat(histories)[["unit", "group", "sales", "inventory"]].round(1).reset_index()

    def estimate(self, data: pd.DataFrame, /, **options: Any) -> Estimate:
        options = {"corrected": True, "placebos": PLACEBOS} | options
        if "unit" in data:
            return bm.estimate_panel(data, **options)
        options.pop("progress", None)
        return bm.estimate(data, **options)

    def record(self, result: Result) -> dict[str, object]:
        record: dict[str, object] = {
            "corrected": result.corrected,
            "uncorrected": plain(result.uncorrected if result.corrected else result.params),
            "informativeness": result.informativeness,
            "placebo": None,
        }
        if test := result.placebo:
            verdict = {"beaten": test.beaten, "p_value": test.p_value, "draws": len(test.draws)}
            record["placebo"] = verdict | {"statistics": plain(test.summary())}
        if isinstance(result, bm.PanelFit):
            record |= {"units": plain(_units(result)), "skipped": plain(result.skipped)}
        return record

    def verdict(self, result: Result) -> str:
        return str(result.placebo or "")

    def further_columns(self, result: Result) -> pd.DataFrame:
        if result.placebo:
            return result.placebo.summary()[["placebo", "placebo 95%"]]
        return super().further_columns(result)

    def tables(self, result: Result) -> dict[str, tuple[Table, list[str]]]:
        if not isinstance(result, bm.PanelFit):
            return {}
        return {"units": (Table(_units(result), "Each unit's estimates", Basis.OWN), _PAGE_COLUMNS)}

    def behaviour(self, result: Result) -> Picture | None:
        if not isinstance(result, bm.PanelFit):
            return None
        return replace(figures.exhibit_6(result, Basis.OWN), title="The estimated matrices")
