"""What ``linelot fit`` prints and writes."""

import json

import numpy as np
import pandas as pd

from lib import blanchard, bray_mendelson, tsoukalas
from lib._basis import Basis
from lib.bray_mendelson import figures as bray_figures
from lib.display import Chart, Panel, Picture, Table, new_figure
from lib.methods import Estimate


def as_json(result: Estimate) -> str:
    """A number that does not exist is null."""

    def plain(table: pd.Series | pd.DataFrame) -> object:
        return json.loads(table.to_json(orient="index", double_precision=15))

    record = {
        "params": plain(result.params),
        "std_errors": plain(result.std_errors),
        "converged": bool(result.converged),
        "nobs": int(result.nobs),
        "warnings": list(result.warnings),
    }
    if isinstance(result, bray_mendelson.PanelFit):
        record |= {"units": plain(result.units), "skipped": plain(result.skipped)}
    return json.dumps(record, indent=2)


def _intervals(result: Estimate) -> Picture:
    figure, axes = new_figure(height=min(1.2 + 0.3 * len(result.params), 12))
    places = np.arange(len(result.params))
    axes.errorbar(result.params, places, xerr=1.96 * result.std_errors.fillna(0), fmt="o")
    axes.set_yticks(places, result.params.index, parse_math=False)
    axes.set(xlabel="Estimate, with a 95% interval where there is one", ylabel="Parameter")
    axes.invert_yaxis()
    return Picture(figure, result.title, Basis.OWN)


def _behaviour(result: Estimate) -> Picture | None:
    """What the estimates imply, where a figure can show it."""
    if isinstance(result, bray_mendelson.PanelFit):
        return bray_figures.exhibit_6(result, Basis.OWN)
    try:
        if isinstance(result, blanchard.Fit):
            costs = blanchard.Costs(b=result.b, **result.params[["a", "c", "d"]])
            lines, period = blanchard.impulse_response(costs, 0.9, 24), "Months"
        elif isinstance(result, tsoukalas.Fit):
            path = tsoukalas.impulse_response(result.costs, "sales", [0.9], 24)
            lines, period = path[["sales", "input_inventory", "output_inventory"]], "Quarters"
        else:
            return None
    except ValueError:  # the estimates have wrong signs, which their warnings say
        return None
    figure = Chart([Panel(lines, "Change")], f"{period} later").draw()
    return Picture(figure, "The response to a sales shock of persistence 0.9", Basis.OWN)


def files(result: Estimate) -> dict[str, bytes]:
    state = "Converged." if result.converged else "NOT CONVERGED."
    note = " ".join([state, *result.warnings])
    tables = {
        "summary": Table(
            result.summary().rename_axis("parameter"), result.title, Basis.OWN, note, 4
        )
    }
    if isinstance(result, bray_mendelson.PanelFit):
        tables["units"] = Table(result.units, "Each unit's estimates", Basis.OWN)
    written = {
        "result.json": as_json(result).encode(),
        "estimates.png": _intervals(result).to_png(),
    }
    for name, table in tables.items():
        written |= {
            f"{name}.csv": table.to_csv().encode(),
            f"{name}.tex": table.to_latex().encode(),
        }
    if behaviour := _behaviour(result):
        written["behaviour.png"] = behaviour.to_png()
    return written
