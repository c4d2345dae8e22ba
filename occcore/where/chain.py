"""The fitted chain, run for cells that nobody surveyed. Arrays are [cell, draw]."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd

from occcore.analysis.common import generator
from occcore.base.errors import InputError
from occcore.base.text import name_key
from occcore.model.design import Design
from occcore.model.predictors import Predictor, as_text
from occcore.posterior.species import AVERAGE, Posterior
from occcore.where.quality import Quality

_PARTS = ("occupancy", "colonization", "persistence")
_EXTREME = 30  # on the log scale; further out, products overflow float32


def acting(design: Design) -> dict[str, Predictor]:
    """The covariates that shape occupancy. An effect on detection is no map of it."""
    return {p.name: p for part in _PARTS for p in design.predictors[part] if not p.is_square}


def mappable(design: Design) -> list[str]:
    """Those that a layer could give, since they do not change with time."""
    return [name for name, predictor in acting(design).items() if predictor.values.shape[1] == 1]


def encoded(predictor: Predictor, values: pd.Series) -> np.ndarray:
    """[cell, column]; NaN for a category that no site has."""
    if predictor.kind == "continuous":
        if not pd.api.types.is_numeric_dtype(values):
            raise InputError(f"{predictor.source} was fitted as a number, and the map has words.")
        standard = (values.to_numpy(float)[:, None] - predictor.centre) / predictor.scale
        return np.asarray(standard ** (1 + predictor.is_square))
    codes, labels = pd.factorize(as_text(values))
    rows = {name_key(level): predictor.encode(level) for level in predictor.levels}
    unknown = np.full(predictor.width, np.nan)
    return np.asarray(np.array([rows.get(name_key(own), unknown) for own in labels])[codes])


def unlike_any_site(design: Design, covariates: pd.DataFrame) -> np.ndarray:
    """[cell]: whether a covariate lies outside what was surveyed."""
    unlike = np.zeros(len(covariates), bool)
    for name, values in covariates.items():
        predictor = acting(design)[str(name)]
        x, seen = encoded(predictor, values), predictor.values
        unlike |= ~((x >= seen.min() - 1e-6) & (x <= seen.max() + 1e-6)).all(axis=1)
    return unlike


def _odds(level: np.ndarray) -> np.ndarray:
    return np.asarray(np.exp(level.clip(-_EXTREME, _EXTREME), dtype=np.float32))


class Chain:
    """What no map gives is drawn afresh: a cell's own luck, and from a random site the covariates
    without a layer. `apart` draws those for each cell, as totals need. Otherwise the cells share
    them, which leaves each cell's interval as it is and keeps a map free of speckle."""

    def __init__(
        self,
        posterior: Posterior,
        quality: Quality,
        degrees: np.ndarray,
        covariates: pd.DataFrame,
        apart: bool = False,
        luck: bool = True,
    ) -> None:
        self._posterior, self._covariates = posterior, covariates
        rng, shape = generator(posterior, 13), (len(degrees) if apart else 1, len(posterior))
        own = quality.rough_sd * rng.standard_normal(shape) * luck
        self._quality = quality.at(degrees) + own.astype(np.float32)
        self._donors = rng.integers(len(posterior.design.surveys.sites), size=shape)
        self._luck = luck
        self._present = (1 - posterior.draws.get("absent", np.zeros(1))).astype(np.float32)

    def _terms(self, part: str) -> list[tuple[Predictor, np.ndarray]]:
        """With coefficients [draw, column]. In continuous time one set drives every part."""
        posterior = self._posterior
        shared = posterior.design.spec.dynamics == "continuous"
        own, loading = ("occupancy", posterior.loading(part)) if shared else (part, 1)
        pairs = zip(posterior.design.predictors[own], posterior.coefficients(own), strict=True)
        return [(predictor, loading * beta) for predictor, beta in pairs]

    def _mapped(self, part: str) -> np.ndarray:
        """How far each cell's level is from an average site's."""
        level = np.ravel(self._posterior.loading(part)).astype(np.float32) * self._quality
        for predictor, beta in self._terms(part):
            if predictor.source in self._covariates:
                x = encoded(predictor, self._covariates[predictor.source]) - predictor.average
                level += np.nan_to_num(x).astype(np.float32) @ beta.T.astype(np.float32)
        return np.asarray(level)

    def _unmapped(self, part: str, season: int) -> np.ndarray:
        level = np.zeros((1, 1))
        for predictor, beta in self._terms(part):
            if predictor.source not in self._covariates and self._luck:
                x = (
                    predictor.values[:, season * (predictor.values.shape[1] > 1)]
                    - predictor.average
                )
                level = level + (x[self._donors] * beta).sum(axis=-1)
        return level

    @cached_property
    def _own_odds(self) -> tuple[np.ndarray, np.ndarray]:
        return _odds(self._mapped("colonization")), _odds(-self._mapped("persistence"))

    def changes(self, season: int) -> tuple[np.ndarray, np.ndarray]:
        """The chances of gaining, and of losing, a cell on the way into a season."""
        arrive, leave = self._posterior.levels(season, AVERAGE)
        gain = self._own_odds[0] * _odds(arrive.T + self._unmapped("colonization", season))
        loss = self._own_odds[1] * _odds(leave.T - self._unmapped("persistence", season))
        if self._posterior.design.spec.dynamics == "steps":
            gain /= gain + 1
            loss /= loss + 1
        else:
            both = gain + loss
            switching = -np.expm1(both * -self._posterior.usual_years(season)) / both
            gain, loss = gain * switching, loss * switching
        return gain * self._present if len(self._present) > 1 else gain, loss

    def occupancy(self) -> Iterator[np.ndarray]:
        """In each season in turn, future ones too."""
        usual = self._posterior.without("absent").initial(AVERAGE).T.clip(1e-12, 1 - 1e-12)
        level = np.log(usual / (1 - usual)) + self._unmapped("occupancy", 0)
        odds = _odds(self._mapped("occupancy") + level.astype(np.float32))
        yield (occupied := odds / (1 + odds) * self._present)
        design = self._posterior.design
        for season in range(
            1, len(design.surveys.seasons.table) * (design.spec.dynamics != "single")
        ):
            gain, loss = self.changes(season)
            loss += gain
            loss *= occupied
            gain -= loss
            yield (occupied := occupied + gain)
