"""The paper's tables, ours beside the printed ones."""

import re
from collections.abc import Mapping

import pandas as pd

from lib import Basis
from lib.copeland_hall import published
from lib.copeland_hall._estimation import ESTIMATED, simulated_moments
from lib.copeland_hall._responses import response_table
from lib.copeland_hall._simulation import simulate
from lib.copeland_hall._solution import Solution
from lib.copeland_hall._statistics import operating_statistics, shutdown_probit
from linelot.display import Table

__all__ = ["operations", "searches", "table_6", "table_7", "table_8", "table_9", "table_10"]

_BOTH = (Basis.PRINTED, Basis.SIMULATED)
_NAMES = {
    "r": "interest rate",
    "gamma": "cost of materials",
    "tau": "size of the tax",
    "psi": "curvature of the tax",
    "rho": "persistence of the shock",
    "sigma_omega": "size of the shock",
    "upsilon": "cost of a layoff",
    "w1": "wage",
    "line_speed": "line speed",
}
_STARTS = {"from low": "from low guesses", "from high": "from high guesses"}
# A search's warnings that list parameters, and how a note words them.
_DOUBTS = {
    r"At a bound, where errors do not apply: (.*)\.": "The estimate of {} is at a bound, where a "
    "standard error does not apply.",
    r"One step from the estimate of (.*), the model .*": "The model cannot be simulated one step "
    "away from the estimate of {}.",
    r"The moments do not identify (.*)\.": "The moments do not identify {}.",
}
_UNITS = {"gamma": ("gamma ÷ 1,000", 0.001), "sigma_omega": ("sigma_omega × 1,000", 1000.0)}


def _readable(frame: pd.DataFrame) -> pd.DataFrame:
    """Parameters in units that suit three decimals."""
    scales = pd.Series({name: scale for name, (_, scale) in _UNITS.items()})
    scaled = frame.mul(scales.reindex(frame.index, fill_value=1.0), axis=0)
    return scaled.rename({name: label for name, (label, _) in _UNITS.items()})


def _in_words(sentence: str) -> str:
    for pattern, words in _DOUBTS.items():
        if found := re.fullmatch(pattern, sentence):
            names = (f"the {_NAMES.get(name, name)}" for name in found[1].split(", "))
            return words.format(" and of ".join(names) if "of {}" in words else " or ".join(names))
    return sentence


def table_6(by_age: pd.Series) -> Table:
    """The printed elasticities by quarter, over those of `elasticities_by_age`."""
    frame = published.table(6)
    frame.loc["Ours, by age of design"] = by_age.to_numpy()
    title = "Table 6. Own-price elasticities, by quarter"
    return Table(frame, title, (Basis.PRINTED, Basis.REAL), decimals=1)


def _searches(
    runs: pd.DataFrame, first: str, title: str, basis: Basis | tuple[Basis, ...]
) -> Table:
    printed, names = published.table(7), list(ESTIMATED)
    labelled = runs.rename(lambda start: f"from {start}")
    values = labelled[[*names, "criterion"]].T
    values.insert(0, first, printed["estimate"])
    errors = labelled[[f"{name} se" for name in names]].T.set_axis(names)
    if first == "paper":
        errors[first] = printed["se"]
    sentences = {
        start: [_in_words(f"{each.rstrip('.')}.") for each in text.split(". ") if each]
        for start, text in labelled["warnings"].items()
    }
    shared = [
        s for s in next(iter(sentences.values())) if all(s in each for each in sentences.values())
    ]
    own = [
        f"In the search {_STARTS.get(start, start)}, {s[0].lower()}{s[1:]}"
        for start, each in sentences.items()
        for s in each
        if s not in shared
    ]
    key = "Standard errors are in brackets. Each of our searches is named by its starting point."
    common = [" ".join(["These cautions apply to every search.", *shared])] if shared else []
    note = "\n".join([key, *common, *own])
    labels = {label: label.replace(name, _NAMES[name]) for name, (label, _) in _UNITS.items()}
    labels |= _NAMES | _STARTS
    values = values.rename_axis(columns=None)
    return Table(
        _readable(values), title, basis, note, 3, std_errors=_readable(errors), labels=labels
    )


