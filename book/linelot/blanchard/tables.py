"""The paper's tables. Where it used Ward's data, our row stands below its printed ones.

Each function gives a `linelot.display.Table`, which says what its numbers stand on. Tables 5, 11
and 12 need no data: they are recomputed from the paper's printed inputs. `recovery` and
`reliability` show a Monte Carlo experiment, which the paper does not have.
"""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from lib import Basis
from lib.blanchard import Fit, MonteCarlo, discount_test, estimate, published, regressions
from lib.blanchard.estimation import (
    DivergentSum,
    SeasonalSlopes,
    WeakDiscountFactor,
    WeakTargetRatio,
)
from lib.data import Sample
from linelot.blanchard import _comparisons
from linelot.display import Table

__all__ = [
    "recovery",
    "reliability",
    "table_1",
    "table_2",
    "table_3",
    "table_4",
    "table_5",
    "table_5_t_statistics",
    "table_6a",
    "table_6b",
    "table_7a",
    "table_7b",
    "table_8",
    "table_9",
    "table_10",
    "table_11",
    "table_12",
    "table_13",
]

_STRIKES = ("1998-06", "1998-07")  # General Motors, at Flint
_UNREADABLE = "Empty cells are not printed, or cannot be read in the scan."
_RECOMPUTED = Basis.DERIVED, Basis.PRINTED
_PAST = "'Past' is the sum over three lags."
_GREEK = {"alpha": "α", "beta": "β", "lambda": "λ", "delta": "δ"}
_LAGGED = ("inventory", "sales", "exports")
_LABELS = {
    **_GREEK,
    **{f"{name}(-{lag})": f"{name}, lag {lag}" for name in _LAGGED for lag in (1, 2, 3)},
    **{f"{name} t": f"{_GREEK.get(name, name)}, its t" for name in [*"abcd", *_GREEK, "trend"]},
    **{f"rho={rho}": f"ρ = {float(rho):g}" for rho in ("0", ".7", ".8", ".9")},
    "fiml": "full information",
    "fiml (not converged)": "full information (not converged)",
    "durbin-watson": "Durbin–Watson",
    "ssr ratio": "ratio of squared residuals",
}


class Fits(dict[tuple[str, float | None], Fit]):
    """One sample's estimates by method and discount factor, each made when it is first needed."""

    def __init__(self, data: pd.DataFrame) -> None:
        self._data = data

    def __missing__(self, key: tuple[str, float | None]) -> Fit:
        return self.setdefault(key, estimate(self._data, *key))


def _our_label(sample: Sample) -> str:
    return "Ours: simulated" if sample.basis == Basis.SIMULATED else "Ours: US autos"


def _with_our_row(
    printed: pd.DataFrame,
    ours: Mapping[str, float] | pd.Series,
    sample: Sample,
    title: str,
    note: str = "",
    decimals: Mapping[object, int] | None = None,
) -> Table:
    """The printed rows, in the columns that we have too, and then our row, highlighted."""
    row = pd.Series(ours, dtype=float)
    frame = printed[row.index].astype(float)
    frame.loc[_our_label(sample)] = row
    marked = pd.DataFrame(False, frame.index, frame.columns)
    marked.iloc[-1] = True
    return Table(
        frame, title, (Basis.PRINTED, sample.basis), note, decimals or {}, marked, labels=_LABELS
    )


def _sum_lags(coefficients: pd.Series) -> dict[str, float]:
    """An inventory equation as the paper prints it, with the lags of sales and exports summed."""
    row = dict(coefficients[["inventory(-1)", "inventory(-2)"]])
    for name in ("sales", "exports"):
        if name in coefficients:
            row[name] = coefficients[name]
            row[f"past {name}"] = coefficients.filter(like=f"{name}(-").sum()
    return row


def _fit(
    sample: Sample, fits: Fits | None, method: str = "two-step", b: float | None = 0.98
) -> Fit:
    return estimate(sample.frame, method, b) if fits is None else fits[method, b]


def _for_a_note(warning: str) -> str:
    """A warning in words that can stand under a table, away from the fit that gave it."""
    match warning:
        case WeakTargetRatio():
            return (
                "The estimate of d is within sampling error of zero, so a, which acts through d, "
                "is poorly measured."
            )
        case WeakDiscountFactor():
            return (
                "The discount factor b is weakly identified: the data cannot tell plausible "
                "discount factors apart."
            )
        case SeasonalSlopes():
            return (
                "The coefficients of the inventory equation vary with the calendar month "
                f"({warning.facts['test']}). The model takes them to be constant, and can mistake "
                "their changes for a cost of changing production."
            )
        case DivergentSum():
            return (
                "The decision rule needs a discounted sum of future sales, which does not converge "
                "at these estimates."
            )
    return warning


