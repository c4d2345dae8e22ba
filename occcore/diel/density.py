"""Densities on the circle of the day and their overlap (Ridout & Linkie 2009), in NumPy alone.

Times are shares of a day. Everything is worked on a grid of slots, with values at their middles.
"""

import numpy as np
from scipy import sparse
from scipy.special import chdtri, ive

SLOTS = 288
_MOST_CONCENTRATED = 500.0  # a kernel of about ten minutes
_KAPPAS = np.geomspace(1e-4, _MOST_CONCENTRATED, 4000)
_MOMENTS = {k: ive(k, _KAPPAS) / ive(0, _KAPPAS) for k in (1, 2, 3)}
_SMALL_SAMPLE = 50
_MOST_BLOCKS = 1000
_RESAMPLES = 1000


def binned(times: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    """[block, slot]. Each time is shared between the two nearest middles."""
    position = times * SLOTS - 0.5
    before = np.floor(position).astype(int)
    rows = np.unique(blocks, return_inverse=True)[1] % _MOST_BLOCKS
    weights = np.r_[1 - (position - before), position - before]
    places = np.r_[rows, rows], np.r_[before, before + 1] % SLOTS
    return np.asarray(sparse.coo_array((weights, places), (rows.max() + 1, SLOTS)).toarray())


def resampled(blocks: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """[1 + resample, slot]: the sample itself, and then its blocks drawn with replacement."""
    picks = rng.multinomial(len(blocks), np.full(len(blocks), 1 / len(blocks)), _RESAMPLES)
    return np.vstack([blocks.sum(axis=0), picks @ blocks])


def _concentration(waves: np.ndarray) -> np.ndarray:
    """Taylor's rule, from the most concentrated of the first three moments. `waves` has the
    lengths of each sample's trigonometric sums, from the zeroth."""
    n = waves[:, 0]
    kappa = np.max([np.interp(waves[:, k] / n, own, _KAPPAS) for k, own in _MOMENTS.items()], 0)
    rule = 3 * n * kappa**2 * ive(2, 2 * kappa) / (4 * np.sqrt(np.pi) * ive(0, kappa) ** 2)
    return np.minimum(rule**0.4, _MOST_CONCENTRATED)


def density(counts: np.ndarray, exposure: np.ndarray, adjust: float = 1) -> np.ndarray:
    """[sample, slot]: smoothed detections over smoothed exposure, as shares that sum to one.
    Slots without exposure get none."""
    angles = 2 * np.pi * np.arange(SLOTS) / SLOTS
    kappa = _concentration(np.abs(np.fft.rfft(counts)))[:, None] / adjust
    kernel = np.fft.rfft(np.exp(kappa * (np.cos(angles) - 1)))
    seen, run = (np.fft.irfft(np.fft.rfft(own) * kernel, SLOTS) for own in (counts, exposure))
    rate = np.where(exposure > 0, seen.clip(0) / run.clip(1e-12), 0)
    return _shares(rate)


def has_rhythm(blocks: np.ndarray, exposure: np.ndarray) -> bool:
    """Some hour always beats another, so the whole day is judged at once: a score test, at 1%, of
    a daily and a twice-daily wave against detections that merely follow the exposure."""
    angles = 2 * np.pi * np.outer(np.arange(SLOTS), [1, 2]) / SLOTS
    waves = np.c_[np.cos(angles), np.sin(angles)]
    scores = blocks @ (waves - np.average(waves, axis=0, weights=exposure))
    total = scores.sum(axis=0)
    return bool(total @ np.linalg.pinv(scores.T @ scores) @ total > chdtri(len(total), 0.01))


def _shares(values: np.ndarray) -> np.ndarray:
    return values / values.sum(axis=1, keepdims=True).clip(1e-300)


def overlap(
    times: list[np.ndarray], counts: list[np.ndarray], exposures: list[np.ndarray]
) -> tuple[float, float, float]:
    """With its interval, over the slots in which both were watched. It is their estimator 4 where
    that applies, and else estimator 1, which needs neither many detections nor even exposure."""
    pairs = list(zip(counts, exposures, strict=True))
    if all(np.ptp(own) == 0 for own in exposures) and min(map(len, times)) >= _SMALL_SAMPLE:
        a, b = (density(*pair).clip(1e-300) for pair in pairs)
        least = np.minimum(a, b)
        values = (_shares(counts[0]) * least / a + _shares(counts[1]) * least / b).sum(axis=1) / 2
        values[0] = _as_published(times)
    else:
        both = (exposures[0] > 0) & (exposures[1] > 0)
        values = np.minimum(*(_shares(density(*pair, 0.8) * both) for pair in pairs)).sum(axis=1)
    estimate, lower, upper = map(float, centred_interval(values))
    return estimate, lower, upper


def _as_published(times: list[np.ndarray]) -> float:
    """Estimator 4 from densities at 128 points, so that it is the R package overlap's figure."""
    nodes, curves = np.linspace(0, 1, 128), []
    for own in times:
        angles, repeats = np.unique(2 * np.pi * own, return_counts=True)
        moments = np.abs(np.exp(1j * np.outer(np.arange(4), angles)) @ repeats)
        kappa = _concentration(moments[None])[0]
        sums = [np.exp(kappa * (np.cos(2 * np.pi * at - angles) - 1)) @ repeats for at in nodes]
        curves.append(np.array(sums) / (len(own) * ive(0, kappa)))
    ratios = [
        np.interp(own, nodes, other) / np.interp(own, nodes, curve)
        for own, curve, other in zip(times, curves, curves[::-1], strict=True)
    ]
    return float(np.mean([own.clip(max=1).mean() for own in ratios]))


def centred_interval(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The estimate, and the resamples' central 95% moved by their bias."""
    estimate, resamples = values[0], values[1:]
    lower, upper = np.quantile(resamples - resamples.mean(axis=0), [0.025, 0.975], axis=0)
    return estimate, (estimate + lower).clip(0), (estimate + upper).clip(max=1)
