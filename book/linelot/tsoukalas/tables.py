"""The paper's tables, with ours beside its printed numbers."""

import re
from collections.abc import Mapping
from dataclasses import asdict

import pandas as pd

from lib import Basis
from lib.data import Sample
from lib.tsoukalas import _facts, published
from lib.tsoukalas._claims import section_5
from lib.tsoukalas._costs import COSTS, Costs
from lib.tsoukalas._estimation import PRINTED_WARNING
from lib.tsoukalas._fit import Fit
from lib.tsoukalas._processes import fit_processes, stationarity_tests
from linelot.display import Table

__all__ = [
    "recovery",
    "table_a",
    "table_b",
    "table_c",
    "table_d",
    "table_f",
    "table_g",
    "table_h",
    "verdicts",
]

_WINDOWS = [("UK 2014", "2003"), ("UK 2014", "2014"), ("UK 2023", "2014"), ("UK 2023", "2023")]
_TRENDS = ["trend", "theta_m", "theta_n"]
_LATER_RECESSIONS = ["2008Q1-2009Q2", "2019Q4-2020Q2"]
_STOCKS = ("input", "output")
_LABELS = {
    "alpha": "α (output target)",
    "theta": "θ (input target)",
    "theta_m": "trend in the input target",
    "theta_n": "trend in the output target",
    "gamma": "γ (labour)",
    "gamma4": "γ₄ (the wage)",
    "delta": "δ (output gap)",
    "tau": "τ (input gap)",
    "varphi": "φ (adjustment)",
    "phi": "\N{GREEK PHI SYMBOL} (deliveries)",
    "slope": "slope of marginal cost",
    "materials_price": "materials price",
    "p of Q(12)": "p-value of Q(12)",
    **{f"Q(12) {stock}": f"Q(12), {stock} stocks" for stock in _STOCKS},
    **{f"{t} {s}": f"{t} test, {s} stocks" for t in ("trace", "eigenvalue") for s in _STOCKS},
}
_LABELS |= {f"100 × {name}": f"100 × {_LABELS[name]}" for name in ("theta_m", "theta_n")}
_DIGITS = {"log likelihood": 0, "likelihood ratio": 1}
_DIGITS |= dict.fromkeys(["R²", "Q(12)", "Q(12) input", "Q(12) output"], 2)
# A fit's warnings, and how a note words them.
_DOUBTS = {
    r"At a bound of the search.*: (.*)\.": r"The search stopped at a bound for \1, and an estimate "
    "at a bound has no standard error.",
    r"Weakly identified.*: (.*)\.": r"The data say little about \1, where the standard error "
    "exceeds the estimate.",
    r"(Only .* reached this maximum)\.": r"\1, so a higher one may exist.",
}


def _windows(changes: Sample) -> dict[str, pd.DataFrame]:
    return {f"{name}, to {end}": changes.frame.loc[name].loc["1997":end] for name, end in _WINDOWS}


def table_a(changes: Sample) -> Table:
    printed = published.table("A").astype(float)
    recessions = [*printed.index, *_LATER_RECESSIONS]
    ours = {
        n: _facts.recession_shares(changes.frame.loc[n], recessions) for n in ("UK 2014", "UK 2023")
    }
    frame = pd.concat({"paper": printed} | ours, axis=1).swaplevel(axis=1)[list(printed)]
    title = "Table A. Per cent of each fall in GDP that is a fall in inventory investment"
    note = "Empty cells lie outside the paper, or outside that vintage of the data."
    return Table(frame, title, (Basis.PRINTED, changes.basis), note, decimals=0)


def table_b(changes: Sample) -> Table:
    ours = pd.DataFrame({k: _facts.sector_variances(v) for k, v in _windows(changes).items()}).T
    frame = pd.concat([published.table("B").rename(index="paper, {}".format), ours])
    note = "Ours start in 1997, in squared per cent of GDP. The ratio is manufacturing to total."
    return Table(
        frame, "Table B. Variances of inventory investment", (Basis.PRINTED, changes.basis), note
    )


def table_c(changes: Sample) -> Table:
    windows = _windows(changes) | {"US, 1992 to 2021": changes.frame.loc["US"]}
    ours = pd.DataFrame({name: _facts.stage_shares(rows) for name, rows in windows.items()})
    frame = pd.concat([published.table("C").add_prefix("paper, "), ours], axis=1).T
    title = "Table C. Per cent of the variance of manufacturers' inventory investment"
    note = "The first three columns add to 100, and so do the first and the last three."
    return Table(frame, title, (Basis.PRINTED, changes.basis), note, decimals=1)


def _beside(
    ours: Mapping[str, tuple[pd.Series, pd.Series]],
    letter: str,
    title: str,
    basis: Basis,
    note: str,
) -> Table:
    """Each printed column next to ours, which is a pair of estimates and standard errors."""
    printed, values, errors = published.table(letter), {}, {}
    for name, pair in ours.items():
        values[name, "paper"], errors[name, "paper"] = printed[name], printed[f"{name} se"]
        values[name, "ours"], errors[name, "ours"] = pair
    frame, std_errors = (pd.DataFrame(cells).reindex(printed.index) for cells in (values, errors))
    for cells in (frame, std_errors):  # so that three decimals show them
        cells.loc[cells.index.intersection(_TRENDS)] *= 100
        cells.rename(index={name: f"100 × {name}" for name in _TRENDS}, inplace=True)
    note = f"Standard errors are in brackets. {note}".strip()
    bases = Basis.PRINTED, basis
    return Table(
        frame, title, bases, note, 3, None, std_errors, labels=_LABELS, _row_decimals=_DIGITS
    )