def _caveats(fit: Fit, which: str) -> str:
    """A paragraph for the end of a note, if the fit has warnings."""
    text = " ".join(map(_for_a_note, fit.warnings))
    return f"\nOur {which} needs care. {text}" if text else ""


def _costs_table(number: int | str, fit: Fit, sample: Sample, title: str, note: str = "") -> Table:
    row = pd.concat([fit.params, fit.summary()["t"].add_suffix(" t")])
    note = f"Columns ending in t are t statistics. {note}".strip()
    note += _caveats(fit, "highlighted row")
    return _with_our_row(published.table(number), row, sample, title, note, decimals={"d": 3})


def table_1(sample: Sample) -> Table:
    """Tabulate mean production, sales, exports and inventory, in thousands of cars.

    Args:
        sample: the data for our row, from `lib.blanchard.load_sample`.

    Returns:
        A row for each printed division, and then ours. The columns are those means, the months of
        supply, and the trend in production with its t statistic.
    """
    printed = published.table(1)
    levels = ["production", "sales", "exports", "inventory"]
    printed[[*levels, "trend"]] /= 1000
    note = "Thousands of cars. The trend is the monthly change in production, with its t statistic."
    digits: dict[object, int] = dict.fromkeys([*levels, "trend t"], 1)
    ours = regressions.basic_statistics(sample.frame)
    return _with_our_row(printed, ours, sample, "Table 1. Monthly means", note, digits)


def table_2(sample: Sample) -> Table:
    """Tabulate the standard deviations of production and of total sales, in thousands of cars.

    Args:
        sample: the data for our row, from `lib.blanchard.load_sample`.

    Returns:
        A row for each printed division, and then ours. The columns are both deviations and their
        ratio, for the raw series, its seasonal part and its cyclical part.
    """
    printed = published.table(2)
    ours = regressions.volatility(sample.frame, _strikes(sample)).stack()
    ours.index = ours.index.map(" ".join)
    levels = [name for name in printed if not name.endswith("ratio")]
    printed[levels] /= 1000
    title = "Table 2. Standard deviations of production and of total sales"
    note = (
        "Thousands of cars. The cyclical part is net of monthly dummies, a trend and strikes: "
        "in the US autos, that at General Motors in June and July 1998."
    )
    return _with_our_row(printed, ours, sample, title, note, dict.fromkeys(levels, 1))


def _strikes(sample: Sample) -> list[str]:
    """Those that fall within the sample, if it is real."""
    months = set(sample.frame.index.strftime("%Y-%m"))
    return [month for month in _STRIKES if month in months and sample.basis == Basis.REAL]


def table_3(sample: Sample) -> Table:
    """Tabulate the least-squares regression of inventory on its own past and on sales.

    Args:
        sample: the data for our row, from `lib.blanchard.load_sample`.

    Returns:
        A row for each printed division, and then ours. The columns are the coefficients, with the
        lags of sales and of exports summed; beta with its t statistic; and a third lag of
        inventory, from a second regression.
    """
    fit, longer = (regressions.reduced_form(sample.frame, lags) for lags in (2, 3))
    row = _sum_lags(fit.params) | {
        "beta": fit.params["beta"],
        "beta t": fit.summary().loc["beta", "t"],
        "inventory(-3)": longer.params["inventory(-3)"],
    }
    note = f"{_PAST} The last column is from a second regression, with a third lag. {_UNREADABLE}"
    return _with_our_row(
        published.table(3), row, sample, "Table 3. The reduced form of inventory", note
    )


def table_4(sample: Sample) -> Table:
    """Tabulate the seasonal patterns of production and of total sales, in thousands of cars.

    Args:
        sample: the data for our columns, from `lib.blanchard.load_sample`.

    Returns:
        A row for each calendar month, and a pair of columns for each printed division and for our
        sample.
    """
    printed = published.table(4) / 1000
    printed.columns = printed.columns.str.split(expand=True)
    ours = {_our_label(sample): regressions.seasonal_components(sample.frame, _strikes(sample))}
    frame = pd.concat([printed, pd.concat(ours, axis=1)], axis=1)
    title = "Table 4. Seasonal components of production and of total sales"
    note = (
        "Thousands of cars. Ours are at the middle of the trend and his seem to be at its start, "
        "so compare the shapes, not the levels."
    )
    return Table(frame, title, (Basis.PRINTED, sample.basis), note, decimals=1)


