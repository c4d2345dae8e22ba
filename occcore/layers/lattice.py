"""Finds the grid that a table's cells lie on. They need not be square, nor level."""

import numpy as np
from scipy.spatial import KDTree

from occcore.layers.raster import Frame

_MOST_PIXELS = 16_000_000
_SLACK = 0.25  # of a cell


def arrange(xy: np.ndarray, crs: str) -> tuple[Frame, np.ndarray]:
    """A frame, and the row of the table [row, column] in each of its cells, or -1."""
    tree = KDTree(xy)
    return (_on_lattice(xy, tree, crs) if len(xy) >= 4 else None) or _by_nearest(xy, tree, crs)


def _basis(xy: np.ndarray, tree: KDTree) -> np.ndarray | None:
    """[2, 2]: the steps to the next column, about east, and to the next row, about south."""
    some = xy[:: len(xy) // 300 + 1]
    steps = (xy[tree.query(some, min(13, len(xy)))[1][:, 1:]] - some[:, None]).reshape(-1, 2)
    found = []
    for _ in range(2):
        lengths = np.linalg.norm(steps, axis=1)
        steps, lengths = steps[lengths > 0], lengths[lengths > 0]
        if not len(steps):
            return None
        short = steps[lengths.argmin()]
        found.append(
            steps[np.linalg.norm(steps - short, axis=1) < 0.2 * lengths.min()].mean(axis=0)
        )
        steps = steps[np.abs(steps @ [short[1], -short[0]]) > 0.7 * lengths * lengths.min()]
    across, down = sorted(found, key=lambda step: -abs(step[0]) / np.linalg.norm(step))
    return np.c_[across * np.sign(across[0]), -down * np.sign(down[1])]


def _on_lattice(xy: np.ndarray, tree: KDTree, crs: str) -> tuple[Frame, np.ndarray] | None:
    basis, origin = _basis(xy, tree), xy[tree.query(np.median(xy, axis=0))[1]]
    if basis is None:
        return None
    for reach in 3.0 ** np.arange(1, 10):  # outwards, so that a small error in a step cannot grow
        index = np.rint((xy - origin) @ np.linalg.pinv(basis).T)
        close = np.abs(index).max(axis=1) <= reach
        design = np.c_[index[close], np.ones(close.sum())]
        fitted, _, rank, _ = np.linalg.lstsq(design, xy[close], rcond=None)
        basis, origin = (fitted[:2].T, fitted[2]) if rank == 3 else (basis, origin)
        if close.all():
            break
    error = np.abs((xy - origin) @ np.linalg.pinv(basis).T - index).max()
    low, size = index.min(axis=0), np.ptp(index, axis=0).astype(int) + 1
    if error > _SLACK or float(size[0]) * size[1] > _MOST_PIXELS:
        return None
    cells = np.full(size[::-1], -1, np.int32)
    column, row = (index - low).astype(int).T
    cells[row, column] = np.arange(len(xy))
    basis = basis * (np.abs(basis) * size.max() > 0.01 * np.abs(basis).max())  # level, if nearly
    return Frame(crs, np.c_[basis, origin + basis @ (low - 0.5)], cells.shape), cells


def _by_nearest(xy: np.ndarray, tree: KDTree, crs: str) -> tuple[Frame, np.ndarray]:
    gaps = tree.query(xy[:: len(xy) // 2000 + 1], [2])[0]
    gaps = gaps[(gaps > 0) & np.isfinite(gaps)]
    spacing = float(np.median(gaps)) if len(gaps) else 1e-4
    span = np.ptp(xy, axis=0) + 2 * spacing
    step = max(spacing / 3, span.max() / 1500)
    columns, rows = np.ceil(span / step).astype(int)
    corner = np.array([xy[:, 0].min() - spacing, xy[:, 1].max() + spacing])
    middles = corner + (np.indices((rows, columns))[::-1].reshape(2, -1).T + 0.5) * [step, -step]
    nearest = tree.query(middles, distance_upper_bound=max(spacing, step))[1].reshape(rows, columns)
    frame = Frame(crs, np.c_[np.diag([step, -step]), corner], (rows, columns))
    return frame, np.where(nearest < len(xy), nearest, -1).astype(np.int32)
