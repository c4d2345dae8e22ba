"""Convergence and importance-sampling diagnostics. The one module that touches ArviZ."""

import numpy as np


def rhat_and_ess(traces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rank-normalised split R-hat and bulk ESS of [..., chain, draw]."""
    from arviz_stats.base import array_stats

    traces = np.asarray(traces, float)
    # A value that never moves has converged only if it is the same in every chain.
    fixed = np.ptp(traces, axis=(-2, -1)) == 0
    with np.errstate(all="ignore"):
        rhat = array_stats.rhat(traces, chain_axis=-2, draw_axis=-1)
        ess = array_stats.ess(traces, chain_axis=-2, draw_axis=-1, method="bulk")
    return np.where(fixed, 1, np.nan_to_num(rhat, nan=99, posinf=99)), np.nan_to_num(ess)
