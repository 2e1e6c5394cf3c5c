"""The second essay's tables and figures with their verdicts, which `lib.noton.exhibits` appends."""

from collections.abc import Iterator
from functools import cache, partial

import pandas as pd

from lib._basis import Basis
from lib._exhibit import Effort, Exhibit, all_files, all_scores, comparison_of, score_of
from lib.display import Picture, Table
from lib.noton._products import COUNTRIES
from lib.noton._tables import file_name
from lib.noton.supply import _comparisons, figures, tables
from lib.noton.supply._cars import CURRENCIES, newcomers
from lib.noton.supply._costs import CostEstimates, estimate_costs
from lib.noton.supply._forward import Simulation, simulate_values
from lib.noton.supply._game import Game, first_stage
from lib.noton.supply._responses import responses
from lib.noton.supply._sample import Economy
from lib.scorecard import Score

__all__ = ["outputs", "scores"]

_CHAPTER = "noton"
_DEVIATIONS = 800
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


def scores(sample: Economy) -> list[Score]:
    """A verdict on every table and figure of chapter 2 and of Appendices B to G."""
    return all_scores(each_exhibit(sample, Effort(shown=False)))


def outputs(
    sample: Economy, *, full: bool = False, progress: bool = False
) -> dict[str, Table | Picture]:
    """Every table and figure, by file name. `full` takes 4,000 deviations a producer, not 800."""
    files = all_files(_in_any_order(sample, Effort(full=full, progress=progress)))
    return {name.lower(): file for name, file in files.items()}


def each_exhibit(sample: Economy, effort: Effort) -> Iterator[Exhibit]:
    """In the order of the thesis, under names that are safe for files."""
    exhibits = list(_in_any_order(sample, effort))
    yield Exhibit(sorted(all_scores(exhibits), key=_in_order))
    for exhibit in exhibits:
        yield Exhibit(files={file_name(name.lower()): f for name, f in exhibit.files.items()})


def _in_order(score: Score) -> tuple[str, bool, int]:
    kind, number = score.exhibit.split()
    part, _, place = number.partition(".")
    return part, kind == "Figure", int(place)


def _in_any_order(sample: Economy, effort: Effort) -> Iterator[Exhibit]:
    game = first_stage(sample, draws=1000 if effort.shown else 0)  # for the figures' bands
    yield from _facts(sample)
    yield from _first_stage(game)
    yield from _responses(game)
    yield from _second_stage(game, effort)


def _scored(number: str, table: Table, basis: Basis, note: str) -> Exhibit:
    score = score_of(table, _CHAPTER, f"Table {number}", basis, note)
    return Exhibit([score], {f"table_{number}": table})


def _facts(sample: Economy) -> Iterator[Exhibit]:
    note = "A definition, which we use as printed."
    definition = Score.analogue(_CHAPTER, "Table 2.1", Basis.PRINTED, note)
    yield Exhibit([definition], {"table_2.1": tables.headquarters})
    for number, note in _FACTS.items():
        yield _scored(number, tables.fact(number, sample), sample.basis, note)

    notes = dict.fromkeys(["2.1", "2.2", "2.3"], "The scan lacks it; redrawn as unweighted means.")
    for number, column in {"2.4": "firm_ids", "2.5": "lineage_id"}.items():
        mean = newcomers(sample.frame, column).mean(axis=None)
        notes[number] = f"The scan lacks it; redrawn. Its mean is {mean:.0f}%."
    yield Exhibit(
        [Score.analogue(_CHAPTER, f"Figure {n}", sample.basis, note) for n, note in notes.items()],
        {"figures_2.1_to_2.5": lambda: figures.trends(sample)},
    )


def _first_stage(game: Game) -> Iterator[Exhibit]:
    sample = game.economy
    for number, note in _FIRST.items():
        table = tables.first_stage(number, game)
        note = f"{note} The largest gap is {comparison_of(table).largest_gap:.2f}."
        yield _scored(number, table, sample.basis if number == "2.8" else sample.macro_basis, note)
    bases = sample.basis, sample.macro_basis
    yield Exhibit(
        files={
            "aggregation": lambda: tables.aggregation(sample),
            "pricing_rules": lambda: Table(game.rules.summary(), "The pricing rules", bases),
        }
    )


def _responses(game: Game) -> Iterator[Exhibit]:
    respond = cache(partial(responses, game))

    def redrawn(number: str, shock: str, country: str, markets: list[str]) -> list[Score]:
        paths = pd.concat([respond(shock, country, market) for market in markets], axis=1)
        largest = paths.xs(("price", "estimate"), axis=1, level=(1, 2)).abs().max(axis=None)
        note = (
            "The scan lacks it; redrawn from our rules. "
            f"No price moves by more than {largest:.1f}%."
        )
        return [Score.analogue(_CHAPTER, f"Figure {number}", game.economy.basis, note)]

    for number, (shock, country) in _ABROAD.items():
        figure = partial(figures.abroad, game, shock, country, number, _responses=respond)
        yield Exhibit(redrawn(number, shock, country, COUNTRIES), {f"figure_{number}": figure})
    for number, country in _AT_HOME.items():
        figure = partial(figures.at_home, game, country, number, _responses=respond)
        rows = redrawn(number, "depreciation", country, [country])
        yield Exhibit(rows, {f"figure_{number}": figure})

    banded = [number for number in [*_ABROAD, *_AT_HOME] if number[0] in "BC"]
    for place, number in enumerate(banded, 1):
        note = f"Drawn as the bands of Figure {number}, from resampled years."
        yield Exhibit([Score.analogue(_CHAPTER, f"Figure D.{place}", game.economy.basis, note)])


def _second_stage(game: Game, effort: Effort) -> Iterator[Exhibit]:
    """The scores stand on the paper's number of deviations, even in a full run."""
    sample, size = game.economy, 4000 if effort.full else _DEVIATIONS
    note = f"{_WAGES} His white noise leaves these costs unbounded, so we add other deviations."

    @cache
    def simulation(deviations: int) -> Simulation:
        options: dict = {"jobs": effort.jobs, "progress": effort.progress}
        return simulate_values(game, deviations=deviations, **options)

    @cache
    def costs(adjustment: str, deviations: int) -> CostEstimates:
        return estimate_costs(simulation(deviations), adjustment)

    def ranges(adjustment: str) -> Table:
        parts = {p: costs(adjustment, size).ranges(p) for p in ("destination", "adjustment")}
        title = "Shares of export costs that fit about as well"
        return Table(pd.concat(parts, axis=1), title, (sample.basis, sample.macro_basis))

    def white_noise_only() -> Table:
        estimates = estimate_costs(simulation(size), kinds=["noise"])
        return tables.second_stage("2.10", estimates, sample)

    for adjustment, numbers in _comparisons.SECOND_STAGE.items():
        for number in numbers:
            shown = {
                deviations: tables.second_stage(number, costs(adjustment, deviations), sample)
                for deviations in {_DEVIATIONS, size}
            }
            score = score_of(shown[_DEVIATIONS], _CHAPTER, f"Table {number}", sample.basis, note)
            yield Exhibit([score], {f"table_{number}": shown[size]})
        yield Exhibit(files={f"ranges_{adjustment}": partial(ranges, adjustment)})
    yield Exhibit(files={"table_2.10_white_noise_only": white_noise_only})
