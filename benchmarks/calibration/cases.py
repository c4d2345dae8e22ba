"""The simulated surveys. Case n of each kind is the same on every run."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import count

import numpy as np

from benchmarks.scenarios import as_study
from occcore.fitting.fit import Fit
from occcore.model.design import Design
from occcore.model.resolve import design_for, make_design
from occcore.model.spec import ModelSpec
from occcore.posterior.simulation import simulate_surveys
from occcore.posterior.species import Posterior
from occcore.simulate import Field, Species, simulate

_ANIMAL = "Species"
_MOST_IN_A_SURVEY = 500


@dataclass(frozen=True)
class Case:
    design: Design
    truth: Posterior  # one draw
    occupied: np.ndarray  # [site, season], future ones too

    @classmethod
    def of(cls, truth: Posterior, spec: ModelSpec, rng: np.random.Generator) -> "Case | None":
        """None for a survey with no detection, which the app refuses, or with absurd counts.
        Choosing by the data alone does not bias ranks."""
        surveys, (occupied,) = simulate_surveys([truth], rng)
        if not surveys.days_detected.any() or surveys.counts.max(initial=0) > _MOST_IN_A_SURVEY:
            return None
        sampler = spec.sampler.replace(seed=int(rng.integers(2**30)))
        return cls(design_for(surveys, spec.replace(sampler=sampler)), truth, occupied)


@cache
def blank(sites: int, days: int, observation: str) -> Design:
    """Three years of effort, and the default model for it."""
    field = Field(sites=sites, years=3, days_per_season=days, width_km=15)
    study = as_study(simulate([Species(name=_ANIMAL, common_name=_ANIMAL)], field))
    return make_design(study, ModelSpec.parse({"species": _ANIMAL, "observation": observation}))


def from_estimates(fit: Fit) -> Iterator[Case | None]:
    """A `fidino2017` fit's medians and likeliest phase, with fresh site and season effects."""
    posterior, design = fit.posterior(), fit.design
    medians = {name: np.median(own, axis=0)[None] for name, own in posterior.draws.items()}
    medians["phase"] = np.array([np.argmax(fit.summary().phase_probability)])
    spec = ModelSpec(species=(posterior.name,), preset="fidino2017", colonization=posterior.shape)
    for n in count():
        rng = np.random.default_rng([posterior.period, n])
        effects = {
            name: rng.normal(0, medians[f"sd_{name}"], medians[name].shape)
            for name in ("detection_site", "detection_season", "persistence_season")
        }
        effects["detection_time"] = effects["detection_season"][:, design.survey_season]
        yield Case.of(Posterior(design, 0, medians | effects), spec, rng)


def prior_design() -> Design:
    design = blank(30, 14, "poisson")
    sampler = design.spec.sampler.replace(draws=5000)
    return Design(design.spec.replace(prior_only=True, sampler=sampler), design.surveys)


def from_prior(prior: Fit) -> Iterator[Case | None]:
    posterior = prior.posterior()
    for draw in np.random.default_rng(0).permutation(len(posterior)):
        truth = posterior.take(slice(draw, draw + 1))
        yield Case.of(truth, ModelSpec(species=(_ANIMAL,)), np.random.default_rng([1, draw]))


# What each season adds to the log of the detection rate, and the sd of colonization by season
WITHOUT_A_CYCLE: dict[str, tuple[dict[str, float], float]] = {
    "steady": ({}, 0),
    "hibernator": ({"Winter": -10}, 0),
    "light hibernator": ({"Winter": -2.3}, 0),
    "spring singer": ({"Spring": 1.2, "Summer": -1.3, "Fall": -1.3, "Winter": -1.3}, 0),
    "irregular": ({}, 0.5),
}


def without_a_cycle(animal: str, observation: str, shape: str) -> Iterator[Case | None]:
    design, (by_season, sd_colonization) = blank(50, 28, observation), WITHOUT_A_CYCLE[animal]
    names = design.surveys.seasons.table["name"]
    spec = ModelSpec.parse({"species": _ANIMAL, "observation": observation, "colonization": shape})
    intercepts = np.log([1, 0.3 / 0.7, 0.75 / 0.25, 0.1 * design.days_per_effort])
    for n in count():
        rng = np.random.default_rng([*f"{animal} {observation} {shape}".encode(), n])
        activity = names.map(by_season).fillna(0).to_numpy() + rng.normal(0, 0.3, len(names))
        draws = {
            "intercept": intercepts,
            "detection_site": rng.normal(0, 0.6, len(design.surveys.sites)),
            "detection_time": activity[design.survey_season],
            "colonization_season": rng.normal(0, sd_colonization, len(names)),
        }
        yield Case.of(Posterior(design, 0, {k: v[None] for k, v in draws.items()}), spec, rng)
