"""The paper's tables. Where it used Ward's data, ours stand beside its printed numbers."""

from dataclasses import replace
from functools import partial

import pandas as pd

from lib import Basis
from lib.bray_mendelson import _summaries, published
from lib.bray_mendelson._panel import PanelFit
from linelot.bray_mendelson import _comparisons
from linelot.display import Table

__all__ = [
    "example",
    "exhibit_3",
    "exhibit_4",
    "exhibit_5",
    "exhibit_7",
    "exhibit_8",
    "exhibit_9",
    "hit_rates",
]

_GREEK = {"alpha": "α", "beta": "β", "phi": "φ", "psi": "ψ", "difference ": "Δ"}
_LABELS = _GREEK | {"phi right": "φ is right", "psi right": "ψ is right"}
_LABELS |= {f"{name} sd": f"{name} standard deviation" for name in ("sales", "inventory")}
_ERRORS = "Block-bootstrap standard errors are in brackets."


def _short(label: str) -> str:
    for name, symbol in _GREEK.items():
        label = label.replace(name, symbol)
    return label


def _printed(number: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    frame = published.table(number)
    errors = frame.filter(regex=" se$")
    return frame.drop(columns=errors.columns), errors.rename(columns=lambda name: name[:-3])


def _stacked(
    ours: tuple[pd.DataFrame, pd.DataFrame],
    printed: tuple[pd.DataFrame, pd.DataFrame],
    title: str,
    basis: Basis,
    note: str = "",
    decimals: int = 2,
) -> Table:
    """Our rows above the paper's, each a pair of estimates and standard errors."""
    frame, errors = (
        pd.concat({"ours": mine, "paper": theirs.reindex(columns=mine.columns)})
        .rename(index=_short, columns=_short)
        .rename_axis([None, None])
        for mine, theirs in zip(ours, printed, strict=True)
    )
    note = f"{note} {_ERRORS}".strip() if errors.notna().any(axis=None) else note
    return Table(
        frame, title, (basis, Basis.PRINTED), note, decimals, std_errors=errors, labels=_LABELS
    )


def example() -> Table:
    title = "Section 6.1. Production variability, where that of demand is one"
    table = Table.comparing(_comparisons.example(), title, (Basis.DERIVED, Basis.PRINTED))
    return replace(table, labels=_LABELS)


def exhibit_3(panel: pd.DataFrame, basis: Basis) -> Table:
    ours = _summaries.sample_statistics(panel)
    note = "Ours are in millions of dollars, and the paper's in vehicles."
    table = _stacked(
        (ours, ours[:0]), _printed(3), "Exhibit 3. The sample", basis, note, decimals=0
    )
    return replace(table, frame=table.frame.astype(float))


def exhibit_4(fit: PanelFit, basis: Basis) -> Table:
    regions = ["North America", "Asia", "Europe", "All"]
    printed, errors = _printed(4)
    ours, title = fit.bootstrap(_summaries.preferences), "Exhibit 4. Preferences"
    return _stacked(ours, (printed.loc[regions], errors.loc[regions]), title, basis)


def exhibit_5(fit: PanelFit, basis: Basis) -> Table:
    title = "Exhibit 5. The share of units at each pair of lead times"
    return _stacked(fit.bootstrap(_summaries.lead_times), _printed(5), title, basis)


def exhibit_7(fit: PanelFit, basis: Basis) -> Table:
    title = "Exhibit 7. Variances, as multiples of that of demand"
    moot = (fit.units["psi"] == 0).mean()
    note = f"PU counts as zero for the {moot:.0%} of our units that have ψ = 0." if moot else ""
    return _stacked(fit.bootstrap(_summaries.smoothing), _printed(7), title, basis, note)


def exhibit_8(fit: PanelFit, panel: pd.DataFrame, basis: Basis) -> Table:
    ours = fit.bootstrap(partial(_summaries.explain, regressors=_summaries.characteristics(panel)))
    note = "The paper's regressions also hold region, luxury, truck and the number of dealers."
    return _stacked(ours, _printed(8), "Exhibit 8. Who smooths?", basis, note)


def exhibit_9(halves: dict[str, PanelFit], basis: Basis) -> Table:
    title = "Exhibit 9. Mean estimates in each half of the sample"
    return _stacked(_summaries.changes(halves), _printed(9), title, basis)


def hit_rates(experiment: pd.DataFrame) -> Table:
    title = "Appendix C. How often the lead times are right"
    bases = Basis.SIMULATED, Basis.PRINTED
    table = Table.comparing(_comparisons.hit_rates(experiment), title, bases)
    return replace(table, labels=_LABELS)
