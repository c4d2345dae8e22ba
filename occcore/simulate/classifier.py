"""A simulated classifier: it scores a simulation's calls, adds false ones, and has some checked.

Like the simulator, this shares no code with the model. Its scores are continuous, its calls come
in bouts, and its false rates are lognormal.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from occcore.simulate import Simulation

Choice = Literal["random", "by band", "best only"]
_LOWEST_SCORE = 0.1


@dataclass(frozen=True, kw_only=True)
class Classifier:
    """Scores are beta distributed, from 0.1 to 1."""

    false_per_day: tuple[float, float, float, float] = (0.015,) * 4  # winter to fall
    growth: float = 0  # in the log of that, a year
    sd_site: float = 0.6
    sd_site_season: float = 0.4
    mimic_share: float = 0  # of the sites: something there scores nearly as the species does
    mimic_per_day: float = 0.15
    true_scores: tuple[float, float] = (4, 1.8)
    false_scores: tuple[float, float] = (1.6, 3.5)
    mimic_scores: tuple[float, float] = (3.5, 2.2)
    true_bout: float = 0  # the mean number of further clips in the same few minutes
    false_bout: float = 0


def classify(
    simulation: Simulation, species: str, classifier: Classifier, rng: np.random.Generator
) -> pd.DataFrame:
    """site, datetime, species, confidence, and whether each clip `is_right`."""
    units, sites = simulation.deployments, pd.Index(simulation.sites["site"])
    site, middle = (
        sites.get_indexer(units["site"]),
        units["start"] + (units["end"] - units["start"]) / 2,
    )
    years = ((middle - middle.mean()).dt.days / 365.25).to_numpy()
    by_season = np.array(classifier.false_per_day)[middle.dt.month.to_numpy() % 12 // 3]
    luck = rng.normal(0, classifier.sd_site, len(sites))[site]
    luck += rng.normal(0, classifier.sd_site_season, len(units))
    mimics = rng.permutation(len(sites))[: round(classifier.mimic_share * len(sites))]
    mimicry = (
        np.isin(site, mimics) * classifier.mimic_per_day * np.exp(rng.normal(0, 0.4, len(site)))
    )
    calls = simulation.records.loc[simulation.records["scientific_name"] == species]
    noise = _at_random(units, by_season * np.exp(classifier.growth * years + luck), rng)
    sources = [
        (calls, classifier.true_scores, classifier.true_bout, True),
        (noise, classifier.false_scores, classifier.false_bout, False),
        (_at_random(units, mimicry, rng), classifier.mimic_scores, classifier.false_bout, False),
    ]
    clips = [
        _scored(events, shape, bout, rng).assign(is_right=right)
        for events, shape, bout, right in sources
    ]
    table = pd.concat(clips).assign(species=species).drop_duplicates(["site", "datetime"])
    return table.sort_values(["site", "datetime"], ignore_index=True)


def _at_random(units: pd.DataFrame, per_day: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
    seconds = (units["end"] - units["start"]).dt.total_seconds().to_numpy()
    unit = np.repeat(np.arange(len(units)), rng.poisson(per_day * seconds / 86_400))
    offset = pd.to_timedelta((rng.random(len(unit)) * seconds[unit]).astype(int), unit="s")
    rows = units.iloc[unit].reset_index(drop=True)
    return rows[["site"]].assign(datetime=rows["start"] + offset)


def _scored(
    events: pd.DataFrame, shape: tuple[float, float], bout: float, rng: np.random.Generator
) -> pd.DataFrame:
    """A bout's further clips are fainter than its first."""
    event = np.repeat(np.arange(len(events)), rng.geometric(1 / (1 + bout), len(events)))
    within = np.arange(len(event)) - np.searchsorted(event, event)
    score = rng.beta(*shape, len(events))[event] * np.where(within, rng.beta(4, 1, len(event)), 1)
    clips = events.iloc[event][["site", "datetime"]].reset_index(drop=True)
    return clips.assign(
        datetime=clips["datetime"] + pd.to_timedelta(3 * within, unit="s"),
        confidence=(_LOWEST_SCORE + (1 - _LOWEST_SCORE) * score).round(3),
    )


def choose_clips(clips: pd.DataFrame, n: int, how: Choice, rng: np.random.Generator) -> pd.Index:
    """As people do: any, so many from each tenth of score, or each site's best."""
    shuffled = clips.sample(frac=1, random_state=rng)
    if how == "by band":
        turn = shuffled.groupby((shuffled["confidence"] * 10).astype(int)).cumcount()
    elif how == "best only":
        turn = shuffled.groupby("site")["confidence"].rank(method="first", ascending=False)
    else:
        return shuffled.index[:n]
    return turn.sort_values(kind="stable").index[:n]


def with_verdicts(clips: pd.DataFrame, checked: pd.Index) -> pd.DataFrame:
    """The table as a user would have it."""
    verdict = clips["is_right"].map({True: "right", False: "wrong"})
    return clips.drop(columns="is_right").assign(verdict=verdict.where(clips.index.isin(checked)))
