from fractions import Fraction

import pytest

from adversary import attack, bound, verify
from tests.support import reference, row_id, slow


@pytest.mark.parametrize("row", reference("game-values.csv"), ids=row_id)
def test_game_values(row):
    result = bound(row["machines"], row["dimensions"], row["grid"], benchmark=row["benchmark"], opt=row["opt"])
    assert (result.ratio, result.exhaustive) == (Fraction(row["ratio"]), True)
    assert verify(result.certificate).ratio == result.ratio


@pytest.mark.parametrize("row", reference("rule-values.csv"), ids=row_id)
def test_rule_values(row):
    result = attack(row["rule"], row["machines"], row["dimensions"], grid=row["grid"], ties=row["ties"])
    assert (result.load, result.optimum, result.exhaustive) == (Fraction(row["load"]), 1, True)


# The same targets are forced on fewer machines in the other rows.
LARGEST = [(7, 14), (8, 11)]


@pytest.mark.parametrize(
    "row",
    [slow(row) if (row["machines"], row["grid"]) in LARGEST else row for row in reference("stretching.csv")],
    ids=row_id,
)
def test_bin_stretching(row):
    result = bound(row["machines"], 1, row["grid"], benchmark="integral", target=row["target"])
    assert result.forced is (row["forced"] == "true")
    assert (result.ratio >= Fraction(row["target"])) is result.forced


def test_position_counts_are_pinned():
    """A change to the search's order or pruning shows here first. Measure it before updating these."""
    assert bound(3, 1, 63, benchmark="integral", target="86/63", workers=1).positions == 36_600
    assert bound(3, 2, 12, workers=1).positions == 187_746


@pytest.mark.slow
@pytest.mark.parametrize(("machines", "grid", "value"), [(3, 24, "5/3"), (4, 12, "7/4"), (6, 6, "11/6")])
def test_large_fractional_games(machines, grid, value):
    result = bound(machines, 2, grid)
    assert (result.ratio, result.exhaustive) == (Fraction(value), True)


@pytest.mark.parametrize("row", reference("game-values.csv"), ids=row_id)
def test_threads_that_share_a_table_agree(row, monkeypatch):
    monkeypatch.setattr("search.minimax.solver._SOLO_POSITIONS", -1)
    game = (row["machines"], row["dimensions"], row["grid"])
    assert bound(*game, benchmark=row["benchmark"], opt=row["opt"], workers=3).ratio == Fraction(row["ratio"])