def table_d(sample: Sample) -> Table:
    ours = {}
    for name, fit in fit_processes(sample.frame).items():
        test = fit.ljung_box
        extra = pd.Series(
            {"R²": fit.r_squared, "Q(12)": test.statistic, "p of Q(12)": test.p_value}
        )
        ours[name] = pd.concat([fit.params, extra]), fit.std_errors
    return _beside(ours, "D", "Table D. Autoregressions, in logs", sample.basis, "")


def _column(fit: Fit) -> tuple[pd.Series, pd.Series]:
    slope, error = fit.marginal_cost_slope
    extra = {f"Q(12) {name.split('_')[0]}": test.statistic for name, test in fit.ljung_box.items()}
    extra |= {"slope": slope, "log likelihood": fit.log_likelihood}
    extra |= {"likelihood ratio": fit.restrictions.statistic}
    return pd.Series({**fit.params, **extra}), pd.Series({**fit.std_errors, "slope": error})


def _in_words(warning: str) -> str:
    for pattern, words in _DOUBTS.items():
        if found := re.fullmatch(pattern, warning):
            *rest, last = (_LABELS.get(name, name) for name in found[1].split(", "))
            return words.replace(r"\1", f"{', '.join(rest)} and {last}" if rest else last)
    return warning


def _estimates(fits: Mapping[str, Fit], letter: str, title: str, basis: Basis) -> Table:
    equations = " and ".join(sorted({fit.euler for fit in fits.values()}))
    notes = [
        f"Ours fit the {equations} equations. In a short sample the standard errors overstate "
        "the precision. The likelihoods are of different samples, and cannot be compared."
    ]
    for name, fit in fits.items():
        doubts = [] if fit.converged else ["The search did not converge."]
        doubts += [_in_words(warning) for warning in fit.warnings if warning != PRINTED_WARNING]
        notes += [f"Our “{name}” column needs care. {' '.join(doubts)}"] if doubts else []
    columns = {name: _column(fit) for name, fit in fits.items()}
    return _beside(columns, letter, title, basis, "\n".join(notes))


def table_f(fits: Mapping[str, Fit], basis: Basis) -> Table:
    """`fits` maps any of ``joint``, ``input`` and ``output`` to that model's fit."""
    return _estimates(fits, "F", "Table F. Estimates of the costs", basis)


def table_g(sample: Sample) -> Table:
    ours = stationarity_tests(sample.frame).rename(columns={"statistic": "ours"})
    frame = published.table("G").rename(columns={"statistic": "paper"}).join(ours)
    frame["rejects"] = frame["rejects"].map({True: "yes", False: "no"})
    note = "The null is a unit root, or no cointegration. The last two columns are ours, at 5%."
    tests = {row: row.replace("ADF", "ADF test,").replace("_", " ") for row in frame.index}
    title = "Table G. Unit roots and cointegration"
    return Table(frame, title, (Basis.PRINTED, sample.basis), note, labels=tests | _LABELS)


def table_h(fit: Fit, basis: Basis) -> Table:
    """`fit` is of the joint model, with materials alone as the input stock."""
    return _estimates({"materials only": fit}, "H", "Table H. Without work in process", basis)


def verdicts() -> Table:
    """Section 5's statements at Tables D and F, under both sets of equations."""
    columns = {}
    for euler in ("printed", "exact"):
        claims = section_5(published.costs(), published.autoregressions(), euler)
        evidence = claims["evidence"].str.replace("-", "\N{MINUS SIGN}")
        columns[euler] = claims["holds"].map({True: "yes: ", False: "NO: "}) + evidence
    frame = pd.concat(columns, axis=1)
    marked = frame.map(lambda cell: str(cell).startswith("NO"))
    note = (
        "The numbers are responses in per cent, but for quarters, parameters and the root. "
        "Pairs are for input and output stocks, or in the statement's order. The verdicts are at "
        "the printed digits: rounding could reverse those on the root and on the exact impact."
    )
    return Table(frame, "Does section 5 hold?", Basis.DERIVED, note, marked=marked)


def recovery(experiment: pd.DataFrame, truth: Costs) -> Table:
    """Each method's median estimate, with its median distance from the truth."""
    true = pd.Series(asdict(truth))

    def medians(cells: pd.DataFrame) -> pd.DataFrame:
        return cells.groupby("method", sort=False).median().T

    frame = pd.concat([true.rename("truth"), medians(experiment[COSTS])], axis=1)
    flags = experiment[["converged", "at_bound"]].groupby("method", sort=False).mean().T
    frame = pd.concat([frame, flags.set_axis(["share converged", "share at a bound"])])
    draws = experiment.index.get_level_values("draw").nunique()
    note = f"Medians of {draws} draws. In brackets, the median distance from the truth."
    errors = medians((experiment[COSTS] - true).abs())
    title = "Four estimators, where the model is true"
    return Table(frame, title, Basis.SIMULATED, note, std_errors=errors, labels=_LABELS)
