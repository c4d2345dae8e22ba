"""One season, seasonal steps, and continuous time."""

import numpy as np

from occcore.model.dynamics.base import Chances, Dynamics
from occcore.model.places import Places, Sites
from occcore.model.term import Data
from occcore.model.terms.cycle import ColonizationCycle


class SingleSeason(Dynamics):
    name = "single"
    label = "One season"
    model = "a single-season occupancy model"

    def chances(self, gain: np.ndarray, loss: np.ndarray, season: int, places: Places) -> Chances:
        return np.zeros_like(gain), np.ones_like(gain)


class _Chain(Dynamics):
    @property
    def seasons_differ(self) -> bool:
        """Whether two transitions at the same height of the wave can have different chances."""
        others = (own for own in self.design.terms if not isinstance(own, ColonizationCycle))
        return any("colonization" in own.by_season for own in others)

    def data(self) -> Data:
        arrived = np.arange(1, self.design.n_seasons)
        steps, step_at = [], []
        for waves in self.design.waves:
            wave = waves.heights(waves.allowed, arrived)
            season = np.broadcast_to(arrived * self.seasons_differ, wave.shape)
            pairs = np.c_[wave.round(12).ravel() + 0.0, season.ravel()]
            distinct, which = np.unique(pairs, axis=0, return_inverse=True)
            steps.append(distinct)
            step_at.append(which.reshape(wave.shape) + 1)
        return super().data() | {
            "n_phases": [len(own) for own in step_at],
            "phase_log_prior": [np.log(own.prior[own.allowed]) for own in self.design.waves],
            "n_steps": [len(own) for own in steps],
            "step_at": step_at,
            "step_season": [own[:, 1].astype(int) + 1 for own in steps],
            "wave": [own[:, 0] for own in steps],
            "arrived": arrived + 1,
        }


class SeasonalSteps(_Chain):
    name = "steps"
    label = "Seasonal steps"
    model = "a dynamic occupancy model with seasonal steps (MacKenzie et al. 2003)"
    rates = {part: (part, part) for part in ("colonization", "persistence")}

    def chances(self, gain: np.ndarray, loss: np.ndarray, season: int, places: Places) -> Chances:
        return gain / (1 + gain), 1 / (1 + loss)


class ContinuousTime(_Chain):
    name = "continuous"
    label = "Continuous time"
    model = "a continuous-time occupancy model with latent suitability (Hollanders, occARU)"
    rates = {
        "colonization": ("colonization", "turnover_rate"),
        "persistence": ("emigration", "turnover_rate"),
    }
    seasons_differ = True

    def data(self) -> Data:
        return super().data() | {"years": self.design.years[:, : self.design.n_seasons]}

    def chances(self, gain: np.ndarray, loss: np.ndarray, season: int, places: Places) -> Chances:
        by_site = self.design.years[:, season]
        usual = float(by_site.sum() / max(np.count_nonzero(by_site), 1))
        years = by_site if isinstance(places, Sites) else usual
        switching = -np.expm1(-(gain + loss) * years) / (gain + loss)
        return gain * switching, 1 - loss * switching
