"""However a table is dressed, it is read rightly or asked about."""

import pytest

from tests.read.scrambling import outcome


@pytest.mark.parametrize(
    "seeds", [range(100), pytest.param(range(100, 2000), marks=pytest.mark.thorough)]
)
def test_every_outcome_is_the_truth_or_a_question(seeds):
    outcomes = {seed: outcome(seed) for seed in seeds}
    assert {seed: own for seed, own in outcomes.items() if own not in ("right", "asked")} == {}
    assert list(outcomes.values()).count("right") > len(seeds) / 3  # asking is no way out
