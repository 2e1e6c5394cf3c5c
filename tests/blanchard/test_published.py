"""The paper's tables as tests: of the transcription, and of our code against it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lib import Basis, blanchard
from lib.blanchard import published
from linelot.blanchard import _comparisons, exhibits
from linelot.scorecard import Status


def test_transcription_obeys_the_tables_own_arithmetic():
    means = published.table(1)
    parts = means["makers' inventory"] + means["dealers' inventory"]
    assert parts.equals(means["inventory"])
    assert_allclose(means["inventory"] / means["sales"], means["months of supply"], atol=0.011)

    spread = published.table(2)
    for part in ("raw", "seasonal", "cyclical"):
        ratio = spread[f"{part} production"] / spread[f"{part} sales"]
        assert_allclose(ratio, spread[f"{part} ratio"], atol=0.03)

    unrestricted, free, fixed = (published.table(n) for n in (3, "6a", "7a"))
    assert_allclose(144 * (free["ssr"] / unrestricted["ssr"] - 1), free["chi-squared"], atol=1.4)
    assert_allclose(144 * (fixed["ssr"] / free["ssr"] - 1), fixed["chi-squared"], atol=0.5)
    assert_allclose(published.table(13)["model ssr"], fixed["ssr"], rtol=0.01)


@pytest.mark.parametrize("number", [11, 12])
def test_printed_responses_obey_the_accounting_identity(number):
    table = published.table(number)
    for case, (_, rho) in published.cases(number).items():
        change = table[f"{case} inventory"] - table[f"{case} inventory"].shift(fill_value=0)
        gap = table[f"{case} production"] - rho ** table.index.to_numpy() - change
        assert gap.abs().max() < 0.025  # three cells, each cut to two decimals


def test_table_5_follows_from_its_roots_except_for_pontiac():
    wrong = _comparisons.costs().beyond_tolerance.any(axis=1)
    assert list(wrong.index[wrong]) == ["Pontiac"]
    assert _comparisons.costs(swap_pontiac=True).largest_gap < 0.001


def test_table_5_t_statistics_follow_from_table_3():
    ours, printed = _comparisons.t_statistics()
    assert (ours - printed).abs().max().max() < 0.2


def test_table_7a_has_the_roots_of_table_7b():
    implied = published.table("7a")
    for division, row in published.table("7b").query("c > 0").iterrows():
        roots = blanchard.roots(blanchard.Costs(row["a"], 0.98, row["c"], row["d"]))
        ours = [np.sum(roots).real, -np.prod(roots).real]
        assert_allclose(ours, implied.loc[division].iloc[:2], atol=0.015)


def test_tables_11_and_12_reproduce_except_without_a_cost_of_changing():
    assert _comparisons.responses(12).largest_gap < 0.015
    gaps = _comparisons.responses(11).gaps
    assert gaps.drop(columns="k=0", level=0).max().max() < 0.015
    assert gaps["k=0"].max().max() > 0.1
    assert _comparisons.target_behind_table_11()[1] < 0.015


def test_every_exhibit_is_scored_and_a_stand_in_is_labelled(no_data):
    scores = exhibits.scores(blanchard.load_sample())
    assert [s.exhibit for s in scores] == ["Figure 1", *(f"Table {n}" for n in range(1, 14))]
    assert {s.data for s in scores} == {Basis.SIMULATED, Basis.DERIVED}
    assert {s.status for s in scores if s.data == Basis.SIMULATED} == {Status.ANALOGUE}
