"""The seasons of a study, with three more years of them to forecast into."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from occcore.base.errors import InputError
from occcore.base.text import listed, name_key, natural_order
from occcore.study.intervals import Intervals
from occcore.study.settings import MonthRange, SurveySettings

YEARS_AHEAD = 3
MOST_SEASONS = 600
YEAR_DAYS = 365.25
_STRAY = 0.1  # of the busiest month's effort
_MONTH = np.timedelta64(1, "M")
_NORTH = ("Winter", "Spring", "Summer", "Fall")
_SOUTH = ("Summer", "Fall", "Winter", "Spring")
_FULL_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
MONTHS = [month[:3].title() for month in _FULL_MONTHS]


@dataclass(frozen=True)
class Seasons:
    """`table` has label, name, start and end (exclusive; NaT for undated seasons).

    Its first `observed` rows are the study's, consecutive whether surveyed or not.
    """

    table: pd.DataFrame
    observed: int
    per_year: int

    @property
    def labels(self) -> list[str]:
        return list(self.table["label"])

    @property
    def dated(self) -> bool:
        return bool(self.table["start"].notna().all())

    @property
    def names(self) -> list[str]:
        """Those of a year, from the study's first."""
        return list(self.table["name"][: self.per_year])

    def labels_ahead(self, count: int) -> list[str]:
        """Past the table's end, each is the one a year before with its last number raised."""
        labels = self.labels
        while len(labels) < self.observed + count:
            before = labels[-self.per_year]
            labels.append(re.sub(r"\d+(?=\D*$)", lambda year: str(int(year[0]) + 1), before))
        return labels[self.observed :][:count]

    def named(self, name: str) -> str:
        """As the study spells it."""
        for own in self.names if self.per_year > 1 else ():
            if season_key(own) == season_key(name):
                return own
        has = (
            f"Its seasons are {listed(self.names, 12)}"
            if self.per_year > 1
            else "It has one a year"
        )
        raise InputError(f"The study has no season '{name}'. {has}.")

    def span_into(self, name: str) -> str | None:
        """With a few surveys a year, a change is known only to lie between two of them."""
        k = self.names.index(name) if name in self.names else None
        if k is None or self.per_year not in (2, 3) or not self.dated:
            return None
        before, own = self.table.iloc[k + self.per_year - 1], self.table.iloc[k + self.per_year]
        return f"between {before['name']} and {name}" if before["end"] < own["start"] else None

    def position(self, label: str) -> int:
        keys = [season_key(own) for own in self.labels[: self.observed]]
        if season_key(label) not in keys:
            first, last = self.labels[0], self.labels[self.observed - 1]
            raise InputError(f"'{label}' is not one of the study's seasons, {first} to {last}.")
        return keys.index(season_key(label))

    def between(self, first: int, last: int) -> "Seasons":
        rows = self.table.iloc[first : last + 1 + YEARS_AHEAD * self.per_year]
        return Seasons(rows.reset_index(drop=True), last - first + 1, self.per_year)


def season_key(label: str) -> str:
    """What the spellings of one season share: 'autumn-2011' and '2011 Fall', say."""
    if month := re.fullmatch(r"(\d{4})-(0[1-9]|1[0-2])", label.strip()):
        label = f"{MONTHS[int(month[2]) - 1]} {month[1]}"
    words = re.findall(r"\d+|[^\W\d_]+", name_key(label).replace("autumn", "fall"))

    return " ".join(
        sorted((word[:3] if word in _FULL_MONTHS else word for word in words), key=str.isdigit)
    )


def _ranges(scheme: str, south: bool) -> list[MonthRange]:
    if scheme == "months":
        return [MonthRange(name=name, first=n, last=n) for n, name in enumerate(MONTHS, 1)]
    if scheme == "years":
        return [MonthRange(name="Year", first=1, last=12)]
    names = _SOUTH if south else _NORTH
    return [
        MonthRange(name=name, first=3 * n or 12, last=3 * n + 2) for n, name in enumerate(names)
    ]


def _calendar(ranges: Sequence[MonthRange], first_year: int, last_year: int) -> pd.DataFrame:
    """Each season is named for the year in which it ends."""
    rows = []
    for year in range(first_year, last_year + YEARS_AHEAD + 2):
        for season in sorted(ranges, key=lambda season: season.last):
            end = np.datetime64(f"{year}-{season.last:02}") + _MONTH
            label = str(year) if season.name == "Year" else f"{season.name} {year}"
            rows.append((label, season.name, end - len(season.months) * _MONTH, end))
    table = pd.DataFrame(rows, columns=["label", "name", "start", "end"])
    return table.astype({"start": "M8[s]", "end": "M8[s]"})


