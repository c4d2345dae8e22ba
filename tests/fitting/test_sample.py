"""The shipped sample, and what was planted in it."""

import numpy as np
import pytest

import occcore
from occcore.analysis.claims import claims
from occcore.analysis.rootogram import better_observation
from occcore.analysis.verdicts import cycle_verdict
from occcore.base.locations import SAMPLES
from occcore.simulate import simulate
from sample_data import make
from tests.support import LEAN


def fit(city, species, shape, **fields):
    covariates = dict.fromkeys(["colonization", "persistence", "detection"], ("urbanization",))
    spec = occcore.ModelSpec(species=species, colonization=shape, covariates=covariates, **fields)
    result = occcore.fit(city, spec.replace(sampler=LEAN))
    assert result.diagnostics.converged
    return result


def test_the_sample_is_what_the_simulator_writes(tmp_path, city):
    make.write_city(tmp_path / "city")
    make.write_forest(tmp_path / "forest")
    for file in (*(SAMPLES / "city").iterdir(), *(SAMPLES / "forest").iterdir()):
        assert file.read_text("utf-8") == (tmp_path / file.relative_to(SAMPLES)).read_text("utf-8")
    assert occcore.open_study(city).info.simulated


@pytest.mark.parametrize(
    "species, shape, observation, peaks",
    [
        ("coyote", "pulse", "poisson", ["Fall"]),
        ("virginia opossum", "boom-bust", "poisson", ["Spring", "Fall"]),
        pytest.param(
            "white-tailed deer", "pulse", "negbin", ["Summer"], marks=pytest.mark.thorough
        ),
    ],
)
def test_planted_peaks_are_recovered(city, species, shape, observation, peaks):
    result = fit(city, species, shape, observation=observation)
    chances = occcore.peak(result).set_index("season")["probability"]
    assert list(chances[chances > 0.95].index) == peaks
    assert cycle_verdict(result).level == "good"
    assert better_observation(result) is None


def test_site_effects_and_occupancy_follow_the_truth(city):
    truth = simulate(make.CITY_SPECIES, make.CITY_FIELD, make.SEED)
    result = fit(city, "coyote", "pulse")
    assert (
        np.corrcoef(occcore.site_effects(result)["median"], truth.site_effect["Canis latrans"])[
            0, 1
        ]
        > 0.9
    )
    estimated = occcore.occupancy(result).query("not future")
    actual = truth.occupied["Canis latrans"].mean(axis=0)
    assert (
        (estimated["lower"] - 1e-9 <= actual) & (actual <= estimated["upper"] + 1e-9)
    ).mean() > 0.85
    assert better_observation(result) is None


@pytest.mark.parametrize(
    "species, shape",
    [
        ("raccoon", "pulse"),
        pytest.param("raccoon", "boom-bust", marks=pytest.mark.thorough),
        pytest.param("gray fox", "pulse", marks=pytest.mark.thorough),
    ],
)
def test_a_species_without_a_cycle_is_not_given_one(city, species, shape):
    result = fit(city, species, shape)
    assert claims(result).cycle.standing == "none"
    assert "no clear colonization cycle" in cycle_verdict(result).headline
