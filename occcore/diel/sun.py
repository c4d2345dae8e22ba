"""Sunrise and sunset on a study's clock, and times of day measured by them."""

import re
from datetime import date, datetime, timedelta
from functools import cache, lru_cache
from importlib.resources import files

import numpy as np
from astral import Observer, sun

from occcore.base.geography import DEGREES, centre_of, standard_offset
from occcore.study.study import Study

DAYS = 366
_YEAR = [date(2020, 1, 1) + timedelta(days=n) for n in range(DAYS)]


def _share_of_day(moment: datetime) -> float:
    return (moment.hour * 3600 + moment.minute * 60 + moment.second) / 86_400


@lru_cache(maxsize=256)
def _at_greenwich(latitude: float) -> np.ndarray:
    observer, times = Observer(latitude, 0), np.full((DAYS, 2), np.nan)
    for n, day in enumerate(_YEAR):
        try:
            times[n] = [_share_of_day(event(observer, day)) for event in (sun.sunrise, sun.sunset)]
        except ValueError:  # the sun stays up, or down
            continue
    return np.where(times[:, :1] < times[:, 1:], times, np.nan)


def sun_times(longitude: float, latitude: float, utc_offset: float) -> np.ndarray:
    """[day of the year, 2]: sunrise and sunset as shares of the clock's day, which they may run
    past. NaN in polar day and night."""
    shift = (utc_offset / 24 - longitude / 360 + 0.5) % 1 - 0.5
    return _at_greenwich(round(latitude * 4) / 4) + shift


def by_the_sun(times: np.ndarray, rise: np.ndarray, set_: np.ndarray) -> np.ndarray:
    """Day and night are each stretched to twelve hours, so sunrise is 0.25 and sunset 0.75."""
    since, daylight = (times - rise) % 1, set_ - rise
    by_day, by_night = 0.5 * since / daylight, 0.5 + 0.5 * (since - daylight) / (1 - daylight)
    return (0.25 + np.where(since < daylight, by_day, by_night)) % 1


@cache
def _zones() -> tuple[np.ndarray, list[str]]:
    """Each time zone's main town, in radians."""
    text = (files("tzdata") / "zoneinfo" / "zone.tab").read_text("utf-8")
    pattern = r"^\w\w\t([+-])(\d\d)(\d\d)\d*([+-])(\d\d\d)(\d\d)\d*\t(\S+)"
    rows = re.findall(pattern, text, re.MULTILINE)
    degrees = [
        [float(f"{row[n]}1") * (int(row[n + 1]) + int(row[n + 2]) / 60) for n in (3, 0)]
        for row in rows
    ]
    return np.radians(degrees), [row[6] for row in rows]


def usual_offset(study: Study) -> tuple[float, str] | None:
    """Hours from UTC to the study's clock, and how that is known. None without positions."""
    located = study.sites[DEGREES].dropna().to_numpy()
    if not len(located):
        return None
    if (minutes := study.info.utc_offset_minutes) is not None:
        return minutes / 60, "as on import"
    (towns, names), (east, north) = _zones(), np.radians(centre_of(located))
    nearness = np.sin(north) * np.sin(towns[:, 1])
    nearness += np.cos(north) * np.cos(towns[:, 1]) * np.cos(east - towns[:, 0])
    name = names[int(nearness.argmax())]
    return standard_offset(
        name
    ) / 60, f"standard time in {name.rpartition('/')[2].replace('_', ' ')}"
