"""The sampler's metric, from all the chains' warm-up draws and the gradients there.

Both are [draw, unconstrained parameter]. The metric changes the speed, and not the posterior.
"""

import numpy as np

# A dense metric costs little up to the first number of parameters, and a gradient's worth at the
# second. Between them it is used where some direction is very wide.
_FEW, _MOST_DENSE = 150, 400
_ABOVE_NOISE = 1.3


def diagonal(points: np.ndarray, gradients: np.ndarray) -> np.ndarray:
    """Midway between each parameter's variance, and its variance given all the others. The
    gradients give the second from few draws."""
    return np.asarray((points.std(axis=0) + 1e-6) / (gradients.std(axis=0) + 1e-6))


def learnt(points: np.ndarray, gradients: np.ndarray) -> np.ndarray:
    """Where it pays, a matrix with the few directions that stand out from the noise: wide ones,
    along which many effects move with their spread, and stiff ones, which limit the step."""
    n_draws, n = points.shape
    if n > _MOST_DENSE:
        return diagonal(points, gradients)
    noise = _ABOVE_NOISE * (1 + np.sqrt(n / n_draws)) ** 2  # Marchenko and Pastur's edge
    sd = points.std(axis=0) + 1e-6
    width, axes = np.linalg.eigh(np.cov((points / sd).T))
    if n > _FEW and width[-1] < 2 * noise:
        return diagonal(points, gradients)
    root = sd[:, None] * axes * np.sqrt(np.where(width > noise, width, 1))
    curvature, axes = np.linalg.eigh(np.cov((gradients @ root).T))
    limit = noise * np.median(np.var(gradients * sd, axis=0))
    root = root @ axes * np.sqrt(limit / np.maximum(curvature, limit))
    return np.asarray(root @ root.T)
