"""When each unit was watching, slot by slot: a camera all day, a recorder on its schedule."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from occcore.diel.density import SLOTS
from occcore.diel.sun import DAYS
from occcore.study.screening import positions_in
from occcore.study.study import Study

SLOT_SECONDS = 86_400 // SLOTS
Basis = Literal["all day", "listed", "inferred", "given"]
_PER_HOUR = SLOTS // 24
_RECORDERS = ("BirdNET", "Kaleidoscope", "SonoBat", "WildTrax ARU")
_CAMERAS = ("Camtrap DP", "Wildlife Insights", "WildTrax camera")
_SURELY_MISSED = 5  # recordings expected in an hour that has none
_FORTNIGHTS = np.minimum(np.arange(DAYS) // 14, 25)


def slots_of(times: pd.Series) -> np.ndarray:
    """Counted from 1970."""
    return np.asarray(times.to_numpy("M8[s]").astype(np.int64) // SLOT_SECONDS)


def day_of_year(slots: np.ndarray) -> np.ndarray:
    """From 0."""
    days = (slots // SLOTS).astype("M8[D]")
    return np.asarray((days - days.astype("M8[Y]")).astype(int))


def untimed(study: Study) -> pd.Series:
    """By record: whether its file gives dates alone, which are read as midnight or noon."""
    records = study.tables.records
    at_once = records["time"].to_numpy("M8[s]").astype(np.int64) % 43_200 == 0
    bare = pd.Series(at_once, records.index) & records["recording"].isna()
    return bare & (bare.groupby(records["file"], observed=True).transform("mean") > 0.9)


def _covered(starts: np.ndarray, ends: np.ndarray, length: int) -> np.ndarray:
    opened, closed = (np.bincount(own.clip(0, length), None, length + 1) for own in (starts, ends))
    return np.asarray(np.cumsum(opened - closed)[:-1] > 0)


def _kept_hours(groups: np.ndarray, hours: np.ndarray, n_groups: int) -> np.ndarray:
    """[group, slot]: off in the hours that a group lacks, though it should have had several."""
    counts = np.bincount(groups * 24 + hours, minlength=24 * n_groups).reshape(-1, 24)
    expected = counts.sum(axis=1, keepdims=True) * counts.sum(axis=0) / max(counts.sum(), 1)
    return np.repeat((counts > 0) | (expected < _SURELY_MISSED), _PER_HOUR, axis=1)


@dataclass(frozen=True, eq=False)
class Schedule:
    study: Study
    hours: tuple[float, float] | None = None  # from and to, where the user knows them

    @cached_property
    def of_recorders(self) -> bool:
        formats, records = [own.format for own in self.study.info.files], self.study.tables.records
        if any(own.startswith(_RECORDERS) for own in formats):
            return True
        scored = records["confidence"].notna() | records["recording"].notna()
        return scored.mean() > 0.5 and not any(own.startswith(_CAMERAS) for own in formats)

    @cached_property
    def basis(self) -> Basis:
        if self.hours:
            return "given"
        if not self.of_recorders:
            return "all day"
        records = self.study.tables.records
        empty = (records["kind"] == "blank") & records["recording"].notna()
        empty &= records[["confidence", "seconds", "by"]].isna().all(axis=1)
        listed = any(note.kind == "effort_from_recordings" for note in self.study.info.notes)
        return "listed" if listed or empty.any() else "inferred"

    @cached_property
    def _recordings(self) -> pd.DataFrame:
        """site, start and end, in slots. Tables seldom give a recording's length, so it is as
        long as the latest clip in any that starts in the same hour."""
        records = self.study.tables.records
        rows = records.loc[records["time"].notna() & (records["kind"] != "unsurveyed")]
        rows = rows.loc[~untimed(self.study)[rows.index], ["site", "time", "seconds"]]
        offset = (rows["seconds"].fillna(0).clip(0, 86_400) // 1).to_numpy(np.int64)
        start = rows["time"].to_numpy("M8[s]").astype(np.int64) - offset
        site = positions_in(self.study.site_names, rows["site"])
        length = pd.Series(offset).groupby(start // 3600 % 24).transform("max").to_numpy()
        table = {"site": site, "start": start // SLOT_SECONDS}
        table["end"] = (start + length) // SLOT_SECONDS + 1
        return pd.DataFrame(table)[site >= 0].drop_duplicates()

    @cached_property
    def _pattern(self) -> tuple[np.ndarray, np.ndarray]:
        """[site, slot] and [day of the year, slot], from the recordings with any detection."""
        n_sites = len(self.study.site_names)
        if self.hours:
            (first, last), hour = self.hours, (np.arange(SLOTS) + 0.5) / _PER_HOUR
            on = (hour - first) % 24 < ((last - first) % 24 or 24)
            return np.tile(on, (n_sites, 1)), np.ones((DAYS, SLOTS), bool)
        site, start, end = self._recordings.to_numpy().T
        first = start % SLOTS
        on = _covered(first, first + end - start, 3 * SLOTS).reshape(3, SLOTS).max(axis=0)
        if (np.bincount(first) == 1).sum() > 0.05 * len(first):  # too few to show the minutes
            on = np.repeat(on.reshape(24, -1).max(axis=1), _PER_HOUR)
        spans = (end - 1) // _PER_HOUR - start // _PER_HOUR + 1
        row = np.repeat(np.arange(len(start)), spans)
        later = np.arange(len(row)) - np.repeat(spans.cumsum() - spans, spans)
        hours = (start[row] // _PER_HOUR + later) % 24
        fortnight = _FORTNIGHTS[day_of_year(start)][row]
        by_day = _kept_hours(fortnight, hours, _FORTNIGHTS[-1] + 1)[_FORTNIGHTS]
        return on & _kept_hours(site[row], hours, n_sites), by_day

    def watched(self, site: int) -> np.ndarray:
        """[day of the year, slot]: on how many days the site was watched then."""
        effort, by_day = self.study.coverage.effort, np.zeros((DAYS, SLOTS))
        own = effort.group == site
        if not own.any():
            return by_day
        start, end = (at[own].astype("M8[s]").astype(np.int64) for at in (effort.start, effort.end))
        start, end = start // SLOT_SECONDS, -(-end // SLOT_SECONDS)
        origin = start.min() // SLOTS * SLOTS
        length = -(-(end.max() - origin) // SLOTS) * SLOTS
        on = _covered(start - origin, end - origin, length)
        if self.basis == "listed":
            spans = self._recordings.loc[self._recordings["site"] == site, ["start", "end"]]
            on &= _covered(*(spans.to_numpy().T - origin), length)  # type: ignore[call-arg]
        days = day_of_year(np.arange(origin, origin + length, SLOTS))
        for year in np.split(np.arange(len(days)), np.flatnonzero(days == 0)):
            by_day[days[year]] += on.reshape(-1, SLOTS)[year]
        if self.basis in ("inferred", "given"):
            by_day *= self._pattern[0][site] & self._pattern[1]
        return by_day

    def is_on(self, site: np.ndarray, slots: np.ndarray) -> np.ndarray:
        """False for detections outside the hours that the user gave."""
        return self._pattern[0][site, slots % SLOTS] if self.hours else np.ones(len(site), bool)
