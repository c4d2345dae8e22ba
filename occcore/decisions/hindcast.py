"""Scores a forecast of the last year, made without it, against what was then detected."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from occcore.analysis.common import with_states
from occcore.analysis.loo import standard_error
from occcore.fitting.fit import Fit
from occcore.model.design import Design

LAST_SEASON = "same as last season"


def last_season_to_keep(design: Design) -> str | None:
    """The season before the last well-surveyed year; None if too little would be left."""
    seasons = design.surveys.seasons
    kept = design.surveys.last_busy_season + 1 - seasons.per_year
    enough = kept > max(seasons.per_year, 2) and design.y[:, :, design.survey_season < kept].any()
    return seasons.labels[kept - 1] if enough else None


def chance_of_detection(earlier: Fit, whole: Design) -> np.ndarray:
    """[site, held-back season]. Each is taken to be as detectable as the same season last was."""
    posterior, states = with_states(earlier.posterior())
    kept, per_year = earlier.design.n_seasons, whole.surveys.seasons.per_year
    survey_season, occupied = earlier.design.survey_season, states.filtered[..., -1]
    level, chances = posterior.detection_level(), []
    worked = earlier.design.effort[0].sum(axis=0)
    for season in range(kept, min(kept + per_year, whole.n_seasons)):
        arrive, stay = posterior.transition(season)
        occupied = arrive + occupied * (stay - arrive)
        alike = worked * ((season - survey_season) % per_year == 0)
        typical = np.average(level, axis=2, weights=alike if alike.any() else worked)
        effort = whole.effort[0][:, whole.survey_season == season]
        log_miss = posterior.counts(typical[..., None], effort).log_miss().sum(axis=2)
        chances.append((occupied * -np.expm1(log_miss)).mean(axis=0))
    return np.column_stack(chances)


def hindcast(earlier: Mapping[str, Fit], whole: Design) -> pd.DataFrame:
    """By `forecast`: the Brier score (lower is better) of whether each surveyed site had a
    detection, and its difference from that of `constant`, with a standard error over sites."""
    chances = {name: chance_of_detection(fit, whole) for name, fit in earlier.items()}
    kept = earlier["constant"].design.n_seasons
    held_back = slice(kept, kept + chances["constant"].shape[1])
    surveyed, seen = whole.by_season(whole.effort[0]) > 0, whole.detected[0]
    known = pd.DataFrame(np.where(surveyed, seen, np.nan)[:, :kept]).ffill(axis=1).iloc[:, -1]
    chances[LAST_SEASON] = known.fillna(known.mean()).to_numpy()[:, None]
    scored = surveyed[:, held_back]
    by_site = {
        name: ((chance - seen[:, held_back]) ** 2 * scored).sum(axis=1) / scored.sum()
        for name, chance in chances.items()
    }
    rows = [
        (
            name,
            own.sum(),
            (own - by_site["constant"]).sum(),
            standard_error(own - by_site["constant"]),
        )
        for name, own in by_site.items()
    ]
    table = pd.DataFrame(
        rows, columns=["forecast", "brier", "versus_constant", "versus_constant_se"]
    )
    return table.sort_values("brier", ignore_index=True)
