"""The choices that fill a spec's gaps: the app's own, and the two published models'."""

from math import log
from typing import Any

import numpy as np

from occcore.model.priors import Prior, prior
from occcore.model.spatial import length_range_km
from occcore.model.terms import few_visits
from occcore.surveys.seasons import YEAR_DAYS
from occcore.surveys.surveys import Surveys


def _between(lower: float, upper: float) -> Prior:
    """The lognormal with 95% of its mass between two lengths."""
    upper = max(upper, 3 * lower)
    return prior("lognormal", log(lower * upper) / 2, log(upper / lower) / (2 * 1.96))


def defaults(surveys: Surveys) -> dict[str, Any]:
    season_days = YEAR_DAYS / surveys.seasons.per_year
    survey_days, n_seasons = max(surveys.survey_days, 1), surveys.seasons.observed
    span = surveys.months_covered / 12 * YEAR_DAYS
    return {
        "dynamics": "steps",
        "observation": None,  # decided from the data
        "dormancy": True,
        "standardize": True,
        "sum_to_zero": True,
        "variance": "independent",
        "effects": {
            "site": "none" if few_visits(surveys) and not len(surveys.bins) else "gp",
            "survey": "gp",
            "season": None,  # decided with the observation model
            "persistence_season": "mvn",
            "suitability_site": None,  # decided with site_quality
            "suitability_season": "mvn",
        },
        "priors": {
            "initial_occupancy": prior("beta", 1, 1),
            "colonization": prior("normal", 0, 1.5),
            "persistence": prior("normal", 0, 1.5),
            "turnover_rate": prior("lognormal", 0, 1.25),
            "detection_probability": prior("normal", -1, 1.5),
            "detection_rate": prior("lognormal", log(survey_days / 14), 1.5),
            "dormancy": prior("normal", -2, 3),
            "coefficient": prior("normal", 0, 1),
            "amplitude": prior("gamma", 1, 1),
            "amplitude_trend": prior("normal", 0, 0.5),
            "amplitude_shape": prior("lognormal", log(8), 0.5),
            "sd_season": prior("half_t", 7, 0.5),
            "sd_site": prior("half_t", 7, 1),
            "sd_survey": prior("half_t", 7, 1),
            "sd_species": prior("half_t", 7, 1),
            "sd_coefficient": prior("half_t", 7, 0.5),
            "occupancy_variance": prior("half_t", 3, 1),
            "detection_variance": prior("half_t", 3, 2.5),
            "theta": prior("gamma", 4, 4),
            "site_length_km": _between(*length_range_km(surveys.sites)),
            "survey_length_days": _between(max(2 * survey_days, span / 150), min(span / 2, 180)),
            "season_length_days": _between(season_days, n_seasons * season_days / 2),
            "periodic_length": _between(0.4, 2.5),
            "periodic_share": prior("beta", 1, 1),
            "spatial_share": prior("beta", 2, 2),
            "dispersion": prior("inv_gamma", 0.4, 0.3),
            "sd_patchy": prior("half_t", 7, 0.6),
            "hot_spot": prior("gamma", 4, 2.5),
            "grouping": prior("lognormal", log(0.4), 1.25),
            "quality_link": prior("normal", 0.5, 0.5),
            "sd_losses": prior("half_t", 7, 0.75),
            "trend": prior("normal", 0, min(1.5 * surveys.seasons.per_year / n_seasons, 0.4)),
            "date": prior("normal", 0, 30),
            "date_shift": prior("normal", 0, 5),
            "date_width": prior("lognormal", log(4), 0.6),
            "stray_share": prior("normal", -5, 2),
            "false_rate": prior("normal", -4, 2),
            "sd_false_site": prior("half_t", 7, 1),
            "sd_false_season": prior("half_t", 7, 1),
            "false_burst": prior("lognormal", 0, 0.5),
            "mimic_rate": prior("normal", -9, 1),
            "mimic_likeness": prior("normal", 0.8, 0.25),
            "score_step": prior("normal", 0.3, 1.5),
            "score_gap": prior("normal", 1.2, 1),
            "other_clips": prior("normal", 0.5, 2),
            "correlation": 2,
        },
    }


def fidino2017(surveys: Surveys) -> dict[str, Any]:
    names = tuple(surveys.site_covariates)
    vague, half_cauchy = prior("normal", 0, 1.826), prior("half_t", 1, 0.2)
    return {
        "observation": "days",
        "dormancy": False,
        "covariates": {"colonization": names, "persistence": names, "detection": names},
        "standardize": False,
        "sum_to_zero": False,
        "effects": {"site": "mvn", "season": "mvn", "persistence_season": "mvn"},
        "priors": {
            "initial_occupancy": _matched_to_raw_occupancy(surveys),
            **dict.fromkeys(["colonization", "persistence", "detection_probability"], vague),
            "coefficient": vague,
            "sd_season": half_cauchy,
            "sd_site": half_cauchy,
        },
    }


def _matched_to_raw_occupancy(surveys: Surveys) -> Prior:
    """By moments, over seasons, of the share of surveyed sites with a detection."""
    surveyed = (surveys.days_active > 0).sum(axis=1)
    shares = (surveys.days_detected > 0).sum(axis=1)[surveyed > 0] / surveyed[surveyed > 0]
    mean, variance = shares.mean(), np.var(shares, ddof=1) if len(shares) > 1 else 0
    if not 0 < variance < mean * (1 - mean):
        return prior("beta", 1, 1)
    size = mean * (1 - mean) / variance - 1
    return prior("beta", mean * size, (1 - mean) * size)


def occaru(surveys: Surveys) -> dict[str, Any]:
    return {
        "dynamics": "continuous",
        "dormancy": False,
        "variance": "dirichlet",
        "as_occaru": True,
        "effects": dict.fromkeys(
            ["site", "survey", "season", "suitability_site", "suitability_season"], "gp"
        ),
        "priors": {
            "detection_rate": prior("gamma", 1, 1),
            "turnover_rate": prior("gamma", 1, 3),
            "theta": prior("gamma", 1, 1),
            "site_length_km": prior("inv_gamma", 1, 1),
            "survey_length_days": prior("inv_gamma", 1, max(surveys.survey_days, 1)),
            "season_length_days": prior("inv_gamma", 1, YEAR_DAYS / surveys.seasons.per_year),
            "correlation": 1,
        },
    }


PRESETS = {"fidino2017": fidino2017, "occaru": occaru}
