"""When a species is easiest to detect, and for how long to look."""

import numpy as np
import pandas as pd

from occcore.analysis.common import interval
from occcore.model.design import midpoints
from occcore.posterior.species import AVERAGE, Posterior

_CHANCE = 0.95


def _daily_log_miss(posterior: Posterior, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The groups of surveys that had effort, and [draw, group] at an average occupied site."""
    design = posterior.design
    weight = (groups[:, None] == np.unique(groups)) * design.effort[posterior.index].sum(axis=0)[
        :, None
    ]
    worked = weight.sum(axis=0) > 0
    level = posterior.detection_level(AVERAGE)[:, 0] @ (
        weight[:, worked] / weight[:, worked].sum(axis=0)
    )
    days = 1 if design.spec.observation == "days" else design.surveys.survey_days
    return np.unique(groups)[worked], posterior.counts(level, np.ones(1)).log_miss() / days


def days_needed(daily_log_miss: np.ndarray) -> np.ndarray:
    return np.log(1 - _CHANCE) / np.minimum(daily_log_miss, -1e-9)


def by_season(posterior: Posterior) -> tuple[list[str], np.ndarray]:
    """The seasons of the year that were surveyed, and the daily log chance of a miss in each."""
    seasons = posterior.design.surveys.seasons
    positions, log_miss = _daily_log_miss(
        posterior, posterior.design.survey_season % seasons.per_year
    )
    return list(seasons.table["name"].iloc[positions]), log_miss


def by_week(posterior: Posterior) -> pd.DataFrame:
    """week (its first day, in a year of no importance) and the days needed for a 95% chance.
    Empty where detection does not change within seasons."""
    if "detection_curve" not in posterior.draws:
        return pd.DataFrame()
    day = pd.to_datetime(midpoints(posterior.design.surveys.bins), unit="D").dayofyear.to_numpy()
    weeks, log_miss = _daily_log_miss(posterior, np.minimum((day - 1) // 7, 51))
    return interval(days_needed(log_miss)).assign(
        week=pd.Timestamp("2001-01-01") + pd.to_timedelta(7 * weeks, unit="D")
    )
