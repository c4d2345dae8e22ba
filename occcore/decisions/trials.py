"""One simulated survey of a species with known values, and its refit."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from occcore import simulate
from occcore.analysis.claims import claims
from occcore.analysis.common import INTERVAL, interval
from occcore.decisions.truth import SIZE_OF, Question, Truth
from occcore.fitting.fit import Fit
from occcore.fitting.sampling import sample
from occcore.model.design import Design
from occcore.model.resolve import design_for
from occcore.model.spec import ModelSpec
from occcore.surveys.seasons import from_labels
from occcore.surveys.surveys import Surveys

CLAIM_RULE = 4  # a result judged by another rule is run again
_PEAK, _LOSS = 2, 3  # seasons after the first, which is spring
_SAMPLER = {"warmup": 200, "draws": 300, "max_draws": 2400}


@dataclass(frozen=True)
class Trial:
    truth: Truth
    sites: int
    years: int
    days: int
    planted: bool
    number: int
    seed: int
    question: Question = field(default="cycle", repr=False)

    @property
    def id(self) -> str:
        """Plans that share a trial share its result."""
        name = repr(self) + self.question.replace("cycle", "")
        return hashlib.sha256(name.encode()).hexdigest()[:16]

    def _species(self) -> simulate.Species:
        truth = self.truth.having(self.question)
        size = {name: getattr(truth, name) for name in SIZE_OF.values()}
        size[SIZE_OF[self.question]] *= self.planted
        seasonal = truth.seasons_a_year > 1
        return simulate.Species(
            name="",
            common_name="",
            shape=truth.shape if seasonal else "constant",
            peak=simulate.SEASONS[_PEAK],
            amplitude=size["amplitude"],
            # A start that is out of balance with the rates would be a trend of its own.
            initial=None if self.question == "trend" else truth.initial_occupancy,
            colonization=truth.colonization,
            persistence=truth.persistence,
            patchiness=truth.patchiness,
            sd_quality=truth.sd_quality,
            loss_season=simulate.SEASONS[_LOSS],
            losses=size["losses"] * seasonal,
            persistence_trend=size["trend"] * 4 / truth.seasons_a_year,  # its year has four steps
        )

    def design(self) -> Design:
        """The default model, as the Fit screen would give it, of days with a detection."""
        rng = np.random.default_rng(
            [self.seed, self.number, self.sites, self.years, self.days, self.planted]
        )
        truth, species = self.truth, self._species()
        shape = (self.sites, self.years * truth.seasons_a_year)
        occupied = simulate.occupy(species, np.zeros(self.sites), shape[1], rng)
        spread = rng.normal(0, truth.sd_site, (self.sites, 1))
        spread = spread + rng.normal(0, truth.sd_season, shape[1])
        odds = truth.daily_detection / (1 - truth.daily_detection) * np.exp(spread)
        odds *= simulate.patches(species, shape, rng)
        detected = rng.binomial(self.days, occupied * odds / (1 + odds))
        spec = {
            "species": "Species",
            "colonization": species.shape,
            "sampler": _SAMPLER | {"seed": int(rng.integers(2**30))},
            "prior_only": True,  # so that a survey without a detection is not refused
        }
        design = design_for(self._surveys(detected), ModelSpec.parse(spec))
        return Design(design.spec.replace(prior_only=False), design.surveys)

    def _surveys(self, detected: np.ndarray) -> Surveys:
        labels = ["Spring 2001", f"Winter {2001 + self.years}"]
        if self.truth.seasons_a_year == 1:
            labels = [str(2001 + year) for year in range(self.years)]
        index = pd.Index([str(number) for number in range(self.sites)], name="site")
        return Surveys.of_summaries(
            species=pd.DataFrame({"label": ["Species"]}, index=["Species"]),
            sites=pd.DataFrame(np.nan, index, ["longitude", "latitude", "x_km", "y_km"]),
            seasons=from_labels(labels, south=False)[0],
            days_active=np.full((1, *detected.shape), self.days),
            days_detected=detected[None],
            site_covariates=pd.DataFrame(index=index),
            season_covariates=pd.DataFrame(),
        )


def _outcome(trial: Trial, fit: Fit) -> tuple[bool, bool, float]:
    """Whether something is claimed, whether it is what was planted, and its interval's width."""
    found, draws = claims(fit), fit.posterior().draws
    if trial.question == "trend":
        right = "falling" if trial.truth.having("trend").trend < 0 else "rising"
        direction, (_, lower, upper) = found.trend.direction, found.trend.underlying or (0, -1, 1)
        return direction in ("falling", "rising"), direction == right, upper - lower
    own, season, size = found.cycle, _PEAK, draws.get("amplitude")
    if trial.question == "losses":
        own, season, size = found.losses, _LOSS, draws.get("sd_losses")
    if size is None:  # too short to be modelled
        return False, False, 0
    _, lower, upper = interval(size[:, None]).loc[0, INTERVAL]
    name = fit.design.surveys.seasons.table["name"].iloc[season]
    return own.claimed, name in own.phases[0][0], float(upper - lower)


def run_trial(trial: Trial, cores: int) -> dict[str, Any]:
    fit = sample(trial.design(), cores=cores)
    claimed, right, width = _outcome(trial, fit)
    return {
        "rule": CLAIM_RULE,
        "converged": fit.diagnostics.converged,
        "claimed": bool(claimed and (right or not trial.planted)),
        "width": width or None,
    }
