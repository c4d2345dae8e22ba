"""Sums over the cells of a grid whose middles lie within a distance of some points.

`pixels` [n, 2] are columns and rows, and `steps` [n, 2, 2] the metres east and north for a step of
each. A point's own cell always counts.
"""

from itertools import pairwise

import numpy as np

_CELLS_ONE_BY_ONE, _POINTS_ONE_BY_ONE = 200_000_000, 5000
_BANDS_IN_ALL, _FEWEST_BANDS = 50_000_000, 41


def reach(steps: np.ndarray, radius_m: float) -> np.ndarray:
    """[n, 2]: the circle's half-width in columns and in rows."""
    return np.asarray(radius_m * np.linalg.norm(np.linalg.inv(steps), axis=-1))


def sums(values: np.ndarray, pixels: np.ndarray, steps: np.ndarray, radius_m: float) -> np.ndarray:
    half = np.ceil(reach(steps, radius_m)).astype(int) + 1
    cells = np.minimum(2 * half + 1, values.shape[::-1]).prod(axis=1).sum()
    if len(pixels) > _POINTS_ONE_BY_ONE or cells > _CELLS_ONE_BY_ONE:
        return _by_bands(values, pixels, steps, radius_m)
    return np.array([_one(values, *own, radius_m) for own in zip(pixels, steps, half, strict=True)])


def _one(
    values: np.ndarray, pixel: np.ndarray, step: np.ndarray, half: np.ndarray, radius_m: float
) -> float:
    own = np.floor(pixel).astype(int)
    low, high = np.maximum(own - half, 0), np.minimum(own + half + 1, values.shape[::-1])
    across, down = (np.arange(low[n], high[n]) + 0.5 - pixel[n] for n in (0, 1))
    east, north = (a * across + b * down[:, None] for a, b in step)
    inside = east**2 + north**2 <= radius_m**2
    inside[own[1] - low[1], own[0] - low[0]] = True
    return float(values[low[1] : high[1], low[0] : high[0]][inside].sum(dtype=float))


def _by_bands(
    values: np.ndarray, pixels: np.ndarray, steps: np.ndarray, radius_m: float
) -> np.ndarray:
    """A circle is a stack of rectangles, each summed from its four corners. They are one row high,
    and so exact, unless there are very many wide circles."""
    n_rows, n_columns = values.shape
    corners = np.zeros((n_rows + 1, n_columns + 1))
    np.cumsum(values.cumsum(axis=0, dtype=float), axis=1, out=corners[1:, 1:])
    (x, y), (column, row) = pixels.T, np.floor(pixels).astype(int).T
    xx, xy, yy = ((steps[..., a] * steps[..., b]).sum(axis=1) for a, b in ((0, 0), (0, 1), (1, 1)))
    half = min(int(reach(steps, radius_m)[:, 1].max()) + 1, n_rows)
    n_bands = min(2 * half + 1, max(_BANDS_IN_ALL // len(pixels), _FEWEST_BANDS))
    edges = np.linspace(-half, half + 1, n_bands + 1).round().astype(int)
    total = np.zeros(len(pixels))
    for first, end in pairwise(edges):
        down = row + (first + end) / 2 - y
        room = (xy * down) ** 2 - xx * (yy * down**2 - radius_m**2)
        middle, width = x - 0.5 - xy * down / xx, np.sqrt(room.clip(0)) / xx
        left, right = np.ceil(middle - width), np.floor(middle + width) + 1
        right = np.where(room < 0, left, right)
        if first <= 0 < end:
            left, right = np.minimum(left, column), np.maximum(right, column + 1)
        left, right = (own.clip(0, n_columns).astype(int) for own in (left, right))
        top, bottom = ((row + own).clip(0, n_rows) for own in (first, end))
        total += corners[bottom, right] - corners[bottom, left]
        total -= corners[top, right] - corners[top, left]
    return total
