"""Steps that are too large are made smaller, and the answer stays the same."""

from unittest.mock import patch

from benchmarks.scenarios import paper_model
from occcore.engines.stanli_engine import StanliEngine
from occcore.fitting.sampling import sample


def test_diverging_chains_carry_on_with_smaller_steps():
    real, rounds = StanliEngine.sample, []

    def watched(engine, run, tick, resume=None):
        rounds.append(real(engine, run, tick, resume))
        return rounds[-1]

    with patch.object(StanliEngine, "sample", watched):
        fit = sample(paper_model(40, sampler={"target_accept": 0.51}))
    first, *later = rounds[3:]  # after the stages of warm-up
    assert first.divergent.mean() > 0.005 and fit.diagnostics.converged
    assert later[0].step_size.max() < first.step_size.min()
    assert fit.diagnostics.draws == sum(own.divergent.size for own in later)

    found, usual = fit.parameters(), sample(paper_model(40)).parameters()
    gap = (found["median"] - usual["median"]) / (usual["upper"] - usual["lower"])
    assert gap.abs().max() < 0.1
