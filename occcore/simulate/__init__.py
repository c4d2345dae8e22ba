"""Simulated field studies with known truth.

This shares no code with the model, so recovering what it plants is a test of the model.
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd

SEASONS = ("Winter", "Spring", "Summer", "Fall")
_KM_PER_DEGREE = 111.2
_PULSE = (0.919, -0.318, -0.282, -0.318)
_WAKING = 30  # days, from half the depth of winter to an eighth of it
_RUN_IN = 80  # seasons
_DAY = pd.Timedelta(days=1)


@dataclass(frozen=True, kw_only=True)
class Species:
    """Effects are per standard deviation of urbanization, on the logit or log scale."""

    name: str
    common_name: str
    shape: Literal["constant", "pulse", "boom-bust"] = "constant"
    peak: str = "Fall"
    amplitude: float = 0
    initial: float | None = 0.5  # None: in balance with the first season's rates
    colonization: float = 0.25
    persistence: float = 0.7
    colonization_effect: float = 0
    persistence_effect: float = 0
    detection_effect: float = 0
    events_per_day: float = 0.15
    extra_per_event: float = 0  # the mean number of companions
    clumping: float = 0  # the variance of a site's weekly multiplier: 1 / dispersion
    sd_site: float = 0.6
    sd_time: float = 0.3
    seasonal_activity: float = 0  # half the yearly swing in log detection rate
    most_active_day: int = 200
    winter_depth: float = 0  # how much lower the log rate is in winter than in summer
    awake: tuple[float, float] = (105, 285)  # the days of the year at half that depth
    sd_depth_site: float = 0  # of the log of the depth, between sites
    sd_depth_year: float = 0  # and between winters
    activity_trend: float = 0  # in the log rate, a year
    active_hours: tuple[float, ...] = ()  # the peaks of its day, if it has any
    patchiness: float = 0  # the sd of the log of each site-season's multiplier on detection
    patchy_as: Literal["lognormal", "gamma"] = "lognormal"
    sd_quality: float = 0  # a site's lasting effect on occupancy, colonization and persistence
    sd_season: float = 0  # irregular differences in colonization, and in persistence
    loss_season: str = "Winter"
    losses: float = 0  # how much lower logit persistence is on arriving in that season
    colonization_trend: float = 0  # a year, from the middle of the study
    persistence_trend: float = 0
    yearly: str | None = None  # the one season on arriving in which sites change hands
    here: tuple[float, float] | None = None  # the days of the year of arrival and departure
    arrival_days: float = 3  # the logistic scale of both
    sd_dates: float = 0  # between years
    local_share: float = 0  # of colonists, where half the sites nearby are occupied
    spread_km: float = 2  # the scale of the exponential kernel
    front: float | None = None  # it starts in this share of the sites, the westernmost
    # Changes in logit colonization, logit persistence and log detection
    under_action: tuple[float, float, float] = (0, 0, 0)
    with_rival: tuple[float, float, float] = (0, 0, 0)
    rival: str | None = None  # a species that comes earlier in the list


@dataclass(frozen=True, kw_only=True)
class Field:
    """Where and when units run. Years start in December, with winter."""

    sites: int = 90
    first_year: int = 2021
    years: int = 4
    days_per_season: int | None = 28  # None: all year round
    regions: tuple[tuple[str, float, float], ...] = (("City", 42.0, -93.6),)  # name, lat, lon
    width_km: float = 30
    reach_km: float = 6
    reach_days: float = 40
    skipped_share: float = 0.08
    failure_share: float = 0.05
    unsurveyed_seasons: tuple[int, ...] = ()
    months: tuple[int, int] | None = None  # the first and last surveyed; not December
    treated: tuple[int, ...] = ()  # sites, from 0
    treated_from: int = 0  # the season


@dataclass(frozen=True)
class Simulation:
    sites: pd.DataFrame  # site, region, latitude, longitude, urbanization, tree_cover, habitat
    deployments: pd.DataFrame  # deployment, site, start, end
    failures: pd.DataFrame  # site, failure_start, failure_end, reason
    records: pd.DataFrame  # deployment, site, datetime, scientific_name, common_name, count
    occupied: dict[str, np.ndarray]  # the truth, [site, season]
    site_effect: dict[str, np.ndarray]
    dates: dict[str, np.ndarray] = dataclasses.field(default_factory=dict)  # [year, 2]


def simulate(species: Sequence[Species], field: Field | None = None, seed: int = 1) -> Simulation:
    field, rng = field or Field(), np.random.default_rng(seed)
    sites, km = _place_sites(field, rng)
    starts = pd.date_range(f"{field.first_year - 1}-12-01", periods=4 * field.years + 1, freq="3MS")
    deployments, failures = _deploy(sites, starts, field, rng)
    urban = sites["urbanization"].to_numpy()
    urban = (urban - urban.mean()) / urban.std(ddof=1)
    days = np.arange((starts[-1] - starts[0]).days + 1)
    weekly = days[::5, None].astype(float)

    records, site_effect, dates = [], {}, {}
    occupied: dict[str, np.ndarray] = {}
    acting = np.outer(
        np.isin(range(field.sites), field.treated), np.arange(len(starts) - 1) >= field.treated_from
    )
    for own in species:
        shift = shifts(own, acting, occupied.get(own.rival or ""))
        occupied[own.name] = occupy(own, urban, len(starts) - 1, rng, shift, km)
        pattern = 0.8 * _smooth(km, field.reach_km, rng) + 0.6 * rng.standard_normal(len(km))
        site_effect[own.name] = own.sd_site * pattern
        by_site = own.events_per_day * np.exp(own.detection_effect * urban + site_effect[own.name])
        drift = own.sd_time * np.interp(days, weekly[:, 0], _smooth(weekly, field.reach_days, rng))
        yearly = np.cos(2 * np.pi * (days - 31 - own.most_active_day) / 365.25)
        by_day = np.exp(drift + own.seasonal_activity * yearly)
        rate = by_site[:, None] * occupied[own.name] * patches(own, occupied[own.name].shape, rng)
        rate = rate * np.exp(shift[2])
        if own.here:
            dates[own.name] = own.here + own.sd_dates * rng.standard_normal((field.years + 1, 2))
            by_day = by_day * _presence(own, dates[own.name], pd.date_range(*starts[[0, -1]]))
        by_day = by_day * np.exp(own.activity_trend * (days - days.mean()) / 365.25)
        by_day = by_day * quietness(own, pd.date_range(*starts[[0, -1]]), field.sites, rng)
        records.append(_detect(own, rate, by_day, starts, deployments, rng))
    seen = pd.concat(records).sort_values(["deployment", "datetime"], ignore_index=True)
    during = seen.reset_index().merge(failures, on="site")
    lost = during["datetime"].between(during["failure_start"], during["failure_end"])
    seen = seen.drop(during.loc[lost, "index"]).reset_index(drop=True)
    deployments, dates = deployments.drop(columns="at"), {n: own[1:] for n, own in dates.items()}
    return Simulation(sites, deployments, failures, seen, occupied, site_effect, dates)


def shifts(own: Species, acting: np.ndarray, rival: np.ndarray | None = None) -> np.ndarray:
    """[3, site, season]. A rival acts on the rates a season later, and on detection at once."""
    shift = np.multiply.outer(own.under_action, acting).astype(float)
    if rival is not None:
        before = np.roll(rival, 1, axis=1)
        shift += np.array(own.with_rival)[:, None, None] * [before, before, rival]
    return shift


def patches(own: Species, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray | float:
    """Multipliers with mean one."""
    if not own.patchiness:
        return 1.0
    if own.patchy_as == "lognormal":
        return np.exp(own.patchiness * rng.standard_normal(shape) - own.patchiness**2 / 2)
    size = own.patchiness**-2 + 0.45  # gives its log about that sd
    return rng.gamma(size, 1 / size, shape)


def quietness(
    species: Species, days: pd.DatetimeIndex, n_sites: int, rng: np.random.Generator
) -> np.ndarray:
    """The share of its summer rate that it has, as [site, day]."""
    if not species.winter_depth:
        return np.ones((n_sites, len(days)))
    day, (wakes, sleeps) = days.day_of_year.to_numpy(), species.awake
    awake = (1 + np.tanh((day - wakes) / _WAKING)) * (1 + np.tanh((sleeps - day) / _WAKING)) / 4
    winter = days.year - days.year[0] + (days.month > 6)
    by_site = species.sd_depth_site * rng.standard_normal((n_sites, 1))
    by_winter = species.sd_depth_year * rng.standard_normal(winter.max() + 1)
    return np.asarray(
        np.exp(-species.winter_depth * np.exp(by_site + by_winter[winter]) * (1 - awake))
    )


def _presence(own: Species, dates: np.ndarray, days: pd.DatetimeIndex) -> np.ndarray:
    """`dates` start with the year of the first December. A stay may cross New Year."""
    arrival, departure = dates[days.year - days.year[0]].T
    day = days.day_of_year.to_numpy() + 0.5
    arrived, staying = (
        0.5 + 0.5 * np.tanh(since / own.arrival_days / 2)
        for since in (day - arrival, departure - day)
    )
    return np.where(arrival < departure, arrived * staying, np.maximum(arrived, staying))


def _smooth(points: np.ndarray, reach: float, rng: np.random.Generator) -> np.ndarray:
    squared = ((points[:, None] - points) ** 2).sum(axis=-1)
    covariance = np.exp(-0.5 * squared / reach**2) + 1e-6 * np.eye(len(points))
    return np.linalg.cholesky(covariance) @ rng.standard_normal(len(points))


def _place_sites(field: Field, rng: np.random.Generator) -> tuple[pd.DataFrame, np.ndarray]:
    region = np.arange(field.sites) * len(field.regions) // field.sites
    across = int(np.ceil(np.sqrt(1.3 * field.sites / len(field.regions))))
    cells = np.hstack(
        [np.sort(rng.choice(across**2, n, replace=False)) for n in np.bincount(region)]
    )
    grid = np.c_[cells % across, cells // across] + rng.uniform(0.2, 0.8, (field.sites, 2))
    km = (grid / across - 0.5) * field.width_km
    names, latitude, longitude = (np.array(own)[region] for own in zip(*field.regions, strict=True))
    downtown = np.exp(-((np.hypot(*km.T) / (0.4 * field.width_km)) ** 2))
    east = km[:, 0] / np.cos(np.radians(latitude))
    sites = {
        "site": [f"S{number:02}" for number in range(1, field.sites + 1)],
        "region": names,
        "latitude": (latitude + km[:, 1] / _KM_PER_DEGREE).round(5),
        "longitude": (longitude + east / _KM_PER_DEGREE).round(5),
        "urbanization": np.clip(15 + 55 * downtown + rng.normal(0, 14, field.sites), 0, 100).round(
            1
        ),
        "tree_cover": (100 * rng.beta(2, 4, field.sites)).round(1),
        "habitat": rng.choice(["Park", "Preserve", "Golf course"], field.sites),
    }
    return pd.DataFrame(sites), km + 1e4 * region[:, None]


def _deploy(
    sites: pd.DataFrame, starts: pd.DatetimeIndex, field: Field, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    deployments, failures = [], []
    for i, site in enumerate(sites["site"]):
        for k, (start, end) in enumerate(pairwise(starts)):
            if k in field.unsurveyed_seasons or rng.random() < field.skipped_share:
                continue
            if field.months:
                opening = pd.Timestamp(field.first_year + k // 4, field.months[0], 1)
                closing = opening + pd.DateOffset(months=field.months[1] - field.months[0] + 1)
                start, end = max(start, opening), min(end, closing)
                if start >= end:
                    continue
            elif field.days_per_season:
                start += pd.Timedelta(
                    days=28 + int(rng.integers(4)), minutes=int(rng.integers(480, 960))
                )
                end = min(start + field.days_per_season * _DAY, end)
            deployments.append((f"{site}-{k + 1:02}", site, start, end, (i, k)))
            if rng.random() < field.failure_share:
                failed = start + int(rng.integers(2, max((end - start).days, 3))) * _DAY
                mended = min(failed + int(rng.integers(3, 20)) * _DAY, end)
                failures.append(
                    (site, failed, mended, rng.choice(["battery", "card full", "snow"]))
                )
    return (
        pd.DataFrame(deployments, columns=["deployment", "site", "start", "end", "at"]),
        pd.DataFrame(failures, columns=["site", "failure_start", "failure_end", "reason"]),
    )


def occupy(
    own: Species,
    urban: np.ndarray,
    n_seasons: int,
    rng: np.random.Generator,
    shift: np.ndarray | None = None,
    km: np.ndarray | None = None,
) -> np.ndarray:
    """[site, season]. The luck of the sites does not depend on `shift`, which is from `shifts`."""

    def chance(baseline: float, shift: np.ndarray) -> np.ndarray:
        if not baseline:
            return 0 * shift
        return 1 / (1 + (1 - baseline) / baseline * np.exp(-shift))

    def noise(sd: float, size: int) -> np.ndarray:
        return sd * rng.standard_normal(size) if sd else np.zeros(size)

    quality, run_in = noise(own.sd_quality, len(urban)), _RUN_IN * (own.initial is None)
    start = chance(0.5 if own.initial is None else own.initial, quality)
    history = [rng.random(len(urban)) < start]
    if own.local_share:
        assert km is not None
        kernel = np.exp(-np.linalg.norm(km[:, None] - km, axis=-1) / own.spread_km)
        np.fill_diagonal(kernel, 0)
        history[0] &= km[:, 0] <= np.quantile(km[:, 0], own.front or 1)
    for season in range(1 - run_in, n_seasons):
        if own.yearly not in (None, SEASONS[season % 4]):
            history.append(history[-1])
            continue
        since_peak = (season - SEASONS.index(own.peak)) % 4
        height = {"constant": 0, "pulse": _PULSE[since_peak], "boom-bust": (-1) ** since_peak}[
            own.shape
        ]
        years, luck = (max(season, 0) - n_seasons / 2) / 4, noise(own.sd_season, 2)
        gain = own.colonization_effect * urban + own.amplitude * height
        hold = own.persistence_effect * urban - own.losses * (
            SEASONS[season % 4] == own.loss_season
        )
        if shift is not None and season > 0:
            gain, hold = gain + shift[0, :, season], hold + shift[1, :, season]
        if own.local_share:
            near = kernel @ history[-1] / kernel.sum(axis=1)
            gain = gain + np.log(1 - own.local_share + 2 * own.local_share * near + 1e-12)
        arrive = chance(own.colonization, gain + quality + own.colonization_trend * years + luck[0])
        stay = chance(own.persistence, hold + quality + own.persistence_trend * years + luck[1])
        history.append(rng.random(len(urban)) < np.where(history[-1], stay, arrive))
    return np.array(history[run_in:]).T


def _at_its_hours(own: Species, time: pd.Series, rows: pd.DataFrame) -> pd.Series:
    """On the same days, and by luck of its own, so that a rhythm changes nothing else."""
    rng = np.random.default_rng(list(own.name.encode()))
    hours = (rng.choice(own.active_hours, len(time)) + rng.normal(0, 1.8, len(time))) % 24
    moved = time.dt.floor("D") + pd.to_timedelta((3600 * hours).astype(int), unit="s")
    return moved.where((moved >= rows["start"]) & (moved < rows["end"]), time)


def _detect(
    own: Species,
    rate: np.ndarray,
    by_day: np.ndarray,
    starts: pd.DatetimeIndex,
    deployments: pd.DataFrame,
    rng: np.random.Generator,
) -> pd.DataFrame:
    """A Poisson process at each unit: candidates at the highest rate, each kept in proportion."""
    seconds = (deployments["end"] - deployments["start"]).dt.total_seconds().to_numpy()
    site, season = np.array(deployments["at"].tolist()).T
    by_week = np.ones((len(site), 14))
    if own.clumping:
        by_week = rng.gamma(1 / own.clumping, own.clumping, by_week.shape)
    highest = by_day.max() * by_week.max(axis=1)
    candidates = rng.poisson(rate[site, season] * highest * seconds / 86_400)
    rows = deployments.loc[deployments.index.repeat(candidates)].reset_index(drop=True)
    offset = (rng.random(len(rows)) * np.repeat(seconds, candidates)).astype(int)
    time = rows["start"] + pd.to_timedelta(offset, unit="s")
    unit = np.repeat(np.arange(len(site)), candidates)
    week = (time - starts[season[unit]]).dt.days // 7
    pace = by_day[site[unit], (time - starts[0]).dt.days] * by_week[unit, week]
    kept = rng.random(len(rows)) * highest[unit] < pace
    if own.active_hours:
        time = _at_its_hours(own, time, rows)
    records = rows[["deployment", "site"]].assign(
        datetime=time,
        scientific_name=own.name,
        common_name=own.common_name,
        count=rng.geometric(1 / (1 + own.extra_per_event), len(rows)),
    )
    return records[kept]
