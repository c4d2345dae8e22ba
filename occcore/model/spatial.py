"""The spatial GP's kernel, taken apart once at each length scale on a grid."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from occcore.base.geography import KILOMETRES, distances
from occcore.model.priors import Prior

GRID_SIZE = 12
EXACT_UP_TO = 100  # sites; beyond that, as many eigenvectors are kept at each length scale
FLOOR = 1e-6  # the independent share of an exact GP, as in its Stan function
_NEGLIGIBLE = 1e-4


def correlation(kernel: str, scaled_distance: np.ndarray) -> np.ndarray:
    if kernel == "squared-exponential":
        return np.exp(-0.5 * scaled_distance**2)
    r = scaled_distance * np.sqrt(3 if kernel == "matern32" else 5)
    return (1 + r + (r**2 / 3 if kernel == "matern52" else 0)) * np.exp(-r)


def distinct_points(sites: pd.DataFrame) -> np.ndarray:
    return sites[KILOMETRES].dropna().drop_duplicates().to_numpy()


def length_range_km(sites: pd.DataFrame) -> tuple[float, float]:
    """What the design can resolve: from the spacing of its sites to about half its width."""
    points = distinct_points(sites)
    if len(points) < 3:
        return 1, 10
    apart = distances(points, points)
    spacing = np.median(np.sort(apart, axis=1)[:, 1])
    width = np.median(apart[np.triu_indices(len(points), 1)])
    return max(spacing, width / 10), width


def site_correlation(sites: pd.DataFrame, region: np.ndarray, kernel: str, km: float) -> np.ndarray:
    """Sites in different regions, and sites without coordinates, are uncorrelated."""
    points = sites[KILOMETRES].to_numpy()
    matrix = np.nan_to_num(correlation(kernel, distances(points, points) / km))
    matrix *= region[:, None] == region
    np.fill_diagonal(matrix, 1)
    return matrix


@dataclass(frozen=True)
class SpatialGrid:
    lengths_km: np.ndarray  # [G]
    log_prior: np.ndarray  # [G]
    eigenvector_rows: np.ndarray  # [R, I], stacked by length scale
    eigenvalues: np.ndarray  # [R]
    grid_of: np.ndarray  # [R]
    remainder: np.ndarray  # [G] the mean of the eigenvalues left out

    @classmethod
    def empty(cls, n_sites: int) -> "SpatialGrid":
        none = np.empty(0)
        return cls(none, none, np.empty((0, n_sites)), none, np.empty(0, int), none)

    @classmethod
    def build(
        cls, sites: pd.DataFrame, region: np.ndarray, kernel: str, prior: Prior, exact: bool
    ) -> "SpatialGrid":
        lengths = np.geomspace(prior.quantile(0.01), prior.quantile(0.99), GRID_SIZE)
        mass = prior.pdf(lengths) * lengths
        rows, values, remainder = [], [], []
        for km in lengths:
            eigenvalues, vectors = np.linalg.eigh(site_correlation(sites, region, kernel, km))
            eigenvalues, vectors = eigenvalues[::-1].clip(0), vectors.T[::-1]
            kept = min(int((eigenvalues > _NEGLIGIBLE).sum()), len(sites) if exact else EXACT_UP_TO)
            rows.append(vectors[:kept])
            values.append(eigenvalues[:kept])
            remainder.append(eigenvalues[kept:].mean() if kept < len(sites) else 0)
        grid_of = np.repeat(np.arange(GRID_SIZE), [len(kept) for kept in values])
        log_prior = np.log(mass / mass.sum())
        return cls(
            lengths, log_prior, np.vstack(rows), np.hstack(values), grid_of, np.array(remainder)
        )