def table_5() -> Table:
    """Recompute the costs c and d from each division's printed roots, at b = 1 and b = 0.98.

    Returns:
        A row for each division, with each of our values beside the printed one.

    Example:
        >>> from linelot.blanchard import tables
        >>> tables.table_5().frame.loc["Chevrolet"]["d (b=1)"].round(3).to_dict()
        {'ours': 0.336, 'paper': 0.336}
    """
    title = "Table 5. Costs implied by the printed roots"
    return Table.comparing(_comparisons.costs(), title, _RECOMPUTED, _UNREADABLE)


def table_5_t_statistics() -> Table:
    """Recompute the t statistics of c and d by the delta method, from those printed in Table 3.

    Returns:
        A row for each division whose covariance Table 3 reveals, with each of our values beside the
        printed one.
    """
    ours, printed = _comparisons.t_statistics()
    pairs = {name: pd.DataFrame({"ours": ours[name], "paper": printed[name]}) for name in ours}
    note = "Ours rest on the rounded t statistics of Table 3, so they cannot agree exactly."
    title = "Table 5, continued. t statistics by the delta method"
    return Table(pd.concat(pairs, axis=1), title, _RECOMPUTED, f"{note} {_UNREADABLE}")


def table_6a(sample: Sample, *, _fits: Fits | None = None) -> Table:
    """Tabulate the inventory equation that the two-step estimates imply, with b free.

    Args:
        sample: the data for our row, from `lib.blanchard.load_sample`.

    Returns:
        A row for each printed division, and then ours. The columns are the coefficients, with lags
        summed, and the paper's test of the model's restrictions.
    """
    fit = _fit(sample, _fits, b=None)
    row = _sum_lags(fit.coefficients) | {"chi-squared": fit.restrictions.statistic}
    note = f"{_PAST} The statistic tests the model against Table 3; its 5% critical value is 12.6."
    title = "Table 6a. The inventory equation that the model implies, b free"
    return _with_our_row(
        published.table("6a"), row, sample, title, note, decimals={"chi-squared": 1}
    )


def table_6b(sample: Sample, *, _fits: Fits | None = None) -> Table:
    """Tabulate the two-step estimates of the costs, with the discount factor b free.

    Args:
        sample: the data for our row, from `lib.blanchard.load_sample`.

    Returns:
        A row for each printed division, and then ours. The columns are a, b, c and d, and their t
        statistics. The note gives our fit's warnings.
    """
    note = "The paper gives none where its information matrix was nearly singular."
    fit = _fit(sample, _fits, b=None)
    return _costs_table("6b", fit, sample, "Table 6b. Two-step estimates, b free", note)


def table_7a(sample: Sample, *, _fits: Fits | None = None) -> Table:
    """Tabulate the inventory equation that the two-step estimates imply, at b = 0.98.

    Args:
        sample: the data for our row, from `lib.blanchard.load_sample`.

    Returns:
        A row for each printed division, and then ours. The columns are the coefficients, with lags
        summed, and the test of b = 0.98 against b free.
    """
    fit, free = _fit(sample, _fits), _fit(sample, _fits, b=None)
    row = _sum_lags(fit.coefficients) | {"chi-squared": discount_test(fit, free).statistic}
    note = f"{_PAST} The statistic tests b = 0.98 against b free; its 5% critical value is 3.8."
    title = "Table 7a. The inventory equation that the model implies, b = 0.98"
    return _with_our_row(
        published.table("7a"), row, sample, title, note, decimals={"chi-squared": 1}
    )


def table_7b(sample: Sample, *, _fits: Fits | None = None) -> Table:
    """Tabulate the two-step estimates of the costs, at b = 0.98.

    Args:
        sample: the data for our row, from `lib.blanchard.load_sample`.

    Returns:
        A row for each printed division, and then ours. The columns are a, c and d, and their t
        statistics. The note gives our fit's warnings.
    """
    return _costs_table("7b", _fit(sample, _fits), sample, "Table 7b. Two-step estimates, b = 0.98")


def table_8(sample: Sample, *, _fits: Fits | None = None) -> Table:
    """Compare the two-step estimates with those of full-information maximum likelihood.

    Args:
        sample: the data for our columns, from `lib.blanchard.load_sample`.

    Returns:
        A row for each parameter, and for each coefficient of the implied inventory equation. Both
        methods have a column for Cadillac as printed, for our sample with b free, and for our
        sample at b = 0.98.
    """
    printed = published.table(8)

    free, fixed = ({m: _fit(sample, _fits, m, b) for m in printed} for b in (None, 0.98))

    def both_methods(fits: Mapping[str, Fit]) -> pd.DataFrame:
        columns = {
            method if fit.converged else f"{method} (not converged)": pd.concat(
                [pd.Series({**fit.params, "b": fit.b}), fit.coefficients]
            )
            for method, fit in fits.items()
        }
        return pd.DataFrame(columns).reindex(printed.index)

    parts = {
        "Cadillac, b free": printed,
        "Ours, b free": both_methods(free),
        "Ours, b = 0.98": both_methods(fixed),
    }
    title = "Table 8. Two steps against full-information maximum likelihood"
    note = "The structural parameters come first, and then the inventory equation that they imply."
    note += _caveats(free["fiml"], "full-information column with b free")
    return Table(
        pd.concat(parts, axis=1), title, (Basis.PRINTED, sample.basis), note, labels=_LABELS
    )


