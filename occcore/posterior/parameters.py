"""The reported parameters: their names for scripts, and their names for people."""

import re
from collections.abc import Mapping

import numpy as np

from occcore.model.design import Design
from occcore.model.predictors import Predictor
from occcore.posterior.counts import inv_logit

WORDS = {
    "initial_occupancy": "Occupancy at the start",
    "amplitude": "Strength of the cycle",
    "amplitude_north": "Change in the cycle's strength to the north",
    "amplitude_east": "Change in the cycle's strength to the east",
    "colonization_intercept": "Baseline colonization",
    "persistence_intercept": "Baseline persistence",
    "emigration_intercept": "Baseline emigration",
    "detection_intercept": "Baseline detection",
    "sd_colonization_season": "Spread of colonization between seasons",
    "sd_persistence_season": "Spread of persistence between seasons",
    "sd_suitability_season": "Spread of suitability between seasons",
    "sd_suitability_site": "Spread of suitability between sites",
    "sd_detection_season": "Spread of detection between seasons",
    "sd_detection_site": "Spread of detection between sites",
    "sd_detection_survey": "Spread of detection between surveys",
    "sd_residual": "Extra spread of single counts",
    "detection_site_length_km": "Reach of the spatial pattern in detection (km)",
    "detection_site_smooth_share": "Smooth share of the spatial pattern in detection",
    "suitability_site_length_km": "Reach of the spatial pattern in suitability (km)",
    "suitability_site_smooth_share": "Smooth share of the spatial pattern in suitability",
    "detection_survey_length_days": "Reach of the pattern between surveys (days)",
    "detection_season_length_days": "Reach of the detection pattern between seasons (days)",
    "suitability_season_length_days": "Reach of the suitability pattern between seasons (days)",
    "periodic_share": "Repeating share of the pattern between surveys",
    "periodic_length": "Smoothness of the repeating pattern",
    "dispersion": "Evenness of counts (negative binomial dispersion)",
    "grouping": "Bunching of counts by groups and repeat visits",
    "sd_patchy": "Patchiness: spread of detection between site-seasons",
    "hot_spot": "How far hot spots stand out, in those spreads",
    "quality_link": "Site quality per unit of its effect on detection",
    "sd_losses": "Spread of persistence between times of year",
    "colonization_trend": "Change of colonization a year",
    "persistence_trend": "Change of persistence a year",
    "arrival_day": "Arrival or waking, day of the year",
    "departure_day": "Departure or denning, day of the year",
    "arrival_width": "How gradual arrival is (days)",
    "departure_width": "How gradual departure is (days)",
    "stray_share": "Detection while away, as a share of that when here",
    "false_intercept": "Baseline of false detections",
    "sd_false_site": "Spread of false detections between sites",
    "sd_false_season": "Spread of false detections between seasons",
    "false_burst": "Size of bursts of false detections",
}


def effect_names(predictor: Predictor) -> list[str]:
    if predictor.kind == "continuous":
        return [predictor.name]
    shown = predictor.levels[1:] if predictor.kind == "ordinal" else predictor.levels
    return [f"{predictor.name}={level}" for level in shown]


def effects_of(predictor: Predictor, coefficients: np.ndarray) -> np.ndarray:
    """[draw, effect]. An ordinal level's effect is measured from the lowest level."""
    return coefficients.cumsum(axis=1) if predictor.kind == "ordinal" else coefficients


def reported(design: Design, draws: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """One species' reported parameters, each [draw]."""
    initial, arrive, stay, detection = draws["intercept"].T
    values = {"initial_occupancy": inv_logit(initial), "detection_intercept": detection}
    if design.spec.dynamics != "single":
        leaving = "persistence" if design.spec.dynamics == "steps" else "emigration"
        values |= {"colonization_intercept": arrive, f"{leaving}_intercept": stay}
    values = {
        name: values.get(name, draws.get(name)) for name in WORDS if name in {*values, *draws}
    }
    if design.spec.site_quality or design.spec.as_occaru:  # fixed, not estimated
        values.pop("suitability_site_smooth_share", None)
    if design.spec.as_occaru:
        values.pop("detection_site_smooth_share", None)
    if "dormancy" in draws:  # by time of year, and zero outside the quiet ones
        times = zip(design.surveys.seasons.table["name"], draws["dormancy"].T, strict=False)
        values |= {f"dormancy[{name}]": own for name, own in times if own.any()}
    for part, predictors in design.predictors.items():
        column = 0
        for predictor in predictors:
            own = draws[f"{part}_coefficient"][:, column : (column := column + predictor.width)]
            names = [f"{part}[{name}]" for name in effect_names(predictor)]
            values |= dict(zip(names, effects_of(predictor, own).T, strict=True))
    return values


def in_words(parameter: str) -> str:
    if match := re.fullmatch(r"(\w+)\[(.*)\]", parameter, re.DOTALL):
        if match[1] == "dormancy":
            return f"Change of detection in {match[2]}, a quiet time"
        return f"Effect of {match[2].replace('=', ': ')} on {match[1]}"
    return WORDS.get(parameter, parameter)
