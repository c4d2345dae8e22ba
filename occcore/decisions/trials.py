"""One simulated survey of a species with known values, and its refit."""

import hashlib
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from occcore.analysis.cycle import claims_cycle
from occcore.errors import InputError
from occcore.fitting.fit import Fit
from occcore.fitting.sampling import sample
from occcore.model.design import Design
from occcore.model.dormancy import quiet_names
from occcore.model.resolve import design_for
from occcore.model.spec import CYCLES, ModelSpec
from occcore.posterior.simulation import simulate_surveys
from occcore.posterior.species import AVERAGE, Posterior
from occcore.surveys.seasons import from_labels
from occcore.surveys.surveys import Surveys
from occcore.text import listed
from occcore.values import Value

Chance = Annotated[float, Field(gt=0, lt=1)]
CLAIM_RULE = 2  # results without a rule counted provisional cycles as claimed
_PEAK = 2
_SAMPLER = {"warmup": 200, "draws": 300, "max_draws": 2400}


class Truth(Value):
    """A species with four seasons a year. `colonization` is midway through the wave."""

    shape: Literal["pulse", "boom-bust"] = "pulse"
    amplitude: float = Field(1.5, gt=0, le=10)
    initial_occupancy: Chance = 0.5
    colonization: Chance = 0.3
    persistence: Chance = 0.75
    daily_detection: Chance = 0.07
    sd_site: float = Field(0.7, ge=0, le=5)
    sd_season: float = Field(0.3, ge=0, le=5)

    @classmethod
    def from_fit(cls, fit: Fit, species: str | None = None) -> "Truth":
        """Posterior medians for an average site. A fit without a cycle keeps the usual pulse."""
        posterior = fit.posterior(species).thinned(500).awake()
        if fit.spec.dynamics == "single" or fit.design.surveys.seasons.per_year != 4:
            raise InputError("Plans are for four seasons a year, and this fit has other seasons.")
        draws = posterior.draws
        still = {
            name: 0 * draws[name]
            for name in (
                "amplitude",
                "colonization_season",
                "persistence_season",
                "suitability_season",
            )
            if name in draws
        }
        arrive, stay = posterior.with_draws(**still).transition(fit.design.n_seasons, AVERAGE)
        level = posterior.detection_level(AVERAGE)[:, 0]
        miss = posterior.daily_log_miss(level.mean(axis=1))
        surveys = fit.design.by_season(np.ones(level.shape[1]))
        values = {
            "initial_occupancy": posterior.initial(AVERAGE),
            "colonization": arrive,
            "persistence": stay,
            "daily_detection": -np.expm1(miss),
            "sd_site": draws.get("sd_detection_site", 0),
            "sd_season": (fit.design.by_season(level)[:, surveys > 0] / surveys[surveys > 0]).std(
                axis=1
            ),
            **({"amplitude": draws["amplitude"]} if posterior.shape in CYCLES else {}),
        }
        medians = {name: float(f"{np.median(own):.3g}") for name, own in values.items()}
        return cls.parse(
            medians | {"shape": posterior.shape if posterior.shape in CYCLES else "pulse"}
        )


def quiet_caution(fit: Fit, species: str | None = None) -> str | None:
    """What a truth taken from this fit leaves out."""
    quiet = quiet_names(fit.design.surveys, fit.posterior(species).index)
    if not quiet:
        return None
    return (
        f"This species is seldom detected in {listed(quiet.values())}. The simulations detect it "
        "all year, so they overstate the power."
    )


@dataclass(frozen=True)
class Trial:
    truth: Truth
    sites: int
    years: int
    days: int
    planted: bool
    number: int
    seed: int

    @property
    def id(self) -> str:
        """Plans that share a trial share its result."""
        return hashlib.sha256(repr(self).encode()).hexdigest()[:16]

    def design(self) -> Design:
        rng = np.random.default_rng(
            [self.seed, self.number, self.sites, self.years, self.days, self.planted]
        )
        effects = {"site": "mvn", "season": "mvn", "persistence_season": "none"}
        sampler = _SAMPLER | {"seed": int(rng.integers(2**30))}
        spec = ModelSpec.parse(
            {
                "species": "Species",
                "colonization": self.truth.shape,
                "effects": effects,
                "sampler": sampler,
                "prior_only": True,
            }
        )
        blank, truth = (
            design_for(_blank_surveys(self.sites, self.years, self.days), spec),
            self.truth,
        )
        chances = np.array(
            [
                [
                    truth.initial_occupancy,
                    truth.colonization,
                    truth.persistence,
                    truth.daily_detection,
                ]
            ]
        )
        draws = {
            "intercept": np.log(chances / (1 - chances)),
            "amplitude": np.array([truth.amplitude * self.planted]),
            "phase": np.array([_PEAK % blank.spec.period_of("Species")]),
            "detection_site": rng.normal(0, truth.sd_site, (1, self.sites)),
            "detection_time": rng.normal(0, truth.sd_season, (1, blank.n_seasons)),
        }
        surveys, _ = simulate_surveys([Posterior(blank, 0, draws)], rng)
        return Design(blank.spec.replace(prior_only=False), surveys)


def _blank_surveys(sites: int, years: int, days: int) -> Surveys:
    seasons, _ = from_labels(["Spring 2001", f"Winter {2001 + years}"], south=False)
    index = pd.Index([str(number) for number in range(sites)], name="site")
    shape = (1, sites, seasons.observed)
    return Surveys.of_summaries(
        species=pd.DataFrame({"label": ["Species"]}, index=["Species"]),
        sites=pd.DataFrame(np.nan, index, ["longitude", "latitude", "x_km", "y_km"]),
        seasons=seasons,
        days_active=np.full(shape, days),
        days_detected=np.zeros(shape, int),
        site_covariates=pd.DataFrame(index=index),
        season_covariates=pd.DataFrame(),
    )


def run_trial(trial: Trial, cores: int) -> dict[str, Any]:
    """A cycle is claimed by the rule that the Forecast screen uses."""
    fit = sample(trial.design(), cores=cores)
    summary = fit.summary()
    chances, amplitude = summary.phase_probability, summary.parameters["amplitude"]
    right = int(np.argmax(chances)) == _PEAK % len(chances)
    return {
        "rule": CLAIM_RULE,
        "converged": fit.diagnostics.converged,
        "claimed": claims_cycle(fit) and (right or not trial.planted),
        "width": amplitude.upper - amplitude.lower,
    }
