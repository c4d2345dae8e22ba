"""Cuts a study's effort and detections into seasons and surveys."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from occcore.errors import InputError
from occcore.study import covariates
from occcore.study.intervals import DAY, Intervals
from occcore.study.screening import USED, positions_in
from occcore.study.settings import SurveySettings
from occcore.study.study import Study
from occcore.surveys import seasons as calendars
from occcore.surveys.seasons import YEAR_DAYS, Seasons, season_key
from occcore.surveys.surveys import FAIR_SHARE, Surveys

_DAY = np.timedelta64(DAY, "s")
MOST_SITE_DAYS = 60_000_000


def _day_shift(settings: SurveySettings) -> np.timedelta64:
    return _DAY // 2 * (settings.day_start == "midday")


def _shifted_effort(study: Study) -> Intervals:
    effort, shift = study.coverage.effort, _day_shift(study.settings)
    return Intervals.union(effort.group, effort.start - shift, effort.end - shift)


def _is_south(study: Study) -> bool:
    if study.settings.hemisphere == "auto":
        return bool(study.sites["latitude"].dropna().lt(0).mean() > 0.5)
    return study.settings.hemisphere == "south"


def _label_positions(study: Study) -> tuple[Seasons, dict[str, int]]:
    return calendars.from_labels(list(study.summaries["season"].unique()), _is_south(study))


def study_seasons(study: Study, year_starts: int | None = None) -> Seasons:
    if not study.has_times:
        return _label_positions(study)[0]
    settings = study.settings.yearly(year_starts) if year_starts else study.settings
    return calendars.from_effort(_shifted_effort(study), settings, _is_south(study))


def make_surveys(
    study: Study,
    species: Sequence[str],
    first_season: str | None = None,
    last_season: str | None = None,
    year_starts: int | None = None,
) -> Surveys:
    """The surveys of some species, under the study's settings, or by years from a given month."""
    return _surveys(study, tuple(species), first_season, last_season, year_starts)


@lru_cache(maxsize=8)
def _surveys(
    study: Study,
    species: tuple[str, ...],
    first_season: str | None,
    last_season: str | None,
    year_starts: int | None,
) -> Surveys:
    whole = study_seasons(study, year_starts)
    first = whole.position(first_season) if first_season else 0
    last = whole.position(last_season) if last_season else whole.observed - 1
    if last < first:
        raise InputError(f"The last season, {last_season}, comes before the first, {first_season}.")
    seasons = whole.between(first, last)
    index = pd.Index(species, dtype="str", name="species")
    shared = {
        "species": study.species.loc[index, ["label"]],
        "sites": study.sites.drop(columns="effort_days"),
        "seasons": seasons,
        "site_covariates": study.site_covariates,
        "season_covariates": _season_covariates(study, seasons, first),
    }
    if study.has_times:
        return Surveys(**shared, **_from_records(study, index, seasons))
    return Surveys.of_summaries(**shared, **_from_summaries(study, index, seasons, first))


def _sum_by(values: np.ndarray, group: np.ndarray, size: int) -> np.ndarray:
    """Sums the last axis within sorted groups; a group with no member gives 0."""
    running = np.zeros((*values.shape[:-1], len(group) + 1), np.result_type(values, np.int32))
    np.cumsum(values, axis=-1, out=running[..., 1:])
    return np.diff(running[..., np.searchsorted(group, np.arange(size + 1))], axis=-1)