def table_9(sample: Sample, *, _fits: Fits | None = None) -> Table:
    """Tabulate the two-step estimates when the firm knows next month's sales, at b = 0.98.

    Args:
        sample: the data for our row, from `lib.blanchard.load_sample`.

    Returns:
        A row for each printed division, and then ours. The columns are a, c and d, and their t
        statistics. The note gives our fit's warnings.
    """
    fit = _fit(sample, _fits, "next-month")
    return _costs_table(9, fit, sample, "Table 9. Next month's sales known, b = 0.98")


def table_10(sample: Sample, *, _fits: Fits | None = None) -> Table:
    """Tabulate the two-step estimates when the firm may know more than we do, at b = 0.98.

    Args:
        sample: the data for our row, from `lib.blanchard.load_sample`.

    Returns:
        A row for each printed division, and then ours. The columns are a, c and d, and their t
        statistics. The note gives our fit's warnings.
    """
    fit = _fit(sample, _fits, "unknown-information")
    note = "The paper's search did not converge for Ford and Mercury-Lincoln."
    return _costs_table(10, fit, sample, "Table 10. Information set unknown, b = 0.98", note)


def table_11() -> Table:
    """Recompute the responses of inventory and production to a sales shock, by kind of cost.

    Returns:
        A row for each month after the shock, with each of our values beside the printed one.
    """
    title = "Table 11. Responses to a sales shock, by kind of cost"
    return Table.comparing(_comparisons.responses(11), title, _RECOMPUTED)


def table_12() -> Table:
    """Recompute the responses of inventory and production to a sales shock, by its persistence.

    Returns:
        A row for each month after the shock, with each of our values beside the printed one.
    """
    title = "Table 12. Responses to a sales shock, by its persistence"
    return replace(Table.comparing(_comparisons.responses(12), title, _RECOMPUTED), labels=_LABELS)


def table_13(sample: Sample, *, _fits: Fits | None = None) -> Table:
    """Tabulate the stock-adjustment model, and compare its fit with the structural model's.

    Args:
        sample: the data for our row, from `lib.blanchard.load_sample`.

    Returns:
        A row for each printed division, and then ours. The columns are lambda, delta and alpha, the
        t statistics of the first two, the Durbin–Watson statistic, and the ratio of the two models'
        squared residuals.
    """
    printed = published.table(13)
    printed["ssr ratio"] = printed["ssr"] / printed["model ssr"]
    fit = regressions.stock_adjustment(sample.frame)
    row = {
        **fit.params,
        **fit.summary()["t"].drop("alpha").add_suffix(" t"),
        "durbin-watson": fit.durbin_watson,
        "ssr ratio": fit.ssr / _fit(sample, _fits).ssr,
    }
    note = "The last column divides this model's squared residuals by those of Table 7a."
    return _with_our_row(printed, row, sample, "Table 13. The stock-adjustment model", note)


def _samples(experiment: MonteCarlo) -> str:
    return f"{experiment.draws['draw'].nunique()} simulated samples."


def recovery(
    experiment: MonteCarlo, title: str = "How well each estimator recovers the truth"
) -> Table:
    """Tabulate how near each estimator comes to the truth in simulated samples.

    Args:
        experiment: from `lib.blanchard.monte_carlo`.
        title: shown above the table.

    Returns:
        The rows and columns of `MonteCarlo.recovery`, labelled as simulated.
    """
    note = f"{_samples(experiment)} Coverage is the share within 1.96 standard errors of the truth."
    return Table(experiment.recovery(), title, Basis.SIMULATED, note)


def reliability(experiment: MonteCarlo, title: str = "Convergence, and false rejections") -> Table:
    """Tabulate how often each estimator converges, and rejects, in simulated samples.

    Args:
        experiment: from `lib.blanchard.monte_carlo`.
        title: shown above the table.

    Returns:
        The rows and columns of `MonteCarlo.reliability`, labelled as simulated.
    """
    note = f"{_samples(experiment)} Shares of searches that converge, and of 5% tests that reject."
    return Table(experiment.reliability(), title, Basis.SIMULATED, note)
