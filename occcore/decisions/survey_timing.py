"""When a species is easiest to detect, and for how long to look."""

import numpy as np
import pandas as pd

from occcore.analysis.common import generator, interval
from occcore.model.terms.away import presence
from occcore.posterior.species import AVERAGE, Posterior

_CHANCE = 0.95
_DAYS_TRIED = np.geomspace(0.1, 3000, 32)


def _levels(posterior: Posterior, overlap: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From [survey, period] overlaps: the periods with effort, and their levels [draw, period]."""
    design = posterior.design
    effort = design.effort[posterior.index].sum(axis=0)
    members = overlap * effort[:, None]
    worked = members.sum(axis=0) > 0
    # Years differ, so each draw weighs them afresh: a Bayesian bootstrap over the seasons.
    luck = generator(posterior, 6).exponential(size=(len(posterior), design.n_seasons))
    luck = luck[:, design.survey_season]
    rate = (np.exp(posterior.detection_level(AVERAGE)[:, 0]) * luck) @ members[:, worked]
    return np.flatnonzero(worked), np.log(rate / (luck @ members[:, worked]))


def days_needed(posterior: Posterior, level: np.ndarray) -> np.ndarray:
    """For a 95% chance. Where detection is patchy, twice the days are not twice as good, so the
    answer is read off a curve that is straight where it is not."""
    log_miss = np.array([posterior.log_miss_in(level, days) for days in _DAYS_TRIED])
    gained = np.log(np.maximum(-log_miss, 1e-12)) - np.log(-np.log(1 - _CHANCE))
    after = (gained < 0).sum(axis=0).clip(1, len(gained) - 1)[None]
    low, high = (np.take_along_axis(gained, at, 0)[0] for at in (after - 1, after))
    steps = (-low / np.maximum(high - low, 1e-9)).clip(-10, 10)
    return _DAYS_TRIED[after[0] - 1] * (_DAYS_TRIED[1] / _DAYS_TRIED[0]) ** steps


def by_season(posterior: Posterior) -> tuple[list[str], np.ndarray]:
    """The seasons of the year that were surveyed, and the level of detection in each."""
    design, seasons = posterior.design, posterior.design.surveys.seasons
    overlap = design.survey_season[:, None] % seasons.per_year == np.arange(seasons.per_year)
    if design.spec.away:
        here = presence(posterior.draws, design.survey_span).mean(axis=0)
        name = "While it is here" if design.spec.away == "migrates" else "While it is awake"
        return [name], _levels(posterior, here[:, None] >= here.max() / 2)[1]
    positions, level = _levels(posterior, overlap)
    names = list(seasons.table["name"].iloc[positions])
    return names if seasons.per_year > 1 else ["The usual months"], level


def by_week(posterior: Posterior) -> pd.DataFrame:
    """week (its first day, in a year of no importance) and the days needed for a 95% chance.
    Empty where detection does not change within seasons."""
    if "detection_curve" not in posterior.draws and not posterior.design.spec.away:
        return pd.DataFrame()
    overlap = [
        np.bincount(
            np.minimum((pd.date_range(start, end)[:-1].day_of_year - 1) // 7, 51), minlength=52
        )
        for start, end in posterior.design.surveys.bins[["start", "end"]].to_numpy()
    ]
    weeks, level = _levels(posterior, np.array([days / days.sum() for days in overlap]))
    return interval(days_needed(posterior, level)).assign(
        week=pd.Timestamp("2001-01-01") + pd.to_timedelta(7 * weeks, unit="D")
    )
