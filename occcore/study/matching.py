"""Finds the detection that each checked clip is about."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from occcore.base.text import name_key, species_key
from occcore.study.tables import Tables

_AUDIO = re.compile(r"\.(wav|flac|mp3|ogg|m4a|wma|aiff?|w4v|wac)$", re.IGNORECASE)
_SAME_SECONDS = 0.06  # names of clips may give one decimal
_SAME_SCORE = 0.00056  # and three where the tables have four


@dataclass(frozen=True)
class Matches:
    verdicts: pd.DataFrame  # by record, from its latest check: verdict, chosen, check
    unmatched: pd.DataFrame  # the other checks, with the `matches` that each has: 0 or several


def recording_key(path: str) -> str:
    """A recording is known by its name, whatever folder and format it is in."""
    return name_key(_AUDIO.sub("", re.split(r"[\\/]", path)[-1])).lstrip("'")


def _keyed(names: pd.Series, key: Callable[[str], str]) -> pd.Series:
    """Without the apostrophe that keeps an exported name from being a formula."""
    codes, distinct = pd.factorize(names)
    keys = pd.array([*(key(name.lstrip("'")) for name in distinct), None], dtype="str")
    return pd.Series(keys.take(codes), names.index)


def flagged_as(records: pd.DataFrame) -> pd.Series:
    """The species that the classifier gave, also where a person has replaced it."""
    return records["overruled"].astype("str").fillna(records["species"].astype("str"))


def as_checks(records: pd.DataFrame, rows: pd.Index) -> pd.DataFrame:
    """The columns by which checks name these records. `copy` tells identical ones apart."""
    same_time = records[_at(records, records["time"].loc[rows])]
    clips = same_time[["site", "time", "recording", "seconds", "confidence", "file", "row"]]
    clips = clips.assign(species=flagged_as(same_time))
    key = ["species", "site", "time", "recording", "seconds", "confidence"]
    return clips.assign(copy=clips.groupby(key, dropna=False).cumcount()).loc[rows]


def _at(records: pd.DataFrame, times: pd.Series) -> np.ndarray:
    """Which have one of these times. Hashing is ten times as quick as NumPy's sorting."""
    every, wanted = (own.to_numpy("M8[s]").view(np.int64) for own in (records["time"], times))
    return np.asarray(pd.Series(every, copy=False).isin(wanted))


def match(checks: pd.DataFrame, tables: Tables) -> Matches:
    """A later check of a detection replaces an earlier one."""
    pairs = _pairs(checks, tables) if len(checks) else pd.DataFrame({"check": [], "record": []})
    pairs = pairs[["check", "record"]].astype(int).sort_values("check")
    matches = np.bincount(pairs["check"], minlength=len(checks))
    latest = pairs[matches[pairs["check"]] == 1].drop_duplicates("record", keep="last")
    verdicts = checks.iloc[latest["check"]][["verdict", "chosen"]]
    verdicts = verdicts.assign(check=latest["check"].to_numpy()).set_axis(latest["record"])
    return Matches(verdicts, checks.assign(matches=matches)[matches != 1])


def _pairs(checks: pd.DataFrame, tables: Tables) -> pd.DataFrame:
    records, names = tables.records, tables.names.dropna()
    given = checks.reset_index(drop=True).rename_axis("check").reset_index()
    given = given.assign(
        recording=_keyed(given["recording"], recording_key),
        species=_keyed(given["species"], species_key),
        site=_keyed(given["site"], name_key),
    )
    scientific = dict(
        zip(*(_keyed(names[n], species_key) for n in ("common", "species")), strict=True)
    )
    given["species"] = given["species"].map(scientific).astype("str").fillna(given["species"])

    # By time where both have one, since that narrows millions of records at once.
    near = _candidates(records, _at(records, given["time"].dropna()))
    pairs = given.dropna(subset="time").merge(near, on="time", suffixes=("", "_record"))
    pairs = _fitting(pairs, records)
    rest = given[~given["check"].isin(pairs["check"]) & given["recording"].notna()]
    if rest.empty:
        return pairs
    paths = records["recording"].cat
    wanted = _keyed(paths.categories.to_series(), recording_key).isin(rest["recording"])
    near = _candidates(records, np.append(wanted, False)[paths.codes])
    near["recording_record"] = near["recording"]
    pieces = np.array_split(np.arange(len(rest)), len(rest) // 2000 + 1)
    by_name = (
        rest.iloc[own].merge(near, on="recording", suffixes=("", "_record")) for own in pieces
    )
    return pd.concat([pairs, *(_fitting(own, records) for own in by_name)])


def _candidates(records: pd.DataFrame, chosen: np.ndarray) -> pd.DataFrame:
    rows = records[chosen]
    return (
        rows[["time", "seconds", "confidence"]]
        .assign(
            record=rows.index,
            species=_keyed(flagged_as(rows), species_key),
            site=_keyed(rows["site"], name_key),
            recording=_keyed(rows["recording"], recording_key),
        )
        .dropna(subset="species")
    )


def _fitting(pairs: pd.DataFrame, records: pd.DataFrame) -> pd.DataFrame:
    """Drops the pairs that contradict each other, and then all but each check's closest."""

    def same(name: str) -> pd.Series:
        return pairs[name] == pairs[f"{name}_record"]

    def apart(name: str) -> pd.Series:
        return (pairs[name] - pairs[f"{name}_record"]).abs()

    by_name = "time_record" in pairs
    same_recording = same("recording")
    same_score = apart("confidence") <= _SAME_SCORE
    # A site read from a path may go by another name in the study.
    known_site = pairs["site"].isin([name_key(site) for site in records["site"].cat.categories])
    fits = same("species") | pairs["species"].isna()
    fits &= same("site") | pairs["site"].isna() | (~known_site & (same_recording | same_score))
    if by_name:
        fits &= (apart("seconds") <= _SAME_SECONDS) | (
            pairs["seconds"].isna() & ~(apart("confidence") > _SAME_SCORE)
        )
    else:
        both_named = pairs["recording"].notna() & pairs["recording_record"].notna()
        fits &= (
            ~both_named
            | (same_recording & ~(apart("seconds") > _SAME_SECONDS))
            | (same("site") & ~same_recording)
        )
        fits &= same("site") | same_recording | same_score | pairs["confidence"].isna()
    exact = apart("confidence") < 1e-9
    closeness = 4 * same_recording + 2 * same_score + (exact & pairs["copy"].notna())
    pairs = pairs.assign(closeness=closeness)[fits]
    pairs = pairs[pairs["closeness"] == pairs.groupby("check")["closeness"].transform("max")]
    # Rows that repeat each other are one clip, unless the check says which of them it means.
    pairs = pairs.sort_values(["check", "record"])
    twins = ["check", "species_record", "site_record", "seconds_record", "confidence_record"]
    copies = pairs.groupby(twins, dropna=False)["record"]
    last = copies.transform("size") - 1
    return pairs[copies.cumcount() == np.minimum(pairs["copy"].fillna(0), last)]