def _from_records(study: Study, species: pd.Index, seasons: Seasons) -> dict[str, Any]:
    length, n_sites, n_seasons = study.settings.survey_days, len(study.sites), seasons.observed
    windows = seasons.table[:n_seasons]
    per_season = ((windows["end"] - windows["start"]) // _DAY).to_numpy()
    if per_season.sum() * n_sites > MOST_SITE_DAYS:
        raise InputError("The study spans too many sites and days. Look for a mistyped year.")
    season = np.repeat(np.arange(n_seasons), per_season)
    into_season = np.concatenate([np.arange(days) for days in per_season])
    days = windows["start"].to_numpy()[season] + into_season * _DAY
    survey = np.cumsum(into_season % length == 0) - 1

    effort = _shifted_effort(study)
    worked = effort.days_within(np.arange(n_sites)[:, None], days, days + _DAY)
    active = worked > 0
    kept = np.flatnonzero(_sum_by(active.max(axis=0), survey, survey[-1] + 1))
    opening = np.searchsorted(survey, kept)
    closing = np.searchsorted(survey, kept, "right") - 1

    def by_survey(daily: np.ndarray) -> np.ndarray:
        return _sum_by(daily, survey, survey[-1] + 1)[..., kept]

    def daily_counts(rows: pd.DataFrame, name: str) -> np.ndarray:
        rows = rows[rows["species"] == name]
        site = positions_in(study.site_names, rows["site"])
        time = rows["time"].to_numpy("M8[s]") - _day_shift(study.settings)
        # A record at the very second of retrieval belongs to the effort that it closes.
        time = time - (~effort.contains(site, time)).astype("m8[s]")
        day = np.searchsorted(days, time, "right") - 1
        inside = (day >= 0) & (time < days[day] + _DAY)
        totals = np.zeros(worked.shape, np.int32)
        np.add.at(totals, (site[inside], day[inside]), rows["count"].fillna(1)[inside].astype(int))
        return totals

    weather = _daily_covariates(study, days, active)
    busy = active.sum(axis=0)
    covered = days[busy >= FAIR_SHARE * busy.max()]
    return {
        "bins": pd.DataFrame(
            {"season": season[opening], "start": days[opening], "end": days[closing] + _DAY}
        ),
        "effort": np.where(by_survey(active) > 0, by_survey(worked), 0) / length,
        "counts": np.array([by_survey(daily_counts(study.events, name)) for name in species]),
        "days_active": np.tile(_sum_by(active, season, n_seasons), (len(species), 1, 1)),
        "days_detected": np.array(
            [
                _sum_by(daily_counts(study.detections, name) > 0, season, n_seasons)
                for name in species
            ]
        ),
        "spans": _spans(active, days, season, n_seasons),
        "survey_covariates": _averages(weather, by_survey),
        "daily_by_season": _averages(weather, lambda daily: _sum_by(daily, season, n_seasons)),
        "survey_days": length,
        "months_covered": float((covered[-1] - covered[0] + _DAY) / _DAY / YEAR_DAYS * 12),
    }


def _spans(active: np.ndarray, days: np.ndarray, season: np.ndarray, n_seasons: int) -> np.ndarray:
    number = np.where(active, days.astype(np.int64) / DAY, np.nan)
    spans = np.full((len(active), n_seasons, 2), np.nan)
    for k in np.unique(season):
        spans[:, k, 0] = np.fmin.reduce(number[:, season == k], axis=1)
        spans[:, k, 1] = np.fmax.reduce(number[:, season == k], axis=1) + 1
    return spans


def _daily_covariates(study: Study, days: np.ndarray, active: np.ndarray) -> dict[str, np.ndarray]:
    """Numeric daily covariates as [site, day], NaN where missing or inactive."""
    table = covariates.widen(study.tables.covariates, "day").select_dtypes("number")
    grids = {}
    for name, values in table.items():
        grid = values.unstack().reindex(index=["", *study.site_names], columns=days).to_numpy(float)
        grids[str(name)] = np.where(active, np.where(np.isnan(grid[1:]), grid[0], grid[1:]), np.nan)
    return grids


def _averages(grids: dict[str, np.ndarray], total: Any) -> pd.DataFrame:
    columns = {}
    for name, grid in grids.items():
        known = total(~np.isnan(grid))
        columns[name] = (total(np.nan_to_num(grid)) / np.where(known, known, np.nan)).ravel()
    return pd.DataFrame(columns)


def _from_summaries(
    study: Study, species: pd.Index, seasons: Seasons, first: int
) -> dict[str, Any]:
    rows = study.summaries[study.summaries["status"] != "repeated_row"]
    shape = (len(study.sites), seasons.observed)
    rows = rows.assign(
        i=study.site_names.get_indexer(rows["site"]),
        k=rows["season"].map(_label_positions(study)[1]) - first,
        days=np.ceil(rows["active"]).where(rows["status"] == USED, 0),
    )
    rows = rows[rows["k"].between(0, seasons.observed - 1)]
    active, detected = np.zeros((2, len(species), *shape), int)
    lists_only_detections = not (rows["detected"] == 0).any()
    for s, name in enumerate(species):
        if lists_only_detections:
            np.maximum.at(active[s], (rows["i"], rows["k"]), rows["days"].astype(int))
        own = rows[rows["species"] == name]
        active[s, own["i"], own["k"]] = own["days"]
        detected[s, own["i"], own["k"]] = own["detected"].where(own["days"] > 0, 0)
    return {"days_active": active, "days_detected": detected}


def _season_covariates(study: Study, seasons: Seasons, first: int) -> pd.DataFrame:
    table = covariates.widen(study.tables.covariates, "season")
    if table.empty:
        return pd.DataFrame()
    position = {season_key(label): k for k, label in enumerate(seasons.labels[: seasons.observed])}
    if not study.has_times:
        position |= {season_key(name): k - first for name, k in _label_positions(study)[1].items()}
    keys = table.index.get_level_values("season").map(season_key)
    table = table.set_axis([table.index.get_level_values("site"), keys])
    # A value given for a year holds for all of that year's seasons.
    wanted = [[key for key, at in position.items() if at == k] for k in range(seasons.observed)]
    wanted = [[*own, own[0].split()[-1]] for own in wanted]
    result = pd.DataFrame(index=range(len(study.sites) * seasons.observed), columns=table.columns)
    table = table[~table.index.duplicated()]
    for sites in (study.site_names, [""] * len(study.sites)):
        for choice in (0, -2, -1):
            cells = pd.MultiIndex.from_product([sites, [own[choice] for own in wanted]])
            result = result.fillna(table.reindex(cells).reset_index(drop=True))
    return result.astype(table.dtypes)