def searches(runs: pd.DataFrame) -> Table:
    """The experiment with a known truth, from `lib.copeland_hall.stored_estimates`."""
    title = "Nine parameters from a simulated panel"
    return _searches(runs.xs("known truth"), "truth", title, Basis.SIMULATED)


def table_7(runs: pd.DataFrame) -> Table:
    """The fits to Table 8's observed moments, from `lib.copeland_hall.stored_estimates`."""
    return _searches(runs.xs("Table 8"), "paper", "Table 7. The structural estimates", _BOTH)


def table_8(solutions: Mapping[str, Solution]) -> Table:
    printed = published.table(8)
    theirs = printed[["observed", "simulated"]].set_axis(["data", "their model"], axis=1)
    frame = theirs.assign(**{name: simulated_moments(s) for name, s in solutions.items()})
    errors = printed[["observed se"]].set_axis(["data"], axis=1)
    note = "Vehicles and dollars are in thousands. The first two columns are printed."
    return Table(frame, "Table 8. The 19 moments", _BOTH, note, 3, std_errors=errors)


def table_9(solutions: Mapping[str, Solution]) -> Table:
    printed, labels = published.table(9), ["data", "their model"]
    values = printed[["observed", "simulated"]].set_axis(labels, axis=1)
    errors = printed[["observed se", "simulated se"]].set_axis(labels, axis=1)
    notes = ["The first two columns are printed; the first is also Table 4. Our R² is McFadden's."]
    for name, solution in solutions.items():
        fit, r_squared = shutdown_probit(simulate(solution))
        values[name], errors[name] = pd.Series({**fit.params, "R²": r_squared}), fit.std_errors
        if not fit.converged:
            notes.append(f"The probit for “{name}” did not converge, so do not rely on it.")
    return Table(
        values, "Table 9. The probit for a shutdown", _BOTH, " ".join(notes), std_errors=errors
    )


def operations(solutions: Mapping[str, Solution]) -> Table:
    """The frequencies and days of supply that section 3.2 gives in its text."""
    ours = pd.DataFrame({name: operating_statistics(simulate(s)) for name, s in solutions.items()})
    stated = published.stated()
    for whose, label in (("model", "their model"), ("data", "data")):
        ours.insert(0, label, [stated.get(f"{whose} {row}") for row in ours.index])
    ours.iloc[:3] *= 100
    note = "The first three rows are per cent of production weeks. Two columns are printed."
    return Table(ours.astype(float), "How the plant is run", _BOTH, note, 1)


def table_10(
    solution: Solution, impact: bool, *, _responses: Mapping[str, pd.DataFrame] | None = None
) -> Table:
    """Its columns on `impact`, or else those over the rest of the cycle."""
    printed, firms = published.table(10), _responses or {"ours": response_table(solution)}
    columns = [name for name in printed if name.startswith("impact") == impact]
    pairs = {
        name.removeprefix("impact "): pd.DataFrame(
            {**{firm: each[name] for firm, each in firms.items()}, "paper": printed[name]}
        )
        for name in columns
    }
    if impact and _responses is None:
        pairs["sales"].insert(1, "ours, a week on", firms["ours"]["next week's sales"])
    frame = pd.concat(pairs, axis=1).reindex(printed.index)
    when = "on impact" if impact else "over the rest of the cycle"
    note = "Size is the fall in demand, in standard deviations."
    digits: dict[object, int] = {("price", firm): 3 for firm in [*firms, "paper"] if impact}
    return Table(frame, f"Table 10. Responses {when}, per cent", _BOTH, note, digits)
