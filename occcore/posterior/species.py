"""One species' draws, and the probabilities that they imply."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from occcore.model.design import Design
from occcore.model.flagged import Kinds
from occcore.model.spec import PARTS
from occcore.model.waves import wave
from occcore.posterior.counts import Counts, inv_logit
from occcore.posterior.errors import NEVER, Errors, pieces
from occcore.posterior.patchiness import Patchiness, Season
from occcore.posterior.presence import presence

# A site that is not one of the study's: its covariates, average where not given.
Patch = Mapping[str, float | str]
AVERAGE: Patch = {}
IRREGULAR = ("colonization_season", "persistence_season", "suitability_season")
DRIFT = ("colonization_drift", "persistence_drift")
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
        spec = self.design.spec
        nodes = 1 if spec.observation != "olre" else 300 if spec.patchy else 10
        budget = _CELL_BUDGET // (self.design.y[0].size * nodes)
        return self.thinned(int(np.clip(budget, min(200, most), most)))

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
            elif predictor.source in patch:
                x = predictor.encode(patch[predictor.source])[None]
            else:
                x = predictor.average[None]
            total += beta @ x.T
        return total

    def _intercept(self, part: str) -> np.ndarray:
        return self._effect("intercept", PARTS.index(part))

    def quality(self, patch: Patch | None = None) -> np.ndarray:
        """[D, site]: how much better than its covariates say each site lastingly is."""
        if patch is not None:
            return np.zeros((1, 1))
        return self._quality

    @cached_property
    def _quality(self) -> np.ndarray:
        linked = self._effect("quality_link") * self._effect("detection_site")
        return self._effect("suitability_site") + linked

    def loading(self, part: str) -> np.ndarray | int:
        return self._effect("loading", PARTS.index(part)) if "loading" in self.draws else 1

    def _predictor(self, part: str, season: int | np.ndarray, patch: Patch | None) -> np.ndarray:
        """[D, site]: the covariates and site quality, and in continuous time the season's too."""
        shared = self.quality(patch)
        if self.design.spec.dynamics != "continuous":
            return self._covariates(part, season, patch) + self.loading(part) * shared
        shared = shared + self._effect("suitability_season", season)
        return self.loading(part) * (shared + self._covariates("occupancy", season, patch))

    def initial(self, patch: Patch | None = None) -> np.ndarray:
        """[D, site]: occupancy in the season where each site's chain starts."""
        season = self.design.first_season if patch is None else 0
        chance = inv_logit(
            self._intercept("occupancy") + self._predictor("occupancy", season, patch)
        )
        return self._if_anywhere(chance)

    def _if_anywhere(self, chance: np.ndarray) -> np.ndarray:
        """Zero in the draws in which every detection was false."""
        return chance * (1 - self._effect("absent")) if "absent" in self.draws else chance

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
        arrive, leave = self.levels(season, patch)
        if dynamics == "steps":
            return self._if_anywhere(inv_logit(arrive)), inv_logit(-leave)
        gain, loss = np.exp(arrive), np.exp(leave)
        years = self.design.years[:, season] if patch is None else self.usual_years(season)
        switching = -np.expm1(-(gain + loss) * years) / (gain + loss)
        return self._if_anywhere(gain * switching), 1 - loss * switching

    def usual_years(self, season: int) -> float:
        years = self.design.years[:, season]
        return float(years.sum() / max(np.count_nonzero(years), 1))

    def levels(self, season: int, patch: Patch | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Of gaining and of losing a site: log odds, or in continuous time log rates a year."""
        arrive = self._intercept("colonization") + self._cycle(season, patch)
        arrive = arrive + self._effect("colonization_drift", season)
        arrive = arrive + self._predictor("colonization", season, patch)
        stay = self._predictor("persistence", season, patch) + sum(
            self._effect(f"persistence_{term}", season) for term in ("season", "cycle", "drift")
        )
        sign = -1 if self.design.spec.dynamics == "steps" else 1
        return arrive, sign * self._intercept("persistence") - stay

    def detection_level(
        self, patch: Patch | None = None, surveys: np.ndarray | slice = slice(None)
    ) -> np.ndarray:
        """[D, site, survey]: the log rate of a full survey, or the log odds of a day. With
        errors in the model, the log rate of true detections a day."""
        by_site = self._intercept("detection")
        by_site = by_site + self._effect("detection_site") if patch is None else by_site
        n_sites, n_surveys = self.design.y.shape[1:]
        time = np.broadcast_to(self._effect("detection_time"), (len(self), n_surveys))[:, surveys]
        level = by_site[:, :, None] + time[:, None, :]
        pairs = zip(
            self.design.predictors["detection"], self.coefficients("detection"), strict=True
        )
        for predictor, beta in pairs:
            x = predictor.values[:, surveys] if predictor.values.shape[1] > 1 else predictor.values
            if patch is not None:
                given = patch.get(predictor.source)
                x = (predictor.average if given is None else predictor.encode(given))[None, None]
            level = level + np.einsum("dc,ijc->dij", beta, x)
        return np.broadcast_to(level, (len(self), n_sites if patch is None else 1, time.shape[1]))

    def dormancy(self, seasons: np.ndarray) -> np.ndarray:
        """[D, season]: the change of detection in a quiet time of year; zero in the others."""
        return self._effect("dormancy", seasons % self.design.surveys.seasons.per_year)

    def awake(self) -> "Posterior":
        """As if it had no quiet time of year, whose depth is often known only from the prior."""
        design, time = self.design, self.draws["detection_time"]
        if design.spec.away:
            here = presence(self.draws, design.survey_span, design.survey_season)
            return self.with_draws(detection_time=time - np.log(here))
        if "dormancy" not in self.draws:
            return self
        time = time - self.dormancy(design.survey_season)
        return self.with_draws(detection_time=time, dormancy=0 * self.draws["dormancy"])

    def without(self, *names: str) -> "Posterior":
        """With these terms at zero."""
        return self.with_draws(**{n: 0 * self.draws[n] for n in names if n in self.draws})

    def daily_rate(self, level: np.ndarray) -> np.ndarray:
        """Animals a day, or for `days` the chance of a detection in a day."""
        if self.errors:
            return -np.expm1(-np.exp(level))
        if self.design.spec.observation == "days":
            return inv_logit(level)
        return np.exp(level) / self.design.surveys.survey_days

    @cached_property
    def errors(self) -> Errors | None:
        design = self.design
        if not design.flagged:
            return None
        kinds = Kinds.of(bool(design.spec.patchy))
        return Errors(design.flagged[self.index], kinds, design.survey_season, self.draws)

    def season(self, level: np.ndarray, effort: np.ndarray) -> Season:
        """For levels [D, site, survey] and effort [site, survey] within one season."""
        spread = self._effect("dispersion" if "dispersion" in self.draws else "sd_residual")
        counts = Counts(str(self.design.spec.observation), level, effort, spread[..., None])
        if "sd_patchy" not in self.draws:
            return Season(counts, None)
        return Season(counts, Patchiness(*map(self._effect, ("sd_patchy", "hot_spot", "grouping"))))

    def log_miss_in(self, level: np.ndarray, days: float) -> np.ndarray:
        """[D, n]: the log chance of seeing nothing in some days at each steady level [D, n]."""
        if self.errors:
            return self.errors.log_miss(np.exp(level) * days)
        effort = np.full((level.shape[1], 1), days / self.design.days_per_effort)
        if self.design.spec.patchy or self.design.spec.observation == "days":
            return self.season(level[..., None], effort).log_miss()
        return self.season(level[..., None], effort**0).log_miss() * effort[:, 0]

    def surveyed_seasons(self) -> Iterator[tuple[int, np.ndarray, np.ndarray, np.ndarray]]:
        """Each season with effort, its surveys, and their levels and effort."""
        design = self.design
        for k in np.unique(design.survey_season):
            own = design.survey_season == k
            yield k, own, self.detection_level(surveys=own), design.effort[self.index][:, own]

    @property
    def detected(self) -> np.ndarray:
        return self.design.detected[self.index]

    @cached_property
    def log_miss(self) -> np.ndarray:
        """[D, site, season]: the log chance of seeing nothing at an occupied site."""
        return np.concatenate([chunk._log_miss() for chunk in self.in_chunks()])

    def _log_miss(self) -> np.ndarray:
        found = np.zeros((len(self), *self.detected.shape))
        for k, _, level, effort in self.surveyed_seasons():
            if self.errors:
                found[..., k] = self.errors.log_miss((np.exp(level) * effort).sum(axis=-1))
            else:
                found[..., k] = self.season(level, effort).log_miss()
        return found

    @cached_property
    def log_chances(self) -> np.ndarray:
        """[2, D, site, season]: of what was seen, if the site is occupied and if it is empty."""
        if not self.errors:
            return np.array(np.broadcast_arrays(self._log_seen(), NEVER * self.detected))
        chunks = (self.take(own) for own in pieces(len(self), self.errors.flagged))
        return np.concatenate(
            [own.errors.log_chances(np.exp(own.detection_level())) for own in chunks if own.errors],
            1,
        )

    def _log_seen(self) -> np.ndarray:
        found, y, first = self.log_miss.copy(), self.design.y[self.index], 0
        for chunk in self.in_chunks():
            rows = found[first : (first := first + len(chunk))]
            for k, own, level, effort in chunk.surveyed_seasons():
                seen = self.detected[:, k]
                season = chunk.season(level[:, seen], effort[seen])
                rows[:, seen, k] = season.log_chance(y[seen][:, own])
        return found
