"""How strongly the data favour a cycle over the same model without one."""

from functools import lru_cache

import numpy as np

from occcore.model.stan_data import phases
from occcore.model.waves import wave
from occcore.posterior.counts import log_sum_exp
from occcore.posterior.species import Posterior
from occcore.posterior.states import chance_if_present, colonization_slopes, log_chance_of_histories

LARGEST = 1000.0  # the draws cannot tell larger Bayes factors apart
_LOWEST_DRAWS, _OTHER_DRAWS, _GRID = 40, 60, 16
_BASELINE_SD = 1.5


def cycle_bayes_factor(posterior: Posterior) -> float:
    """The Savage-Dickey ratio at amplitude zero, averaged over the other parameters.

    For each draw, the likelihood at zero is divided by its average over the amplitude's prior.
    The posterior mean of that ratio is the evidence for no cycle. Draws of low amplitude carry
    most of it, so all of those are used and a sample of the rest.
    """
    amplitude, spec = posterior.draws["amplitude"], posterior.design.spec
    order = np.argsort(amplitude)
    lowest, rest = np.split(order, [min(_LOWEST_DRAWS, len(order) // 2)])
    strata = np.array_split(rest, min(_OTHER_DRAWS, len(rest)))
    weights = np.r_[np.ones(len(lowest)), [len(stratum) for stratum in strata]] / len(order)
    chosen = posterior.take(np.r_[lowest, [stratum[len(stratum) // 2] for stratum in strata]])
    if_present = chance_if_present(chosen)

    def log_lik(height: float, phase: int) -> np.ndarray:
        fixed = chosen.with_draws(
            amplitude=np.full(len(chosen), height), phase=np.full(len(chosen), phase)
        )
        return log_chance_of_histories(fixed, if_present).sum(axis=1)

    edges = np.linspace(0, 1, _GRID + 1) ** 1.5 * (1.25 * amplitude.max() + 0.25)
    heights = (edges[1:] + edges[:-1]) / 2
    own_phases = phases(spec, posterior.name)
    mass = spec.priors.of("amplitude").pdf(heights) * np.diff(edges) / len(own_phases)
    with_cycle = [
        log_lik(height, phase) + np.log(share + 1e-300)
        for height, share in zip(heights, mass, strict=True)
        for phase in own_phases
    ]
    ratio = np.exp(np.minimum(log_lik(0, 0) - log_sum_exp(np.array(with_cycle), 0), 50))
    return float(1 / max(weights @ ratio, 1 / LARGEST))


@lru_cache(maxsize=16)
def evidence_against_irregular(posterior: Posterior) -> float:
    """The Bayes factor for a cycle plus season effects over season effects alone, from a fit of
    the cycle without them. The likelihood is taken as normal in colonization's seasonal offsets."""
    chosen, spec = posterior.affordable(250), posterior.design.spec
    arrived = np.arange(1, posterior.design.n_seasons)

    def heights(phase: np.ndarray) -> np.ndarray:
        return wave(posterior.shape, arrived - phase[:, None], posterior.period, spec.pulse_width)

    by_site = colonization_slopes(chosen)
    curvature = by_site.swapaxes(1, 2) @ by_site
    fitted = chosen.draws["amplitude"][:, None] * heights(chosen.draws["phase"])
    slope = by_site.sum(axis=1) + np.einsum("dkl,dl->dk", curvature, fitted)
    # The baseline is free to move as well, so it is integrated out first.
    total = curvature.sum(axis=2)
    along = total / (total.sum(axis=1, keepdims=True) + _BASELINE_SD**-2)
    slope = slope - along * slope.sum(axis=1, keepdims=True)
    precision, axes = np.linalg.eigh(curvature - along[:, :, None] * total[:, None])
    slope, waves = (
        np.einsum("dk,dkj->dj", slope, axes),
        heights(phases(spec, posterior.name)) @ axes,
    )

    def log_evidence(amplitudes: np.ndarray, sd: float) -> np.ndarray:
        """[D], averaged over the amplitudes and phases."""
        left = 1 / (1 + precision * sd**2)
        rise = np.einsum("dpj,dj->dp", waves, left * slope)[..., None] * amplitudes
        fall = np.einsum("dpj,dj->dp", waves**2, left * precision)[..., None] * amplitudes**2 / 2
        by_wave = (rise - fall).reshape(len(chosen), -1)
        flat = (np.log(left) + left * (slope * sd) ** 2).sum(axis=1) / 2
        return flat + log_sum_exp(by_wave, 1) - np.log(by_wave.shape[1])

    amplitudes, spreads = (
        spec.priors.of(name).quantile((np.arange(n) + 0.5) / n)
        for name, n in (("amplitude", 100), ("sd_season", 20))
    )
    as_fitted = log_evidence(amplitudes, 0)
    with_cycle, without = (
        log_sum_exp(np.hstack([log_evidence(own, sd) - as_fitted for sd in spreads]), 0)
        for own in (amplitudes, np.zeros(1))
    )
    return float(np.exp(min(with_cycle - without, np.log(LARGEST))))
