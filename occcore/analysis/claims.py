"""What a fit shows of a cycle, a season of losses and a trend. Nothing else decides that.

Every screen, command and report takes these values; `verdicts` puts them into words.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
import pandas as pd

from occcore.analysis.change import yearly_change
from occcore.analysis.cycle import losses, peak
from occcore.analysis.errors import Handling, handling
from occcore.analysis.rootogram import misfit
from occcore.fitting.fit import Fit
from occcore.model.coverage import has_repeated
from occcore.model.dormancy import quiet_times
from occcore.posterior.evidence import evidence_against_irregular
from occcore.posterior.species import Posterior

Standing = Literal["claimed", "provisional", "none"]
# Why a fit's odds cannot answer the question, however high they are
Obstacle = Literal["not modelled", "not converged", "too short", "clumped", "unseen", "errors"]
Direction = Literal["falling", "rising", "steady", "unclear"]
ENOUGH_EVIDENCE = 3.0
SURE_OF_TREND = 0.99
STEADY_WITHIN = 0.05  # of occupancy, a year


@dataclass(frozen=True)
class Seasonal:
    """Whether sites are gained, or lost, at one time of year."""

    odds: float  # against chance differences between seasons
    plain_odds: float  # against the fitted model without it; higher if that lacks such differences
    obstacle: Obstacle | None
    phases: tuple[tuple[tuple[str, ...], float], ...]  # seasons and probability, likeliest first
    unseen_since: str | None  # the last season observed before the likeliest, across a gap

    @property
    def standing(self) -> Standing:
        if self.obstacle not in (None, "errors") or self.plain_odds < ENOUGH_EVIDENCE:
            return "none"
        return "claimed" if self.odds >= ENOUGH_EVIDENCE and not self.obstacle else "provisional"

    @property
    def claimed(self) -> bool:
        return self.standing == "claimed"


@dataclass(frozen=True)
class Trend:
    direction: Direction
    change: tuple[float, float, float] | None  # a year in the share of sites: median, lower, upper
    probability_falling: float | None  # that a fall is more than chance turnover


@dataclass(frozen=True)
class Claims:
    cycle: Seasonal
    losses: Seasonal
    trend: Trend
    errors: Handling | None


def claims(fit: Fit, species: str | None = None) -> Claims:
    return _claims(fit, fit.posterior(species))


@lru_cache(maxsize=32)
def _claims(fit: Fit, posterior: Posterior) -> Claims:
    summary, name = fit.summary(posterior.name), posterior.name
    plain = odds = summary.cycle_bayes_factor or 0
    if plain >= ENOUGH_EVIDENCE and not fit.spec.has("colonization_noise"):
        odds = min(plain, evidence_against_irregular(posterior))
    losing = summary.losses_bayes_factor or 0
    return Claims(
        _seasonal(fit, posterior, peak(fit, name), odds, plain),
        _seasonal(fit, posterior, losses(fit, name), losing, losing),
        _trend(fit, posterior),
        handling(fit, name),
    )


def is_firm(fit: Fit, species: str | None = None) -> bool:
    """Whether a classifier's errors, if it has any, are well enough known and allowed for."""
    found = handling(fit, species)
    return found is None or found.is_firm


def is_sound(fit: Fit) -> bool:
    return fit.diagnostics.converged and not fit.spec.prior_only


def _seasonal(
    fit: Fit, posterior: Posterior, table: pd.DataFrame, odds: float, plain_odds: float
) -> Seasonal:
    if table.empty:
        return Seasonal(0, 0, "not modelled", (), None)
    by_phase = table[table["probability"] > 0].groupby("phase")
    ranked = by_phase.agg({"season": tuple, "probability": "max"})
    ranked = ranked.sort_values("probability", ascending=False)
    period = table["phase"].nunique()
    unseen_since = _unseen_since(posterior, int(ranked.index[0]), period)
    obstacle: Obstacle | None = None
    if not is_sound(fit):
        obstacle = "not converged"
    elif not has_repeated(fit.design.surveys, period):
        obstacle = "too short"
    elif plain_odds >= ENOUGH_EVIDENCE and unseen_since:
        obstacle = "unseen"
    elif plain_odds >= ENOUGH_EVIDENCE and _lacks_patchiness(fit, posterior):
        obstacle = "clumped"
    elif plain_odds >= ENOUGH_EVIDENCE and not is_firm(fit, posterior.name):
        obstacle = "errors"
    phases = tuple(ranked.itertuples(index=False, name=None))
    return Seasonal(odds, plain_odds, obstacle, phases, unseen_since)


def _lacks_patchiness(fit: Fit, posterior: Posterior) -> bool:
    """A published or older model reads runs of zeros as absence, and their end as arrival."""
    return not fit.spec.has("patchy") and misfit(fit, posterior.name) == "clumped"


def _unseen_since(posterior: Posterior, phase: int, period: int) -> str | None:
    """A change can be dated only between two seasons in which the species could be observed."""
    surveys, per_year = posterior.design.surveys, posterior.design.surveys.seasons.per_year
    visible = surveys.times_surveyed & ~quiet_times(surveys)[posterior.index]
    peaks = phase + period * np.arange(per_year)
    if (visible[peaks % per_year] & visible[(peaks - 1) % per_year]).any():
        return None
    before = min(np.flatnonzero(visible), key=lambda k: (phase - 1 - k) % per_year, default=0)
    return str(surveys.seasons.table["name"].iloc[before])


def _trend(fit: Fit, posterior: Posterior) -> Trend:
    """Sites come and go by chance, so the share occupied always drifts. A trend is a change that
    the rates themselves bring about, and that the sites also show."""
    change = yearly_change(posterior)
    if change is None:
        return Trend("unclear", None, None)
    median, lower, upper = map(float, np.quantile(change.realised, [0.5, 0.025, 0.975]))
    falling, rising = (
        min(float((sign * own > 0).mean()) for own in (change.realised, change.expected))
        for sign in (-1, 1)
    )
    direction: Direction = "unclear"
    sound = is_sound(fit) and is_firm(fit, posterior.name) and change.level > 0
    if sound and max(falling, rising) >= SURE_OF_TREND:
        direction = "falling" if falling > rising else "rising"
    elif sound and has_repeated(fit.design.surveys, fit.design.surveys.seasons.per_year):
        direction = "steady" if max(-lower, upper) <= STEADY_WITHIN * change.level else "unclear"
    return Trend(direction, (median, lower, upper), falling if median < 0 else 1 - rising)
