"""New surveys from one draw of a model, on the same sites and effort."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from occcore.posterior.species import Posterior
from occcore.posterior.states import simulate_counts, simulate_states
from occcore.surveys.surveys import Surveys


def simulate_surveys(
    truths: Sequence[Posterior], rng: np.random.Generator
) -> tuple[Surveys, np.ndarray]:
    """From the first draw of each species; also the true states, [species, site, season].

    The states run on into the future seasons.
    """
    design = truths[0].design
    truths = [truth.take(slice(1)) for truth in truths]
    states = [simulate_states(truth, range(len(design.season_days)), rng) for truth in truths]
    y = np.concatenate([simulate_counts(t, z, rng) for t, z in zip(truths, states, strict=True)])
    surveys = design.surveys
    if design.spec.observation == "days":
        surveys = replace(surveys, days_detected=y, counts=0 * surveys.counts)
    else:
        days = np.minimum(design.by_season(y), surveys.days_active).astype(int)
        surveys = replace(surveys, counts=y, days_detected=days)
    return surveys, np.concatenate(states)
