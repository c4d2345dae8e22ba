"""One species' draws, and the probabilities that they imply."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from occcore.model.design import Design
from occcore.model.spec import PARTS
from occcore.model.waves import wave
from occcore.posterior.counts import Counts, inv_logit

# A site that is not one of the study's: its covariates, average where not given.
Patch = Mapping[str, float | str]
AVERAGE: Patch = {}
_CELLS_AT_ONCE = 2_000_000
_CELL_BUDGET = 10_000_000


@dataclass(frozen=True, eq=False)
class Posterior:
    """Arrays start with an axis of D draws. Seasons count from 0 and run on into the future."""

    design: Design
    index: int
    draws: Mapping[str, np.ndarray]

    @property
    def name(self) -> str:
        return self.design.spec.species[self.index]

    @property
    def label(self) -> str:
        return str(self.design.surveys.species["label"].iloc[self.index])

    @property
    def shape(self) -> str:
        return self.design.spec.shape_of(self.name)

    @property
    def period(self) -> int:
        return self.design.spec.period_of(self.name)

    def __len__(self) -> int:
        return len(self.draws["intercept"])

    def take(self, chosen: np.ndarray | slice) -> "Posterior":
        return replace(self, draws={name: values[chosen] for name, values in self.draws.items()})

    def with_draws(self, **changed: np.ndarray) -> "Posterior":
        return replace(self, draws={**self.draws, **changed})

    def thinned(self, most: int) -> "Posterior":
        return self.take(np.linspace(0, len(self) - 1, min(most, len(self))).astype(int))

    def affordable(self, most: int = 1000) -> "Posterior":
        """As many draws as keep work on every site and survey quick."""
        cells = self.design.y[0].size * (10 if self.design.spec.observation == "olre" else 1)
        return self.thinned(int(np.clip(_CELL_BUDGET // cells, min(200, most), most)))

    def in_chunks(self) -> Iterator["Posterior"]:
        step = max(_CELLS_AT_ONCE // self.design.y[0].size, 1)
        return (self.take(slice(first, first + step)) for first in range(0, len(self), step))

    def _effect(self, name: str, where: int | slice | np.ndarray = slice(None)) -> np.ndarray:
        """[D, n], or [D, 1] for one place; zero if the model has no such effect."""
        if name not in self.draws:
            return np.zeros((len(self), 1))
        return self.draws[name].reshape(len(self), -1)[:, where].reshape(len(self), -1)

    def coefficients(self, part: str) -> list[np.ndarray]:
        """[D, column] for each of the part's predictors."""
        widths = [predictor.width for predictor in self.design.predictors[part]]
        return np.split(self._effect(f"{part}_coefficient"), np.cumsum(widths), axis=1)[:-1]

    def _covariates(self, part: str, season: int | np.ndarray, patch: Patch | None) -> np.ndarray:
        """[D, site], with one site for a patch. `season` may differ by site."""
        n_sites = len(self.design.surveys.sites) if patch is None else 1
        total = np.zeros((len(self), n_sites))
        for predictor, beta in zip(
            self.design.predictors[part], self.coefficients(part), strict=True
        ):
            if patch is None:
                x = predictor.values[np.arange(n_sites), season * (predictor.values.shape[1] > 1)]
            elif predictor.name in patch:
                x = predictor.encode(patch[predictor.name])[None]
            else:
                x = predictor.average[None]
            total += beta @ x.T
        return total

    def _intercept(self, part: str) -> np.ndarray:
        return self._effect("intercept", PARTS.index(part))

    def _suitability(self, season: int | np.ndarray, patch: Patch | None) -> np.ndarray:
        eta = self._covariates("occupancy", season, patch) + self._effect(
            "suitability_season", season
        )
        return eta + self._effect("suitability_site") if patch is None else eta

    def initial(self, patch: Patch | None = None) -> np.ndarray:
        """[D, site]: occupancy in the season where each site's chain starts."""
        eta = self._suitability(self.design.first_season if patch is None else 0, patch)
        loading = self._effect("loading", 0) if "loading" in self.draws else 1
        return inv_logit(self._intercept("occupancy") + loading * eta)

    def _cycle(self, season: int, patch: Patch | None) -> np.ndarray:
        heights = wave(
            self.shape, season - np.arange(self.period), self.period, self.design.spec.pulse_width
        )
        cycle = self._effect("amplitude") * heights[self._effect("phase").astype(int)]
        if patch is None and "amplitude_multiplier" in self.draws:
            cycle = cycle * self.draws["amplitude_multiplier"]
        return cycle + self._effect("colonization_season", season)

    def transition(self, season: int, patch: Patch | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Colonization and persistence, each [D, site], on the way into `season`."""
        dynamics = self.design.spec.dynamics
        if dynamics == "single":
            nothing = np.zeros_like(self._covariates("occupancy", 0, patch))
            return nothing, nothing + 1
        arrive = self._intercept("colonization") + self._cycle(season, patch)
        stay = self._intercept("persistence")
        if dynamics == "steps":
            arrive = arrive + self._covariates("colonization", season, patch)
            stay = stay + self._covariates("persistence", season, patch)
            return inv_logit(arrive), inv_logit(stay + self._effect("persistence_season", season))
        eta = self._suitability(season, patch)
        gain = np.exp(arrive + self._effect("loading", 1) * eta)
        loss = np.exp(stay - self._effect("loading", 2) * eta)
        years = self.design.years[:, season]
        if patch is not None:
            years = years.sum() / max(np.count_nonzero(years), 1)
        switching = -np.expm1(-(gain + loss) * years) / (gain + loss)
        return gain * switching, 1 - loss * switching

    def detection_level(self, patch: Patch | None = None) -> np.ndarray:
        """[D, site, survey]: the log rate of a full survey, or the log odds of a day."""
        by_site = self._intercept("detection")
        by_site = by_site + self._effect("detection_site") if patch is None else by_site
        level = by_site[:, :, None] + self._effect("detection_time")[:, None, :]
        pairs = zip(
            self.design.predictors["detection"], self.coefficients("detection"), strict=True
        )
        for predictor, beta in pairs:
            x = predictor.values
            if patch is not None:
                given = predictor.name in patch
                x = (predictor.encode(patch[predictor.name]) if given else predictor.average)[
                    None, None
                ]
            level = level + np.einsum("dc,ijc->dij", beta, x)
        n_sites, n_surveys = self.design.y.shape[1:]
        return np.broadcast_to(level, (len(self), n_sites if patch is None else 1, n_surveys))

    def dormancy(self, seasons: np.ndarray) -> np.ndarray:
        """[D, season]: the change of detection in a quiet time of year; zero in the others."""
        return self._effect("dormancy", seasons % self.design.surveys.seasons.per_year)

    def awake(self) -> "Posterior":
        """As if it had no quiet time of year, whose depth is often known only from the prior."""
        if "dormancy" not in self.draws:
            return self
        time = self.draws["detection_time"] - self.dormancy(self.design.survey_season)
        return self.with_draws(detection_time=time, dormancy=0 * self.draws["dormancy"])

    def daily_rate(self, level: np.ndarray) -> np.ndarray:
        """Animals a day, or for `days` the chance of a detection in a day."""
        if self.design.spec.observation == "days":
            return inv_logit(level)
        return np.exp(level) / self.design.surveys.survey_days

    def daily_log_miss(self, level: np.ndarray) -> np.ndarray:
        """The log chance of seeing nothing at an occupied site, per day of effort."""
        return self.counts(level, np.ones(1)).log_miss() / self.design.days_per_effort

    def counts(self, level: np.ndarray, effort: np.ndarray) -> Counts:
        spread = self._effect("dispersion" if "dispersion" in self.draws else "sd_residual")
        spread = spread.reshape(-1, *[1] * (level.ndim - 1))
        return Counts(str(self.design.spec.observation), level, effort, spread)

    @property
    def detected(self) -> np.ndarray:
        return self.design.detected[self.index]

    @cached_property
    def log_miss(self) -> np.ndarray:
        """[D, site, season]: the log chance of seeing nothing at an occupied site."""
        design, effort = self.design, self.design.effort[self.index]
        by_survey = any(own.values.shape[1] > 1 for own in design.predictors["detection"])
        if design.spec.observation == "poisson" and not by_survey:  # the rate factorises
            site = self.with_draws(detection_time=np.zeros((len(self), 1))).detection_level()
            time = np.broadcast_to(np.exp(self._effect("detection_time")), site[:, 0].shape)
            seasons = design.survey_season == np.arange(design.n_seasons)[:, None]
            exposure = np.stack([time[:, own] @ effort[:, own].T for own in seasons], axis=-1)
            return -np.exp(site[..., :1]) * exposure
        chunks = (c.counts(c.detection_level(), effort).log_miss() for c in self.in_chunks())
        return np.concatenate([design.by_season(chunk) for chunk in chunks])

    @cached_property
    def log_seen(self) -> np.ndarray:
        """[D, site, season]: the log chance of what was seen, if the site is occupied."""
        y, effort = self.design.y[self.index], self.design.effort[self.index]
        extras = []
        for chunk in self.in_chunks():
            level = chunk.detection_level()
            positive = chunk.counts(level[:, y > 0], effort[y > 0])
            extra = np.zeros(level.shape)
            extra[:, y > 0] = positive.log_chance(y[y > 0]) - positive.log_miss()
            extras.append(self.design.by_season(extra))
        return self.log_miss + np.concatenate(extras)
