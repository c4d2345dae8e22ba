"""How strongly the data favour a cycle, or a season of losses, over the same model without one."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from occcore.model.terms.cycle import heights, phases
from occcore.posterior.counts import log_sum_exp
from occcore.posterior.species import Posterior
from occcore.posterior.states import colonization_slopes, log_chance_of_histories, state_weights

LARGEST = 1000.0  # the draws cannot tell larger Bayes factors apart
_LOWEST_DRAWS, _OTHER_DRAWS, _GRID = 40, 60, 16
_BASELINE_SD = 1.5


def cycle_bayes_factor(posterior: Posterior) -> float:
    def versions(chosen: Posterior, amplitude: float) -> list[Posterior]:
        return [
            chosen.with_draws(
                amplitude=np.full(len(chosen), amplitude), phase=np.full(len(chosen), phase)
            )
            for phase in phases(posterior.design.spec, posterior.name)
        ]

    return _savage_dickey(posterior, "amplitude", versions)


def losses_bayes_factor(posterior: Posterior) -> float:
    def versions(chosen: Posterior, sd: float) -> list[Posterior]:
        shape = chosen.draws["persistence_cycle"] / chosen.draws["sd_losses"][:, None]
        return [chosen.with_draws(persistence_cycle=sd * shape)]

    return _savage_dickey(posterior, "sd_losses", versions)


def _savage_dickey(
    posterior: Posterior, name: str, versions: Callable[[Posterior, float], list[Posterior]]
) -> float:
    """The Bayes factor against the size `name` being zero. `versions` gives the equally likely
    forms that some draws take at another size.

    For each draw, the likelihood at zero is divided by its average over the size's prior.
    The posterior mean of that ratio is the evidence for zero. Draws of small size carry
    most of it, so all of those are used and a sample of the rest.
    """
    order = np.argsort(posterior.draws[name])
    lowest, rest = np.split(order, [min(_LOWEST_DRAWS, len(order) // 2)])
    strata = np.array_split(rest, min(_OTHER_DRAWS, len(rest)))
    weights = np.r_[np.ones(len(lowest)), [len(stratum) for stratum in strata]] / len(order)
    chosen = posterior.take(np.r_[lowest, [stratum[len(stratum) // 2] for stratum in strata]])
    by_state = state_weights(chosen)

    def log_lik(size: float) -> np.ndarray:
        each = [log_chance_of_histories(own, by_state).sum(1) for own in versions(chosen, size)]
        return log_sum_exp(np.array(each), 0) - np.log(len(each))

    edges = np.linspace(0, 1, _GRID + 1) ** 1.5 * (1.25 * posterior.draws[name].max() + 0.25)
    sizes = (edges[1:] + edges[:-1]) / 2
    mass = posterior.design.spec.priors.of(name).pdf(sizes) * np.diff(edges)
    with_it = np.array([log_lik(size) for size in sizes]) + np.log(mass + 1e-300)[:, None]
    ratio = np.exp(np.minimum(log_lik(0) - log_sum_exp(with_it, 0), 50))
    return float(1 / max(weights @ ratio, 1 / LARGEST))


@lru_cache(maxsize=16)
def evidence_against_irregular(posterior: Posterior) -> float:
    """The Bayes factor for a cycle plus season effects over season effects alone, from a fit of
    the cycle without them. The likelihood is taken as normal in colonization's seasonal offsets."""
    chosen, spec, name = posterior.affordable(250), posterior.design.spec, posterior.name
    arrived = np.arange(1, posterior.design.n_seasons)

    by_site = colonization_slopes(chosen)
    curvature = by_site.swapaxes(1, 2) @ by_site
    fitted = chosen.draws["amplitude"][:, None] * heights(
        spec, name, arrived, chosen.draws["phase"]
    )
    slope = by_site.sum(axis=1) + np.einsum("dkl,dl->dk", curvature, fitted)
    # The baseline is free to move as well, so it is integrated out first.
    total = curvature.sum(axis=2)
    along = total / (total.sum(axis=1, keepdims=True) + _BASELINE_SD**-2)
    slope = slope - along * slope.sum(axis=1, keepdims=True)
    precision, axes = np.linalg.eigh(curvature - along[:, :, None] * total[:, None])
    slope, waves = (
        np.einsum("dk,dkj->dj", slope, axes),
        heights(spec, name, arrived, phases(spec, name)) @ axes,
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
