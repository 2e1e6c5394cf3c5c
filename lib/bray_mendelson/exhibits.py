"""The chapter as `linelot replicate` runs it: its scorecard rows, and its tables and figures."""

from lib._basis import Basis
from lib.bray_mendelson import _comparisons, _summaries, figures, published, tables
from lib.bray_mendelson._monte_carlo import monte_carlo, pipeline_monte_carlo, recovery
from lib.bray_mendelson._panel import estimate_panel
from lib.bray_mendelson._sample import load_sample
from lib.data import Sample
from lib.display import Picture, Table
from lib.scorecard import Score

__all__ = ["load_samples", "outputs", "scores"]

_CHAPTER = "bray-mendelson"


def load_samples() -> tuple[Sample]:
    return (load_sample(),)


def scores(sample: Sample) -> list[Score]:
    """A verdict on each of Exhibits 1 to 10, and on the example of section 6.1."""
    redrawn = {
        1: "A glossary, with no numbers. The first notebook has a shorter one.",
        2: "Redrawn at the stated parameters, from Appendix B; the scan lacks the figure and (11).",
    }
    rates, example = _comparisons.hit_rates(monte_carlo()), _comparisons.example()
    simulated = (
        "The same design with our own 200 draws. The cells are Appendix C's hit rates, and close "
        f"means within {rates.tolerance:g}, two standard errors of the least precise difference."
    )
    rounded = "Ours: {:.4f} and {:.4f}. The second may have been rounded twice."
    return [
        *(Score.analogue(_CHAPTER, f"Exhibit {n}", Basis.PRINTED, s) for n, s in redrawn.items()),
        *(
            Score.analogue(
                _CHAPTER, f"Exhibit {n}", sample.basis, f"Ward's data are not public. {s}"
            )
            for n, s in _analogue_notes(sample).items()
        ),
        Score.compared(_CHAPTER, "Exhibit 10", Basis.PRINTED, rates, simulated),
        Score.compared(
            _CHAPTER, "Section 6.1", Basis.PRINTED, example, rounded.format(*example.ours["PV"])
        ),
    ]


def _analogue_notes(sample: Sample) -> dict[int, str]:
    panel = sample.frame
    units = estimate_panel(panel, draws=0).units
    ours = {
        4: _summaries.preferences(units),
        5: _summaries.lead_times(units),
        7: _summaries.smoothing(units),
        8: _summaries.explain(units, _summaries.characteristics(panel)),
        9: _summaries.changes(_summaries.estimate_halves(panel, draws=0))[0],
    }

    def cell(number: int, row: str, column: str) -> str:
        printed = published.table(number).loc[row, column]
        return f"{ours[number].loc[row, column]:z.2f} (printed {printed:.2f})"

    return {
        3: f"Ours: {len(units)} industries, for {published.table(3).loc['All', 'units']} cars.",
        4: f"Ours: a median alpha of {cell(4, 'All', 'alpha median')} and beta of "
        f"{cell(4, 'All', 'beta median')}.",
        5: f"Ours: the share with phi = 0 is {cell(5, 'all', 'phi = 0')}.",
        6: "Drawn for the industries with a horizon of six months; the scan lacks the figure.",
        7: f"Ours: mean smoothing of PV is {cell(7, 'difference', 'PV mean')}, and of PU "
        f"{cell(7, 'difference', 'PU mean')}.",
        8: f"Ours: the slope of alpha on inflexibility is {cell(8, 'alpha', 'inflexibility')}. "
        "Region, luxury, truck and dealers have no counterpart.",
        9: f"Ours: smoothing of PU changes by {cell(9, 'change', 'difference PU')}.",
    }


def outputs(
    sample: Sample, *, full: bool = False, progress: bool = False
) -> dict[str, Table | Picture]:
    """Every table and figure, by file name. `full` gives the bootstrap 200 draws, not 40."""
    panel, basis = sample.frame, sample.basis
    draws, jobs = (200, -1) if full else (40, 1)
    fit = estimate_panel(panel, draws=draws, jobs=jobs, progress=progress)
    halves = _summaries.estimate_halves(panel, draws=draws, jobs=jobs, progress=progress)
    appendix, pipeline = (
        run(jobs=jobs, progress=progress) for run in (monte_carlo, pipeline_monte_carlo)
    )
    through = "Appendix C's firms, through all nine steps"
    return {
        "exhibit_2": figures.exhibit_2(),
        "exhibit_3": tables.exhibit_3(panel, basis),
        "exhibit_4": tables.exhibit_4(fit, basis),
        "exhibit_5": tables.exhibit_5(fit, basis),
        "exhibit_6": figures.exhibit_6(fit, basis),
        "exhibit_7": tables.exhibit_7(fit, basis),
        "exhibit_8": tables.exhibit_8(fit, panel, basis),
        "exhibit_9": tables.exhibit_9(halves, basis),
        "exhibit_10": figures.exhibit_10(appendix),
        "exhibit_10_hit_rates": tables.hit_rates(appendix),
        "section_6_1": tables.example(),
        "units": Table(fit.units, "Each unit's estimates", basis),
        "pipeline": figures.exhibit_10(pipeline, through),
        "pipeline_recovery": Table(recovery(pipeline), through, Basis.SIMULATED),
    }
