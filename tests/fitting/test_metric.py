"""For a normal posterior, the best metric is its covariance."""

import numpy as np

from occcore.fitting import metric


def drawn(covariance, n_draws):
    points = np.random.default_rng(0).multivariate_normal(0 * covariance[0], covariance, n_draws)
    return points, -points @ np.linalg.inv(covariance)


def test_a_few_draws_give_the_scales_of_independent_parameters():
    variances = np.geomspace(0.01, 100, 30)
    np.testing.assert_allclose(metric.diagonal(*drawn(np.diag(variances), 5)), variances, rtol=1e-3)


def test_a_wide_and_a_stiff_direction_are_evened_out():
    wide, stiff = np.ones(40) / 40**0.5, np.resize([1, -1], 40) / 40**0.5
    covariance = np.eye(40) + 50 * np.outer(wide, wide) - 0.98 * np.outer(stiff, stiff)
    left = np.linalg.eigvals(np.linalg.solve(metric.learnt(*drawn(covariance, 800)), covariance))
    # Each end is evened out only as far as the noise, so some unevenness is meant to stay.
    assert left.real.max() / left.real.min() < np.linalg.cond(covariance) / 100
