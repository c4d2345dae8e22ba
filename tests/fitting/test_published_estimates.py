"""Maximum-likelihood fits: skinks from wiqid and PRESENCE, crossbill from unmarked."""

import pytest
from scipy.special import expit

import occcore
from tests.support import fit_in_memory, shared


@pytest.mark.parametrize(
    "name, published",
    [
        ("skinks/GrandSkinks.csv", [0.3945, 0.0683, 0.1000, 0.6892]),
        ("skinks/skinks.pao", [0.3945, 0.0683, 0.1000, 0.6892]),
        ("crossbill", [0.311, 0.123, 0.172, 0.516]),
    ],
)
def test_the_constant_model(name, published):
    study = occcore.read_study(shared(name), occcore.ReadOptions(visits=3))
    effects = dict.fromkeys(["site", "season", "persistence_season"], "none")
    fit = fit_in_memory(
        study, species=study.species.index[0], colonization="constant", effects=effects
    )
    median = fit.parameters()["median"]
    logits = [
        median["colonization_intercept"],
        -median["persistence_intercept"],
        median["detection_intercept"],
    ]
    assert fit.diagnostics.converged
    assert [median["initial_occupancy"], *expit(logits)] == pytest.approx(published, abs=0.03)


def test_the_defaults_for_visit_data_stay_near_the_published_colonization():
    """The published figure is for sites that are all alike."""
    study = occcore.read_study(shared("crossbill"), occcore.ReadOptions(visits=3))
    fit = fit_in_memory(study, species="crossbill", site_quality=False, sampler={"draws": 500})
    assert expit(fit.parameters().loc["colonization_intercept", "median"]) == pytest.approx(
        0.123, abs=0.03
    )
