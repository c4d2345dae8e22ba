"""The hidden occupancy states: filtering, smoothing and drawing them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from occcore.posterior.species import Posterior

_TINY = 1e-300


def chance_if_present(posterior: Posterior) -> np.ndarray:
    """[season, D, site]: the weight of 'occupied'. That of 'empty' is 1 unless it was detected."""
    return np.where(posterior.detected, 1, np.exp(posterior.log_miss)).transpose(2, 0, 1).copy()


def forward(posterior: Posterior, if_present: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
    """Each season's occupancy before and after its survey, and the chance of that survey."""
    before = posterior.initial()
    for season, weight in enumerate(if_present):
        present = before * weight
        either = present + (1 - before) * ~posterior.detected[:, season] + _TINY
        after = present / either
        yield before, after, either
        if season + 1 < len(if_present):
            arrive, stay = posterior.transition(season + 1)
            before = arrive + after * (stay - arrive)


def log_chance_of_histories(posterior: Posterior, if_present: np.ndarray) -> np.ndarray:
    """[D, site]: of being detected in just the seasons that it was, given the drawn phase."""
    return np.sum([np.log(either) for *_, either in forward(posterior, if_present)], axis=0)


@dataclass(frozen=True)
class States:
    """Each [D, site, season]."""

    occupied: np.ndarray  # one draw of the true history
    filtered: np.ndarray  # the chance of being occupied, given the surveys so far


def draw_states(posterior: Posterior, rng: np.random.Generator) -> States:
    """Forward filtering, backward sampling."""
    filtered = [after for _, after, _ in forward(posterior, chance_if_present(posterior))]
    history = [rng.random(filtered[-1].shape) < filtered[-1]]
    for season in range(len(filtered) - 2, -1, -1):
        arrive, stay = posterior.transition(season + 1)
        present = filtered[season] * np.where(history[-1], stay, 1 - stay)
        absent = (1 - filtered[season]) * np.where(history[-1], arrive, 1 - arrive)
        history.append(rng.random(present.shape) * (present + absent) < present)
    return States(np.stack(history[::-1], axis=-1), np.stack(filtered, axis=-1))


def simulate_states(
    posterior: Posterior, seasons: range, rng: np.random.Generator, start: np.ndarray | None = None
) -> np.ndarray:
    """[D, site, season] for consecutive seasons, from `start` in the season before them."""
    history = []
    for season in seasons:
        chance = (
            posterior.initial()
            if start is None
            else np.where(start, *posterior.transition(season)[::-1])
        )
        history.append(start := rng.random(chance.shape) < chance)
    return np.stack(history, axis=-1)


def simulate_counts(
    posterior: Posterior, occupied: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """[D, site, survey]: what the study's effort would have recorded."""
    y = np.zeros((len(posterior), *posterior.design.y.shape[1:]), int)
    for k, own, level, effort in posterior.surveyed_seasons():
        y[..., own] = posterior.season(level, effort).draw(rng) * occupied[..., k, None]
    return y


def _backward(posterior: Posterior, if_present: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each season, the relative chances of the later surveys if occupied and if empty."""
    ones = np.ones(if_present.shape[1:])
    later = [(ones, ones)]
    for season in range(len(if_present) - 1, 0, -1):
        arrive, stay = posterior.transition(season)
        present = later[-1][0] * if_present[season]
        absent = later[-1][1] * ~posterior.detected[:, season]
        present, absent = (own / (present + absent + _TINY) for own in (present, absent))
        later.append(
            (stay * present + (1 - stay) * absent, arrive * present + (1 - arrive) * absent)
        )
    return later[::-1]


def colonization_slopes(posterior: Posterior) -> np.ndarray:
    """[D, site, transition]: how each site's log likelihood changes with a season effect on
    colonization, for a model that has none."""
    if_present, step = chance_if_present(posterior), 1e-5
    filtered, later = list(forward(posterior, if_present)), _backward(posterior, if_present)
    nudged = posterior.with_draws(colonization_season=np.full((len(posterior), len(later)), step))
    slopes = []
    for season in range(1, len(later)):
        before, previous = filtered[season][0], filtered[season - 1][1]
        arrive, stay = nudged.transition(season)
        present = later[season][0] * if_present[season]
        absent = later[season][1] * ~posterior.detected[:, season]
        moved = (arrive + previous * (stay - arrive) - before) / step
        slopes.append(moved * (present - absent) / (absent + before * (present - absent) + _TINY))
    return np.stack(slopes, axis=-1)


def log_chance_given_other_seasons(posterior: Posterior) -> np.ndarray:
    """[D, site, season]: of each site-season's data given the site's other seasons."""
    if_present = chance_if_present(posterior)
    passes = zip(forward(posterior, if_present), _backward(posterior, if_present), strict=True)
    occupied = [
        before * present / (before * present + (1 - before) * absent + _TINY)
        for (before, _, _), (present, absent) in passes
    ]
    chance = np.stack(occupied, axis=-1)
    with np.errstate(divide="ignore"):
        if_empty = np.log((1 - chance) * ~posterior.detected)
    return np.logaddexp(np.log(chance + _TINY) + posterior.log_seen, if_empty)


def log_chance_by_site(posterior: Posterior) -> np.ndarray:
    """[D, site]: of all the site's data."""
    seen = (posterior.log_seen * posterior.detected).sum(axis=2)
    return seen + log_chance_of_histories(posterior, chance_if_present(posterior))