def on_calendar(
    settings: SurveySettings, south: bool, first: pd.Timestamp, last: pd.Timestamp
) -> Seasons:
    """Every season of the settings' calendar, from the year of `first` to past that of `last`."""
    is_custom = settings.seasons == "custom"
    ranges = settings.month_ranges if is_custom else _ranges(settings.seasons, south)
    table = _calendar(ranges, first.year, last.year)
    return Seasons(table, len(table), len(ranges))


def spanning(table: pd.DataFrame, surveyed: np.ndarray, per_year: int) -> Seasons:
    """The seasons from the first of the rows `surveyed` to the last."""
    if not len(surveyed):
        raise InputError("No effort falls in any season. Check the deployments and the seasons.")
    seasons = Seasons(table, len(table), per_year).between(surveyed.min(), surveyed.max())
    if seasons.observed > MOST_SEASONS:
        raise InputError(
            f"The effort spans {seasons.observed:,} seasons, {seasons.labels[0]} to "
            f"{seasons.labels[seasons.observed - 1]}. Look for a mistyped year."
        )
    return seasons


def from_effort(effort: Intervals, settings: SurveySettings, south: bool) -> Seasons:
    if not len(effort.start):
        raise InputError("No deployment has usable dates, so there is no effort to model.")
    anywhere = Intervals.union(0, effort.start, effort.end)
    if settings.seasons == "gaps":
        return _from_gaps(anywhere, settings.season_gap_days)
    custom = settings.seasons == "custom"
    ranges = settings.month_ranges if custom else _ranges(settings.seasons, south)
    first, last = pd.Timestamp(anywhere.start[0]).year, pd.Timestamp(anywhere.end[-1]).year
    if settings.seasons == "quarters":
        ranges = _yearly_rounds(effort, ranges, first, last) or ranges
    table = _calendar(ranges, first, last)
    days = anywhere.days_within(0, table["start"], table["end"])
    return spanning(table, np.flatnonzero(days > 0), len(ranges))


def _yearly_rounds(
    effort: Intervals, quarters: Sequence[MonthRange], first_year: int, last_year: int
) -> list[MonthRange] | None:
    """Two or three surveys a year, each repeated, if that is what the deployments are. They must
    be evenly spaced: a longer step has more turnover, which would pass for a cycle. Quarters,
    some unsurveyed, keep the true time between uneven ones."""
    edges = np.arange(f"{first_year}-01", f"{last_year + 1}-02", dtype="M8[M]").astype("M8[s]")
    by_site = effort.days_within(np.unique(effort.group)[:, None], edges[:-1], edges[1:])
    by_month = by_site.sum(axis=0).reshape(-1, 12)  # [year, month]
    total = by_month.sum(axis=0)
    busy = total >= _STRAY * total.max()
    starts = np.flatnonzero(busy & ~np.roll(busy, 1))
    if len(starts) not in (2, 3):
        return None
    middles = np.array([own + (np.roll(busy, -own).argmin() - 1) / 2 for own in starts])
    if np.abs((np.roll(middles, -1) - middles) % 12 - 12 / len(starts)).max() > 1:
        return None
    # Stray months join the nearest round, so that no record is lost.
    offsets = (np.arange(12)[:, None] - middles + 6) % 12 - 6
    gaps = np.abs(offsets) - (middles - starts)
    ranges = []
    for n, middle in enumerate(middles):
        months = np.flatnonzero((gaps.argmin(axis=1) == n) & (total > 0))
        months = months[np.argsort(offsets[months, n])]
        if (by_month[:, months] > 0).sum(axis=0).max() < 2:
            return None
        name = next(own.name for own in quarters if int(middle) % 12 + 1 in own.months)
        ranges.append(MonthRange(name=name, first=months[0] + 1, last=months[-1] + 1))
    return ranges if len({own.name for own in ranges}) == len(ranges) else None


