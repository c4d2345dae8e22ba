"""At what time of year sites are most likely gained and lost, if there is such a time."""

import numpy as np
import pandas as pd

from occcore.fitting.fit import Fit
from occcore.posterior.evidence import LARGEST
from occcore.surveys.surveys import Surveys


def _by_season(surveys: Surveys, chances: np.ndarray) -> pd.DataFrame:
    """A change in a season that nobody surveyed first shows in the next one that somebody did,
    so that is where its probability goes."""
    seasons, period = surveys.seasons, len(chances)
    if not period:
        return pd.DataFrame({"season": [], "phase": [], "probability": []})
    if seasons.per_year % period == 0:
        positions, names = np.arange(seasons.per_year), list(seasons.table["name"])
    else:
        first = min(seasons.observed, len(seasons.table) - period)
        positions, names = np.arange(first, first + period), seasons.labels
    surveyed = surveys.times_surveyed[positions % seasons.per_year]
    shown, chances = set(positions[surveyed] % period), chances.copy()
    for phase in set(range(period)) - shown if shown else ():
        following = min(shown, key=lambda own: (own - phase) % period)
        chances[following] += chances[phase]
    rows = [
        (names[k], k % period, chances[k % period] * seen)
        for k, seen in zip(positions, surveyed, strict=True)
    ]
    return pd.DataFrame(rows, columns=["season", "phase", "probability"])


def by_wave(fit: Fit, species: str | None = None) -> pd.DataFrame:
    """As `peak`, with a row for each peak of each wave, and the wave's `period`."""
    shapes, surveys = fit.posterior(species).waves.shape, fit.design.surveys
    chances = np.array(fit.summary(species).phase_probability)
    parts = [chances[shapes == own] for own in dict.fromkeys(shapes)] if len(chances) else [chances]
    return pd.concat([_by_season(surveys, own).assign(period=len(own)) for own in parts])


def peak(fit: Fit, species: str | None = None) -> pd.DataFrame:
    """season, phase and the probability that the season is a peak, given that there is a cycle.

    Seasons are those of the year; where the cycle does not repeat yearly, the next ones to come.
    Empty for a hypothesis without a cycle.
    """
    seasons = by_wave(fit, species).groupby("season", sort=False, as_index=False)
    return seasons.agg({"phase": "first", "probability": "sum"})


def shape_chances(fit: Fit, species: str | None = None) -> dict[str, float]:
    """Given that there is a cycle."""
    found = zip(
        fit.posterior(species).waves.shape, fit.summary(species).phase_probability, strict=False
    )
    return pd.DataFrame(found, columns=[0, 1]).groupby(0)[1].sum().to_dict()


def odds_for_expected(fit: Fit, species: str | None = None) -> float | None:
    """How far the data alone moved the odds that the expected season is a peak."""
    waves, chances = fit.posterior(species).waves, fit.summary(species).phase_probability
    if not (fit.spec.expect and chances):
        return None
    season = fit.design.surveys.seasons.names.index(fit.spec.expect)
    peaks, likelihood = waves.peaks[:, season % waves.peaks.shape[1]], chances / waves.prior
    even = 1 / pd.Series(waves.shape).map(pd.Series(waves.shape).value_counts()).to_numpy()
    here, elsewhere = (np.average(likelihood[own], weights=even[own]) for own in (peaks, ~peaks))
    return float(np.clip(here / max(elsewhere, 1e-300), 1 / LARGEST, LARGEST))


def losses(fit: Fit, species: str | None = None) -> pd.DataFrame:
    """As `peak`: the probability that persistence is lowest on arriving in each season.
    Empty for a fit without seasonal losses."""
    surveys, draws = fit.design.surveys, fit.posterior(species).draws
    if "persistence_cycle" not in draws:
        return _by_season(surveys, np.empty(0))
    per_year = surveys.seasons.per_year
    lowest = draws["persistence_cycle"][:, :per_year].argmin(axis=1)
    return _by_season(surveys, np.bincount(lowest, minlength=per_year) / len(lowest))
