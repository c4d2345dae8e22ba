"""What changes detection over time, and what the covariates do."""

import numpy as np
import pandas as pd

from occcore.analysis.common import interval
from occcore.fitting.fit import Fit
from occcore.model.spec import PARTS
from occcore.posterior.parameters import effect_names, effects_of
from occcore.study.intervals import DAY


def time_effect(fit: Fit, species: str | None = None) -> pd.DataFrame:
    """How many times the usual detection rate: by date, or by season without a survey effect."""
    draws, seasons = fit.posterior(species).draws, fit.design.surveys.seasons
    by_season = draws.get("detection_season", np.zeros((1, seasons.observed)))
    if "detection_curve" in draws:
        dates = pd.Series((fit.arrays["dates/detection_curve"] * DAY).astype("M8[s]"))
        season = np.searchsorted(seasons.table["start"], dates, "right") - 1
        return interval(np.exp(draws["detection_curve"] + by_season[:, season])).assign(date=dates)
    if "detection_season" not in draws:
        return pd.DataFrame()
    return interval(np.exp(by_season[:, : seasons.observed])).assign(
        season=seasons.labels[: seasons.observed]
    )


def covariate_effects(fit: Fit, species: str | None = None) -> pd.DataFrame:
    """part, effect, unit, its interval, and the probability that it is positive."""
    posterior, tables = fit.posterior(species), []
    for part in PARTS:
        for predictor, beta in zip(
            fit.design.predictors[part], posterior.coefficients(part), strict=True
        ):
            draws = effects_of(predictor, beta)
            unit = {
                "continuous": f"per {predictor.scale:.3g} units",
                "categorical": "against the average category",
                "ordinal": "against the lowest level",
            }[predictor.kind]
            names = [name.replace("=", ": ") for name in effect_names(predictor)]
            table = pd.DataFrame({"part": part, "effect": names, "unit": unit}).join(
                interval(draws)
            )
            tables.append(table.assign(probability_positive=(draws > 0).mean(axis=0)))
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
