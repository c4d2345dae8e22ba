"""One patchy season's chances against simulation, and against numerical integration."""

import numpy as np
import pytest
from scipy import integrate, stats

from occcore.posterior.counts import Counts
from occcore.posterior.patchiness import Patchiness, Season


def season(observation, draws=1):
    effort = np.array([[20.0]] if observation == "days" else [[1, 0.5, 1]])
    level = np.tile([-2.0] if observation == "days" else [0.2, -0.5, -1], (draws, 1, 1))
    spread = np.full((draws, 1, 1), 2.0 if observation == "negbin" else 0.6)
    patchiness = Patchiness(*(np.full((draws, 1), own) for own in (0.8, 1.5, 0.4)))
    return Season(Counts(observation, level, effort, spread), patchiness)


@pytest.mark.parametrize("observation", ["days", "poisson", "negbin", "olre"])
def test_simulated_records_come_as_often_as_their_chance_says(observation):
    drawn = season(observation, 200_000).draw(np.random.default_rng(0))[:, 0]
    records, counts = np.unique(drawn, axis=0, return_counts=True)
    for common in counts.argsort()[-5:]:
        chance = np.exp(season(observation).log_chance(records[[common]])).item()
        assert counts[common] / len(drawn) == pytest.approx(chance, rel=0.04)
    missed = np.exp(season(observation).log_miss()).item()
    assert (drawn.sum(axis=1) == 0).mean() == pytest.approx(missed, rel=0.02)


def test_the_quadrature_for_olre_matches_nested_integrals():
    own, y = season("olre"), np.array([4, 0, 1])
    rate, (nodes, weights) = own.counts.rate.ravel(), np.polynomial.hermite_e.hermegauss(60)
    shape, boost = 0.8**-2, np.exp(0.8 * 1.5)

    def density(multiplier):
        cells = stats.poisson.pmf(y[:, None], multiplier * np.outer(rate, np.exp(0.6 * nodes)))
        scales = np.array([1, boost]) / (0.9 + 0.1 * boost) / shape
        mixture = stats.gamma.pdf(multiplier, shape, scale=scales) @ [0.9, 0.1]
        return mixture * (cells @ weights / weights.sum()).prod()

    expected = integrate.quad(density, 0, np.inf)[0]
    assert np.exp(own.log_chance(y[None])).item() == pytest.approx(expected, rel=0.01)
