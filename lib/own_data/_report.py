"""What ``linelot fit`` prints and writes."""

import json
import warnings
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd

from lib import blanchard, bray_mendelson, tsoukalas
from lib._basis import Basis
from lib._output import write_files
from lib.bray_mendelson import figures as bray_figures
from lib.display import Chart, Panel, Picture, Table, draw_intervals, new_figure
from lib.methods import Estimate

_OCCASIONAL = ["units.csv", "units.tex", "behaviour.png"]
_PAGE_COLUMNS = ["group", "alpha", "beta", "phi", "psi", "difference PV"]


def _units(result: bray_mendelson.PanelFit) -> pd.DataFrame:
    return result.units.assign(warnings=[" ".join(fit.warnings) for fit in result.fits.values()])


def _decimals(numbers: pd.DataFrame) -> int:
    """Enough to show two digits of the smallest."""
    smallest = numbers.abs().where(numbers != 0).min(axis=None)
    return 4 if np.isnan(smallest) else int(np.clip(1 - np.floor(np.log10(smallest)), 4, 12))


def _warnings(result: Estimate) -> list[str]:
    later = result.interval_warnings() if isinstance(result, blanchard.Fit) else []
    return [*result.warnings, *later]


def _placebo(result: Estimate) -> bray_mendelson.Placebo | None:
    return getattr(result, "placebo", None)


def as_json(result: Estimate) -> str:
    """A number that does not exist is null, and so is an interval's infinite end."""

    def plain(table: pd.Series | pd.DataFrame) -> object:
        return json.loads(table.to_json(orient="index", double_precision=15))

    ends = result.conf_int()
    record = {
        "params": plain(result.params),
        "std_errors": plain(result.std_errors),
        "converged": bool(result.converged),
        "nobs": int(result.nobs),
        "warnings": _warnings(result),
        "conf_int": plain(ends.assign(unbounded=np.isinf(ends).any(axis=1))),
        "interval_method": result.interval_method,
    }
    if isinstance(result, blanchard.Fit):
        for name in ("specification_test", "restrictions"):
            test = getattr(result, name)
            record[name] = plain(pd.Series(asdict(test) | {"p_value": test.p_value}, dtype=object))
    if isinstance(result, tsoukalas.Fit):
        usual, bootstrap = result.restrictions, result.specification_test
        record |= {
            "euler": result.euler,
            "restrictions": asdict(usual) | {"p_value": usual.p_value},
            "specification_test": {
                "statistic": bootstrap.statistic,
                "critical_value": bootstrap.critical_value,
                "p_value": bootstrap.p_value,
                "draws": len(bootstrap.draws),
                "unconverged": bootstrap.unconverged,
            },
        }
    if isinstance(result, bray_mendelson.Fit | bray_mendelson.PanelFit):
        record |= {
            "corrected": result.corrected,
            "uncorrected": plain(result.uncorrected if result.corrected else result.params),
            "informativeness": result.informativeness,
            "placebo": None,
        }
        if test := result.placebo:
            verdict = {"beaten": test.beaten, "p_value": test.p_value, "draws": len(test.draws)}
            record["placebo"] = verdict | {"statistics": plain(test.summary())}
    if isinstance(result, bray_mendelson.PanelFit):
        record |= {"units": plain(_units(result)), "skipped": plain(result.skipped)}
    return json.dumps(record, indent=2)


def _intervals(result: Estimate) -> Picture:
    figure, axes = new_figure(height=min(1.2 + 0.3 * len(result.params), 12))
    draw_intervals(axes, result.conf_int(), result.params)
    axes.set(xlabel="Estimate, with a 95% interval where there is one", ylabel="Parameter")
    doubt = ". Read its warnings" if _warnings(result) else ""
    title = result.title + (doubt if result.converged else ". NOT CONVERGED")
    return Picture(figure, title, Basis.OWN, str(_placebo(result) or ""))


def _behaviour(result: Estimate) -> Picture | None:
    """What the estimates imply, where a figure can show it."""
    if isinstance(result, bray_mendelson.PanelFit):
        return replace(bray_figures.exhibit_6(result, Basis.OWN), title="The estimated matrices")
    try:
        if isinstance(result, blanchard.Fit):
            costs = blanchard.Costs(b=result.b, **result.params[["a", "c", "d"]])
            lines, period = blanchard.impulse_response(costs, 0.9, 24), "Months"
        elif isinstance(result, tsoukalas.Fit):
            path = tsoukalas.impulse_response(result.costs, "sales", [0.9], 24, result.euler)
            lines, period = path[["sales", "input_inventory", "output_inventory"]], "Quarters"
        else:
            return None
    except ValueError:  # the estimates have wrong signs, which their warnings say
        return None
    figure = Chart([Panel(lines, "Change")], f"{period} later").draw()
    return Picture(figure, "The response to a sales shock of persistence 0.9", Basis.OWN)


def files(result: Estimate) -> dict[str, bytes]:
    """Each file's contents, by its name."""
    note = " ".join(["Converged." if result.converged else "NOT CONVERGED.", *_warnings(result)])
    note += f" Intervals: {result.interval_method}."
    if test := _placebo(result):
        note = f"{test} {note}"
    if isinstance(result, tsoukalas.Fit):
        note += f" Test of the model's restrictions: {result.specification_test}."
    frame = result.summary().join(result.conf_int().add_prefix("95% ")).rename_axis("parameter")
    if test:
        frame = frame.join(test.summary()[["placebo", "placebo 95%"]])
    decimals = dict.fromkeys(frame, _decimals(frame[["estimate", "std. error"]])) | {"t": 2}
    summary = Table(frame, result.title, Basis.OWN, note, decimals)
    texts = {
        "result.json": as_json(result),
        "summary.csv": summary.to_csv(),
        "summary.tex": replace(summary, frame=frame.dropna(axis=1, how="all")).to_latex(),
    }
    if isinstance(result, bray_mendelson.PanelFit):
        units = Table(_units(result), "Each unit's estimates", Basis.OWN)
        for_a_page = replace(units, frame=units.frame[_PAGE_COLUMNS])
        texts |= {"units.csv": units.to_csv(), "units.tex": for_a_page.to_latex()}
    written = {name: text.encode() for name, text in texts.items()}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables have such labels whole
        written["estimates.png"] = _intervals(result).to_png()
    if behaviour := _behaviour(result):
        written["behaviour.png"] = behaviour.to_png()
    return written


def write(result: Estimate, folder: Path, source: Path) -> list[str]:
    """Returns the names of any files in `folder` that an earlier fit left, and this one lacks."""
    contents = files(result)
    if any((folder / name).resolve() == source.resolve() for name in contents):
        raise ValueError(f"The results would overwrite {source}. Choose another folder.")
    write_files({folder / name: content for name, content in contents.items()})
    return [name for name in _OCCASIONAL if name not in contents and (folder / name).exists()]
