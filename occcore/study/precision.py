"""The chance that a clip is right, from its score: a regression on the checked clips
(Wood & Kahl 2024)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from occcore.study.checks import IN_DOUBT, RIGHT
from occcore.study.clips import checked_clips, decided
from occcore.study.study import Study

FEW_CLIPS = 20
LEVELS = (0.9, 0.95, 0.99)
Standing = Literal["too few", "all right", "all wrong", "no scores", "flat", "usable"]
_PRIOR_SD = 10  # it matters only where a score parts right from wrong perfectly
_PROPOSALS, _DRAWS = 4000, 400


def logit(score: np.ndarray | float) -> np.ndarray:
    """A missing score counts as the middle one."""
    inside = np.clip(np.nan_to_num(score, nan=0.5), 1e-4, 1 - 1e-4)
    return np.asarray(np.log(inside / (1 - inside)))


def _inv_logit(x: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.tanh(0.5 * x)


@dataclass(frozen=True)
class Precision:
    clips: pd.DataFrame  # confidence and `right`: those that the regression is of
    checked: int  # also counts the clips that were chosen for being in doubt
    right: int
    best: np.ndarray  # intercept and slope
    draws: np.ndarray  # [draw, 2]

    @property
    def standing(self) -> Standing:
        if len(self.clips) < FEW_CLIPS:
            return "too few"
        if self.clips["right"].nunique() == 1:
            return "all right" if self.clips["right"].all() else "all wrong"
        if self.clips["confidence"].nunique() < 2:
            return "no scores"
        return "usable" if np.quantile(self.draws[:, 1], 0.05) > 0 else "flat"

    def chance(self, scores: np.ndarray) -> np.ndarray:
        """[draw, score]"""
        return _inv_logit(self.draws[:, :1] + self.draws[:, 1:] * logit(scores))

    def likeliest(self, scores: np.ndarray) -> np.ndarray:
        return _inv_logit(self.best[0] + self.best[1] * logit(scores))

    def threshold(self, level: float) -> float | None:
        """The score at which a clip is right with this chance; None if the clips show none.
        It is never below the lowest that was checked, nor above the highest."""
        if self.standing != "usable":
            return None
        score = float(_inv_logit((logit(level) - self.best[0]) / self.best[1]))
        lowest, highest = self.clips["confidence"].agg(["min", "max"])
        return round(max(score, float(lowest)), 3) if score <= highest else None

    def false_share(self, scores: np.ndarray) -> np.ndarray:
        """[draw]: of some unchecked clips."""
        steps = np.rint(np.nan_to_num(scores, nan=0.5) * 200).astype(int)
        shares = np.bincount(steps, minlength=201) / max(len(steps), 1)
        return (1 - self.chance(np.clip(np.arange(201) / 200, 0.001, 0.999))) @ shares


def precision_of(study: Study, species: str) -> Precision:
    """Clips chosen for being in doubt are more often wrong than their scores say, so they are
    left out where there are enough others."""
    every = decided(checked_clips(study, species))
    by_score = every[every["chosen"] != IN_DOUBT]
    used = by_score if len(by_score) >= FEW_CLIPS else every
    if used["confidence"].notna().any():
        used = used.dropna(subset="confidence")
    clips = used[["confidence"]].assign(right=used["verdict"] == RIGHT)
    return Precision(clips, len(every), int((every["verdict"] == RIGHT).sum()), *_regress(clips))


def _regress(clips: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The mode by Newton's method, and draws by importance resampling around it."""
    tally = (
        clips["right"].groupby(logit(clips["confidence"].to_numpy()).round(2)).agg(["sum", "size"])
    )
    x = np.c_[np.ones(len(tally)), tally.index.to_numpy(float)]
    right, size = tally.to_numpy(float).T

    def log_density(beta: np.ndarray) -> np.ndarray:
        odds = beta @ x.T
        prior = ((beta / _PRIOR_SD) ** 2).sum(axis=-1) / 2
        return odds @ right - np.logaddexp(0, odds) @ size - prior

    best, halvings = np.zeros(2), 0.5 ** np.arange(12)[:, None]
    for _ in range(60):
        chance = _inv_logit(x @ best)
        curvature = x.T * (size * chance * (1 - chance)) @ x + np.eye(2) / _PRIOR_SD**2
        step = np.linalg.solve(curvature, x.T @ (right - size * chance) - best / _PRIOR_SD**2)
        best = best + step * halvings[log_density(best + step * halvings).argmax()]
        if np.abs(step).max() < 1e-6:
            break
    rng = np.random.default_rng(0)
    unit = rng.standard_normal((_PROPOSALS, 2)) / np.sqrt(rng.chisquare(4, (_PROPOSALS, 1)) / 4)
    proposals = best + unit @ np.linalg.cholesky(np.linalg.inv(curvature)).T
    log_weight = log_density(proposals) + 3 * np.log1p((unit**2).sum(axis=1) / 4)
    weight = np.exp(log_weight - log_weight.max())
    kept = np.searchsorted(weight.cumsum() / weight.sum(), (np.arange(_DRAWS) + 0.5) / _DRAWS)
    return best, proposals[kept]
