"""The second essay's scorecard rows, tables and figures, which `lib.noton.exhibits` appends."""

from functools import partial

import pandas as pd

from lib._basis import Basis
from lib.display import Picture, Table
from lib.noton._products import COUNTRIES
from lib.noton.supply import _comparisons, figures, tables
from lib.noton.supply._cars import CURRENCIES, newcomers
from lib.noton.supply._costs import estimate_costs
from lib.noton.supply._forward import simulate_values
from lib.noton.supply._game import Game, first_stage
from lib.noton.supply._responses import responses
from lib.noton.supply._sample import Economy
from lib.scorecard import Score

__all__ = ["outputs", "scores"]

_FACTS = {
    "2.2": "The split of Others among countries differs, and the last row inherits that.",
    "2.3": "Shares of sales are taken in each country and year, and then averaged.",
    "2.7": "Cars built at home, whose lineage the same firm sold in that segment the year before.",
    "2.9": "The same sample, in 1985.",
}
_WAGES = "He does not name his wage series, and ours are for the whole economy."
_FIRST = {
    "2.4": "On the Federal Reserve's rates. The European currencies are close; the yen is not.",
    "2.5": "On the Federal Reserve's rates.",
    "2.6": f"{_WAGES} We drop no terms.",
    "2.8": f"{_WAGES} Without the firm and segment dummies our mean is nearer to his.",
}
_MAKERS = CURRENCIES[1:]
# The figures that show a country's makers abroad, and those that show a whole market.
_ABROAD = {"2.6": ("depreciation", "France"), "2.8": ("wage", "France")}
_ABROAD |= {f"B.{n}": ("depreciation", country) for n, country in enumerate(CURRENCIES, 1)}
_ABROAD |= {f"E.{n}": ("wage", country) for n, country in enumerate(_MAKERS, 1)}
_AT_HOME = {"2.7": "France"} | {f"C.{n}": country for n, country in enumerate(COUNTRIES, 1)}


def _in_order(score: Score) -> tuple[str, bool, int]:
    kind, number = score.exhibit.split()
    part, _, place = number.partition(".")
    return part, kind == "Figure", int(place)


def _peak(game: Game, shock: str, country: str, markets: list[str]) -> str:
    paths = pd.concat([responses(game, shock, country, market) for market in markets], axis=1)
    largest = paths.xs("price", axis=1, level=1).abs().max(axis=None)
    return f"The scan lacks it; redrawn from our rules. No price moves by more than {largest:.1f}%."


def scores(sample: Economy) -> list[Score]:
    """A verdict on every table and figure of chapter 2 and of Appendices B to G."""
    cars, basis, game = sample.frame, sample.basis, first_stage(sample)
    compared, analogue = partial(Score.compared, "noton"), partial(Score.analogue, "noton")
    rows = [analogue("Table 2.1", Basis.PRINTED, "A definition, which we use as printed.")]
    rows += [
        compared(f"Table {n}", basis, _comparisons.fact(n, cars), note)
        for n, note in _FACTS.items()
    ]
    for n, note in _FIRST.items():
        comparison = _comparisons.first_stage(n, game)
        gap = f"The largest gap is {comparison.largest_gap:.2f}."
        rows.append(
            compared(
                f"Table {n}",
                basis if n == "2.8" else sample.macro_basis,
                comparison,
                f"{note} {gap}",
            )
        )

    simulation = simulate_values(game)
    second = f"{_WAGES} His white noise leaves these costs unbounded, so we add other deviations."
    for adjustment, numbers in _comparisons.SECOND_STAGE.items():
        costs = estimate_costs(simulation, adjustment)
        rows += [
            compared(f"Table {n}", basis, _comparisons.second_stage(n, costs), second)
            for n in numbers
        ]

    notes = dict.fromkeys(["2.1", "2.2", "2.3"], "The scan lacks it; redrawn as unweighted means.")
    for n, column in {"2.4": "firm_ids", "2.5": "lineage_id"}.items():
        mean = newcomers(cars, column).mean(axis=None)
        notes[n] = f"The scan lacks it; redrawn. Its mean is {mean:.0f}%."
    notes |= {n: _peak(game, *shock, COUNTRIES) for n, shock in _ABROAD.items()}
    notes |= {n: _peak(game, "depreciation", country, [country]) for n, country in _AT_HOME.items()}
    banded = [n for n in [*_ABROAD, *_AT_HOME] if n[0] in "BC"]
    notes |= {
        f"D.{k}": f"Drawn as the bands of Figure {n}, from resampled years."
        for k, n in enumerate(banded, 1)
    }
    rows += [analogue(f"Figure {n}", basis, note) for n, note in notes.items()]
    return sorted(rows, key=_in_order)


def outputs(
    sample: Economy, *, full: bool = False, progress: bool = False
) -> dict[str, Table | Picture]:
    """Every table and figure, by file name. `full` takes 4,000 deviations a producer, not 800."""
    game, bases = first_stage(sample, draws=1000), (sample.basis, sample.macro_basis)
    found: dict[str, Table | Picture] = {"table_2.1": tables.headquarters()}
    found |= {f"table_{n}": tables.fact(n, sample) for n in _FACTS}
    found |= {f"table_{n}": tables.first_stage(n, game) for n in _FIRST}
    found |= {
        "aggregation": tables.aggregation(sample),
        "figures_2.1_to_2.5": figures.trends(sample),
    }
    found |= {f"figure_{n}": figures.abroad(game, *shock, n) for n, shock in _ABROAD.items()}
    found |= {f"figure_{n}": figures.at_home(game, country, n) for n, country in _AT_HOME.items()}
    found["pricing_rules"] = Table(game.rules.summary(), "The pricing rules", bases)
    simulation = simulate_values(
        game, deviations=4000 if full else 800, jobs=-1 if full else 1, progress=progress
    )
    for adjustment, numbers in _comparisons.SECOND_STAGE.items():
        costs = estimate_costs(simulation, adjustment)
        found |= {f"table_{n}": tables.second_stage(n, costs, sample) for n in numbers}
        ranges = pd.concat(
            {part: costs.ranges(part) for part in ("destination", "adjustment")}, axis=1
        )
        found[f"ranges_{adjustment}"] = Table(
            ranges, "Shares of export costs that fit about as well", bases
        )
    noise = estimate_costs(simulation, kinds=["noise"])
    found["table_2.10_white_noise_only"] = tables.second_stage("2.10", noise, sample)
    return {name.lower(): exhibit for name, exhibit in found.items()}
