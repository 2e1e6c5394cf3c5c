"""Bray and Mendelson's smoothing, for one unit or a panel."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from lib import Basis
from lib import bray_mendelson as bm
from lib.bray_mendelson.estimation import PLACEBOS
from lib.methods import Estimate
from linelot.own_data._models.base import plain
from linelot.own_data._models.monthly import Monthly

if TYPE_CHECKING:
    from linelot.display import Picture, Table

_PAGE_COLUMNS = ["group", "alpha", "beta", "phi", "psi", "difference PV", "converged"]
Result = bm.Fit | bm.PanelFit


def _units(result: bm.PanelFit) -> pd.DataFrame:
    return result.units.assign(warnings=[" ".join(fit.warnings) for fit in result.fits.values()])


class BrayMendelson(Monthly):
    wording: ClassVar = {
        "indicators": "Give several units, whose peers serve as indicators of demand",
    }
    has_progress = True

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
        from linelot.display import Table

        if not isinstance(result, bm.PanelFit):
            return {}
        return {"units": (Table(_units(result), "Each unit's estimates", Basis.OWN), _PAGE_COLUMNS)}

    def behaviour(self, result: Result) -> Picture | None:
        from linelot.bray_mendelson import figures

        if not isinstance(result, bm.PanelFit):
            return None
        return replace(figures.exhibit_6(result, Basis.OWN), title="The estimated matrices")
