"""How strongly the data favour a cycle over the same model without one."""

import numpy as np

from occcore.model.stan_data import phases
from occcore.posterior.counts import log_sum_exp
from occcore.posterior.species import Posterior
from occcore.posterior.states import chance_if_present, log_chance_of_histories

LARGEST = 1000.0  # the draws cannot tell larger Bayes factors apart
_LOWEST_DRAWS, _OTHER_DRAWS, _GRID = 40, 60, 16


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