def _from_gaps(effort: Intervals, gap_days: int) -> Seasons:
    day = np.timedelta64(1, "D")
    pauses = (effort.start[1:] - effort.end[:-1]) >= gap_days * day
    starts = pd.Series(effort.start[np.r_[True, pauses]]).dt.floor("D")
    ends = pd.Series(effort.end[np.r_[pauses, True]]).dt.ceil("D")
    step = (
        starts.diff().quantile(0.5, interpolation="lower") / day if len(starts) > 1 else YEAR_DAYS
    )
    per_year = max(1, round(YEAR_DAYS / step))
    length = min((ends - starts).median(), pd.Timedelta(days=int(step) // 2))
    windows = []
    for n, (start, end) in enumerate(zip(starts, ends, strict=True)):
        windows.append((start, end))
        # A skipped round stays a season, so that the phase keeps to the calendar.
        is_last = n == len(starts) - 1
        wait = (starts[n + 1] - start) / day if not is_last else 0
        rounds = YEARS_AHEAD * per_year + 1 if is_last else round(wait / step)
        for skipped in range(1, rounds):
            gap = YEAR_DAYS / per_year if is_last else wait / rounds
            opening = max(start + pd.Timedelta(days=round(skipped * gap)), windows[-1][1])
            windows.append(
                (opening, opening + length if is_last else min(opening + length, starts[n + 1]))
            )
    table = pd.DataFrame(windows, columns=["start", "end"]).astype("M8[s]")
    table["label"] = [f"{d.day} {MONTHS[d.month - 1]} {d.year}" for d in table["start"]]
    openers = [f"{d.day} {MONTHS[d.month - 1]} round" for d in table["start"][:per_year]]
    table["name"] = [openers[n % per_year] for n in range(len(table))]
    return spanning(table, np.arange(len(table) - YEARS_AHEAD * per_year), per_year)


def from_labels(labels: Sequence[str], south: bool) -> tuple[Seasons, dict[str, int]]:
    """The seasons that summaries name, in file order, and each label's position among them."""
    keys = [season_key(label) for label in labels]
    years = [int(year[1]) for key in keys if (year := re.search(r"\b((?:19|20)\d\d)$", key))]
    if len(years) == len(keys):
        for ranges in (_ranges(scheme, south) for scheme in ("quarters", "months", "years")):
            if placed := _on_calendar(keys, ranges, min(years), max(years)):
                seasons, positions = placed
                return seasons, dict(zip(labels, positions, strict=True))
    return _undated(labels, keys, len(years) == len(keys))


def _on_calendar(
    keys: list[str], ranges: list[MonthRange], first_year: int, last_year: int
) -> tuple[Seasons, list[int]] | None:
    table = _calendar(ranges, first_year - 1, last_year + 1)
    place = pd.Index(table["label"].map(season_key)).get_indexer(keys)
    if (place < 0).any():
        return None
    # Some name a winter for its December. The order of the rows shows it.
    later = place + 4 * (place % 4 == 0)
    in_order = [(np.diff(reading) > 0).all() for reading in (place, later)]
    if len(ranges) == 4 and in_order == [False, True] and np.ptp(later) <= np.ptp(place):
        table.loc[::4, "label"] = table["label"].shift(4)[::4]
        place = later
    per_year = len(ranges)
    if (
        per_year == 4
        and len(set(place % 2)) == 1
        and len(set(place % 4)) == 2
        and np.ptp(place) >= 4
    ):
        # Surveys twice a year, as in summer and winter
        table, place, per_year = table.iloc[place[0] % 2 :: 2], place // 2, 2
    return spanning(table, place, per_year), list(place - place.min())


def _undated(
    labels: Sequence[str], keys: list[str], has_years: bool
) -> tuple[Seasons, dict[str, int]]:
    """Seasons known only by name: 'Wet 2019', or 'Season 3'. Gaps in the sequence are kept."""
    split = [re.fullmatch(r"(.*?) ?(\d+)", key) for key in keys]
    numbered = [(match[1], int(match[2])) for match in split if match]
    words = list(dict.fromkeys(word for word, _ in numbered))
    if len(numbered) < len(keys) or (len(words) > 1 and not has_years):
        if len(labels) > 1:
            raise InputError(
                f"The order of the seasons {listed(labels)} is not clear. Give each its year, "
                "as in 'Spring 2021', or number them."
            )
        numbered, words = [(keys[0], 1)], [keys[0]]
    fullest = max({n for _, n in numbered}, key=lambda year: sum(n == year for _, n in numbered))
    words = list(dict.fromkeys([*(word for word, n in numbered if n == fullest), *words]))
    if all(re.search(r"\d", word) for word in words):
        words.sort(key=natural_order)
    first, last = min(n for _, n in numbered), max(n for _, n in numbered)
    if last - first > MOST_SEASONS:
        raise InputError(f"The seasons run from number {first} to {last}. Number them in sequence.")
    names = [word.capitalize() or "Season" for word in words]
    rows = [(f"{name} {n}", name) for n in range(first, last + YEARS_AHEAD + 1) for name in names]
    table = pd.DataFrame(rows, columns=["label", "name"])
    table["start"] = table["end"] = pd.Series(pd.NaT, index=table.index, dtype="M8[s]")
    place = np.array([(n - first) * len(words) + words.index(word) for word, n in numbered])
    return spanning(table, place, len(words)), dict(zip(labels, place - place.min(), strict=True))
