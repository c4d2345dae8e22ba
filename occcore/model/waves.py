"""The shapes that colonization and persistence can repeat."""

import numpy as np
from numpy.typing import ArrayLike

CYCLES = ("pulse", "boom-bust")


def wave(shape: str, t: ArrayLike, period: int, width: int = 1) -> np.ndarray:
    """Height `t` seasons after a peak; zero for the shapes without a cycle."""
    angle = 2 * np.pi * np.asarray(t, float) / period
    if shape == "boom-bust":
        return np.cos(angle)
    if shape == "pulse":
        n = np.arange(1, period + 1)
        return np.cos(angle[..., None] * n) @ (2 / (np.pi * n) * np.sin(np.pi * n * width / period))
    return np.zeros_like(angle)


def default_period(shape: str, per_year: int) -> int:
    """A year for a pulse; half a year for boom and bust, where that is whole seasons."""
    return (
        per_year // 2 if shape == "boom-bust" and per_year >= 4 and per_year % 2 == 0 else per_year
    )


def yearly_basis(per_year: int) -> np.ndarray:
    """[time of year, wave]: sums to zero, and has unit variance under standard normal weights.
    With more than four seasons a year the quicker waves are damped, so that it is smooth."""
    order = np.arange(2, per_year + 1) // 2
    angle = 2 * np.pi * np.arange(per_year)[:, None] * order / per_year
    waves = np.where(np.arange(per_year - 1) % 2, np.sin(angle), np.cos(angle))
    waves = waves / np.linalg.norm(waves, axis=0) / np.maximum(order - 1, 1) ** 1.5
    return waves / np.sqrt(max((waves**2).sum() / per_year, 1e-300))
