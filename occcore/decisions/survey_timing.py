"""When a species is easiest to detect, and for how long to look."""

import numpy as np
import pandas as pd

from occcore.analysis.common import generator, interval
from occcore.posterior.species import AVERAGE, Posterior

_CHANCE = 0.95


def _daily_log_miss(posterior: Posterior, overlap: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From [survey, period] overlaps: the periods with effort, and [draw, period] for a day."""
    design = posterior.design
    effort = design.effort[posterior.index].sum(axis=0)
    members = overlap * effort[:, None]
    worked = members.sum(axis=0) > 0
    # Years differ, so each draw weighs them afresh: a Bayesian bootstrap over the seasons.
    luck = generator(posterior, 6).exponential(size=(len(posterior), design.n_seasons))
    luck = luck[:, design.survey_season]
    level = (posterior.detection_level(AVERAGE)[:, 0] * luck) @ members[:, worked]
    level /= luck @ members[:, worked]
    return np.flatnonzero(worked), posterior.daily_log_miss(level)


def days_needed(daily_log_miss: np.ndarray) -> np.ndarray:
    return np.log(1 - _CHANCE) / np.minimum(daily_log_miss, -1e-9)


def by_season(posterior: Posterior) -> tuple[list[str], np.ndarray]:
    """The seasons of the year that were surveyed, and the daily log chance of a miss in each."""
    seasons = posterior.design.surveys.seasons
    of_year = posterior.design.survey_season[:, None] % seasons.per_year
    positions, log_miss = _daily_log_miss(posterior, of_year == np.arange(seasons.per_year))
    return list(seasons.table["name"].iloc[positions]), log_miss


def by_week(posterior: Posterior) -> pd.DataFrame:
    """week (its first day, in a year of no importance) and the days needed for a 95% chance.
    Empty where detection does not change within seasons."""
    if "detection_curve" not in posterior.draws:
        return pd.DataFrame()
    overlap = [
        np.bincount(
            np.minimum((pd.date_range(start, end)[:-1].day_of_year - 1) // 7, 51), minlength=52
        )
        for start, end in posterior.design.surveys.bins[["start", "end"]].to_numpy()
    ]
    weeks, log_miss = _daily_log_miss(posterior, np.array([days / days.sum() for days in overlap]))
    return interval(days_needed(log_miss)).assign(
        week=pd.Timestamp("2001-01-01") + pd.to_timedelta(7 * weeks, unit="D")
    )
