"""The sampler's metric, from all the chains' warm-up draws and the gradients there.

Both are [draw, unconstrained parameter]. The metric changes the speed, and not the posterior.
"""

import numpy as np

# A dense metric costs little up to the first number of parameters, and a gradient's worth at the
# second. Between them it is used where some direction is very wide.
_FEW, _MOST_DENSE = 150, 400
_VERY_WIDE, _STANDS_OUT, _RIDGE = 2.6, 1.5, 0.01
# A half is the geometric mean. A wide direction is seldom straight, and needs more room than that.
_TOWARDS_THE_DRAWS = 0.7


def diagonal(points: np.ndarray, gradients: np.ndarray) -> np.ndarray:
    """Midway between each parameter's variance, and its variance given all the others. The
    gradients give the second from few draws."""
    return np.asarray((points.std(axis=0) + 1e-6) / (gradients.std(axis=0) + 1e-6))


def learnt(points: np.ndarray, gradients: np.ndarray) -> np.ndarray:
    """Where it pays, a matrix with the few directions that stand out: wide ones, along which many
    effects move with their spread, and stiff ones, which limit the step."""
    variances = diagonal(points, gradients)
    if not _is_worth_a_matrix(points):
        return variances
    sd = np.sqrt(variances)
    ridge = _RIDGE * np.eye(len(sd))
    spread, curvature = np.cov((points / sd).T) + ridge, np.cov((gradients * sd).T) + ridge
    # Between the draws' covariance and the inverse of the gradients'. Both have the same sampling
    # noise, which cancels at their geometric mean.
    root, inverse_root = _power(curvature, 0.5), _power(curvature, -0.5)
    between = inverse_root @ _power(root @ spread @ root, _TOWARDS_THE_DRAWS) @ inverse_root
    width, axes = np.linalg.eigh(between)
    stands_out = np.maximum(width, 1 / width) > _STANDS_OUT
    whole_root = sd[:, None] * axes * np.sqrt(np.where(stands_out, width, 1))
    return np.asarray(whole_root @ whole_root.T)


def _is_worth_a_matrix(points: np.ndarray) -> bool:
    n_draws, n = points.shape
    if not _FEW < n <= _MOST_DENSE:
        return n <= _FEW
    noise = (1 + np.sqrt(n / n_draws)) ** 2  # Marchenko and Pastur's edge
    widest = np.linalg.eigvalsh(np.cov((points / (points.std(axis=0) + 1e-6)).T))[-1]
    return bool(widest >= _VERY_WIDE * noise)


def _power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    values, axes = np.linalg.eigh(matrix)
    return np.asarray(axes * values**exponent @ axes.T)
