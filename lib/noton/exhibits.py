"""The chapter as `linelot replicate` runs it: its scorecard rows, and its tables and figures."""

from tqdm import tqdm

from lib._basis import Basis
from lib.data import Sample
from lib.display import Picture, Table
from lib.methods import blp
from lib.noton import _comparisons, _home_bias, figures, published, supply, tables
from lib.noton._estimation import estimate_demand, printed_demand
from lib.noton._products import COUNTRIES, NATIONALITIES
from lib.noton._sample import load_sample
from lib.noton.supply import exhibits as second_essay
from lib.scorecard import Score

__all__ = ["load_samples", "outputs", "scores"]

_CHAPTER = "noton"
_STARTS = 4
_FACTS = {
    "1.1": "Shares are taken in each country and year, and then averaged.",
    "1.3": "The counts are of model-years.",
    "1.4": "Every country and year has the same weight.",
    "1.5": "Size, inverse power and fuel are ten times the variables of the regressions.",
}
_PREDICTIONS = {
    "1.10": "The model reproduces the shares by construction.",
    "1.11": "His 50 draws are unknown, and other sets of 50 move this table by as much.",
    "1.12": "Close means within 0.1 points.",
    "1.13": "These are percentage points, though its title says per cent. It just misses the "
    "tolerance of 0.1; rounding a home coefficient to two decimals can move a share by that much.",
    "1.14": "Close means within 0.03.",
}


def load_samples() -> tuple[Sample, supply.Economy]:
    return load_sample(), supply.load_sample()


def scores(sample: Sample, economy: supply.Economy) -> list[Score]:
    """A verdict on Tables 1.1 to 1.14 and Figures 1.1 to 1.6, and then on the second essay."""
    products, basis = sample.frame, sample.basis
    demand = printed_demand(products)
    compared = {n: (_comparisons.fact(n, products), note) for n, note in _FACTS.items()}
    for number, columns in _comparisons.COLUMNS.items():
        fits = {
            column: _comparisons.fit_column(
                number, column, products, "as described", starts=_STARTS
            )
            for column in columns
        }
        compared[number] = _comparisons.estimates(number, fits), _estimates_note(number, fits)
    for number, note in _PREDICTIONS.items():
        at_printed = f"At the printed parameters of Table 1.9. {note}"
        compared[number] = _comparisons.prediction(number, demand), at_printed
    rows = [Score.compared(_CHAPTER, f"Table {n}", basis, *pair) for n, pair in compared.items()]

    definition = "A definition, which we use as printed. The file has one more brand, Triumph."
    rows.insert(1, Score.analogue(_CHAPTER, "Table 1.2", Basis.PRINTED, definition))
    for number, note in _figure_notes(demand).items():
        redrawn = f"The scan lacks the figure; redrawn at the printed parameters. {note}"
        rows.append(Score.analogue(_CHAPTER, f"Figure {number}", basis, redrawn))
    return rows + second_essay.scores(economy)


def _estimates_note(number: str, fits: dict[str, blp.Fit]) -> str:
    parts = []
    if "logit" in fits:
        logit = _comparisons.estimates(number, {"logit": fits["logit"]})
        parts.append(f"The logit column matches in {logit.cells_matched} of {logit.cells} cells.")
    parts.append("His instruments could not be recovered; we use the literal reading of his text.")
    column = "IV" if "IV" in fits else list(fits)[-1]
    fit, printed = fits[column], published.table(number)[column]
    prices = fit.params.index[fit.params.index.str.startswith("prices")]
    ours, his = (", ".join(f"{v:.2f}" for v in values[prices]) for values in (fit.params, printed))
    parts.append(f"Price, in the {column} column: {ours} (printed {his}).")
    if fit.weakly_instrumented:
        weakest = fit.first_stage["conditional F"].min()
        parts.append(f"These instruments are weak: the lowest conditional F is {weakest:.1f}.")
    if stuck := [name for name, each in fits.items() if not each.converged]:
        parts.append(f"Not converged: {', '.join(stuck)}.")
    return " ".join([*parts, "Objectives, t statistics and the sigmas' errors are not counted."])


def _figure_notes(demand: blp.Demand) -> dict[str, str]:
    inelastic = (demand.own_elasticities() > -1).mean()
    notes = {"1.1": f"Demand is inelastic for {inelastic:.0%} of the cars."}
    means = _home_bias.elasticities_by_nationality(demand).groupby("country").mean()
    for k, country in enumerate(COUNTRIES, start=2):
        home = NATIONALITIES.get(country)
        foreign = means.loc[country].drop([home], errors="ignore")
        note = f"{country}: foreign brands average {foreign.min():.2f} to {foreign.max():.2f}"
        notes[f"1.{k}"] = (
            f"{note}, and domestic ones {means.loc[country, home]:.2f}." if home else f"{note}."
        )
    return notes


def outputs(
    sample: Sample, economy: supply.Economy, *, full: bool = False, progress: bool = False
) -> dict[str, Table | Picture]:
    """Every table and figure, by file name. `full` gives each search 32 starts, not 4."""
    basis = sample.basis
    demands = {
        "his parameters": printed_demand(sample.frame),
        "our parameters": estimate_demand(sample.frame),
    }
    found: dict[str, Table | Picture] = {f"table_{n}": tables.fact(n, sample) for n in _FACTS}
    found["table_1.2"] = tables.brands()
    for number in tqdm(_comparisons.COLUMNS, unit="table", disable=not progress):
        found[f"table_{number}"] = tables.estimates(number, sample, starts=32 if full else _STARTS)
    for whose, demand in demands.items():
        for number in _PREDICTIONS:
            found[f"table_{number} at {whose}"] = tables.prediction(
                number, demand, basis, whose, compare=whose == "his parameters"
            )
        means = _home_bias.elasticities_by_nationality(demand)
        for k, country in enumerate(COUNTRIES, start=2):
            title = f"Figure 1.{k}. Elasticities by nationality, at {whose}"
            figure = figures.elasticity_paths(means, country)
            found[f"figure_1.{k} at {whose}"] = Picture(figure, title, basis)
    found["figure_1.1"] = figures.elasticity_histogram(demands, basis)
    found["home_and_abroad"] = figures.home_and_abroad(sample)
    found["home_bias_value"] = tables.home_bias_value(demands, basis)
    found |= second_essay.outputs(economy, full=full, progress=progress)
    return {name.replace(".", "_").replace(" ", "_"): exhibit for name, exhibit in found.items()}
