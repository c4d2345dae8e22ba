"""How strongly the data favour a cycle, a season of losses or spread, over the model without it."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from occcore.posterior.counts import log_sum_exp
from occcore.posterior.species import Posterior
from occcore.posterior.states import colonization_slopes, log_chance_of_histories, state_weights

LARGEST = 1000.0  # the draws cannot tell larger Bayes factors apart
ENOUGH_EVIDENCE = 3.0
_LOWEST_DRAWS, _OTHER_DRAWS, _GRID = 40, 60, 16
# Between these odds a verdict, or its strength, could turn on the noise of so few draws.
_TELLING, _MORE_IF_TELLING = (1.5, 20), 5
_BASELINE_SD = 1.5
Versions = Callable[[Posterior, float], list[tuple[float, Posterior]]]


def cycle_bayes_factor(posterior: Posterior) -> float:
    def versions(chosen: Posterior, amplitude: float) -> list[tuple[float, Posterior]]:
        sized = chosen.with_draws(amplitude=np.full(len(chosen), amplitude))
        return [
            (posterior.waves.prior[row], sized.with_draws(phase=np.full(len(chosen), row)))
            for row in posterior.waves.allowed
        ]

    return _bayes_factor(posterior, "amplitude", versions)


def losses_bayes_factor(posterior: Posterior) -> float:
    def versions(chosen: Posterior, sd: float) -> list[tuple[float, Posterior]]:
        shape = chosen.draws["persistence_cycle"] / chosen.draws["sd_losses"][:, None]
        return [(1, chosen.with_draws(persistence_cycle=sd * shape))]

    return _bayes_factor(posterior, "sd_losses", versions)


def spread_bayes_factor(posterior: Posterior) -> float:
    def versions(chosen: Posterior, share: float) -> list[tuple[float, Posterior]]:
        return [(1, chosen.with_draws(local_share=np.full(len(chosen), share)))]

    return _bayes_factor(posterior, "local_share", versions)


# By the size that is zero without the pattern: its field in a fit's summary, and its odds
BAYES_FACTORS = {
    "amplitude": ("cycle_bayes_factor", cycle_bayes_factor),
    "sd_losses": ("losses_bayes_factor", losses_bayes_factor),
    "local_share": ("spread_bayes_factor", spread_bayes_factor),
}


def _bayes_factor(posterior: Posterior, name: str, versions: Versions) -> float:
    odds = _savage_dickey(posterior, name, versions, 1)
    if _TELLING[0] < odds < _TELLING[1]:
        return _savage_dickey(posterior, name, versions, _MORE_IF_TELLING)
    return odds


def _savage_dickey(posterior: Posterior, name: str, versions: Versions, times: int) -> float:
    """The Bayes factor against the size `name` being zero. `versions` gives the forms that some
    draws take at another size, each with its prior.

    For each draw, the likelihood at zero is divided by its average over the size's prior.
    The posterior mean of that ratio is the evidence for zero. Draws of small size carry
    most of it, so all of those are used and a sample of the rest.
    """
    order = np.argsort(posterior.draws[name])
    lowest, rest = np.split(order, [min(times * _LOWEST_DRAWS, len(order) // 2)])
    strata = np.array_split(rest, min(times * _OTHER_DRAWS, len(rest)))
    weights = np.r_[np.ones(len(lowest)), [len(stratum) for stratum in strata]] / len(order)
    chosen = posterior.take(np.r_[lowest, [stratum[len(stratum) // 2] for stratum in strata]])
    by_state = state_weights(chosen)

    def log_lik(size: float) -> np.ndarray:
        each = [
            np.log(prior) + log_chance_of_histories(own, by_state).sum(1)
            for prior, own in versions(chosen, size)
        ]
        return log_sum_exp(np.array(each), 0)

    edges = np.linspace(0, 1, _GRID + 1) ** 1.5 * (1.25 * posterior.draws[name].max() + 0.25)
    if name == "local_share":  # its likelihood is steepest near one
        edges = 1 - np.linspace(1, 0, _GRID + 1) ** 2
    sizes = (edges[1:] + edges[:-1]) / 2
    mass = posterior.design.spec.priors.of(name).pdf(sizes) * np.diff(edges)
    with_it = np.array([log_lik(size) for size in sizes]) + np.log(mass + 1e-300)[:, None]
    ratio = np.exp(np.minimum(log_lik(0) - log_sum_exp(with_it, 0), 50))
    return float(1 / max(weights @ ratio, 1 / LARGEST))


@lru_cache(maxsize=16)
def evidence_against_irregular(posterior: Posterior) -> float:
    """The Bayes factor for a cycle plus season effects over season effects alone, from a fit of
    the cycle without them. The likelihood is taken as normal in colonization's seasonal offsets."""
    chosen, spec, possible = posterior.affordable(250), posterior.design.spec, posterior.waves
    arrived = np.arange(1, posterior.design.n_seasons)

    by_site = colonization_slopes(chosen)
    curvature = by_site.swapaxes(1, 2) @ by_site
    fitted = chosen.draws["amplitude"][:, None] * possible.heights(chosen.draws["phase"], arrived)
    slope = by_site.sum(axis=1) + np.einsum("dkl,dl->dk", curvature, fitted)
    # The baseline is free to move as well, so it is integrated out first.
    total = curvature.sum(axis=2)
    along = total / (total.sum(axis=1, keepdims=True) + _BASELINE_SD**-2)
    slope = slope - along * slope.sum(axis=1, keepdims=True)
    precision, axes = np.linalg.eigh(curvature - along[:, :, None] * total[:, None])
    slope, waves = (
        np.einsum("dk,dkj->dj", slope, axes),
        possible.heights(possible.allowed, arrived) @ axes,
    )

    def log_evidence(amplitudes: np.ndarray, sd: float) -> np.ndarray:
        """[D], averaged over the amplitudes and phases."""
        left = 1 / (1 + precision * sd**2)
        rise = np.einsum("dpj,dj->dp", waves, left * slope)[..., None] * amplitudes
        fall = np.einsum("dpj,dj->dp", waves**2, left * precision)[..., None] * amplitudes**2 / 2
        log_prior = np.log(possible.prior[possible.allowed] / len(amplitudes))[:, None]
        by_wave = (rise - fall + log_prior).reshape(len(chosen), -1)
        flat = (np.log(left) + left * (slope * sd) ** 2).sum(axis=1) / 2
        return flat + log_sum_exp(by_wave, 1)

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
