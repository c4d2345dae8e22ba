"""How much of its full detection rate a migrant or a hibernator has through the year."""

from collections.abc import Mapping

import numpy as np


def _mean_rise(
    start: np.ndarray, end: np.ndarray, date: np.ndarray, width: np.ndarray
) -> np.ndarray:
    rise = np.logaddexp(0, (end - date) / width) - np.logaddexp(0, (start - date) / width)
    return width * rise / (end - start)


def presence(
    draws: Mapping[str, np.ndarray], span: np.ndarray, year: np.ndarray | None = None
) -> np.ndarray:
    """[D, period], for periods [period, 2] in days of the year: in given years, or a usual one."""
    arrival, departure = (
        draws[f"{name}_day"][:, None] + (0 if year is None else draws[f"{name}_shift"][:, year])
        for name in ("arrival", "departure")
    )
    start, end = span.T
    here = _mean_rise(start, end, arrival, draws["arrival_width"][:, None])
    here *= _mean_rise(-end, -start, -departure, draws["departure_width"][:, None])
    stray = draws["stray_share"][:, None]
    return stray + (1 - stray) * here
