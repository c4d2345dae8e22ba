"""Positions and covariates, from whichever tables hold them."""

import pandas as pd

from occcore.errors import InputError
from occcore.read.clock import Clock
from occcore.read.names import Spellings, each
from occcore.read.parts import Part
from occcore.read.stamps import DateOrder
from occcore.read.tables import column_key
from occcore.study.geography import DEGREES, METRES, utm_epsg
from occcore.study.tables import stack


def positions(parts: list[Part], utm_zone: str | None) -> pd.DataFrame:
    if utm_zone:
        utm_epsg(utm_zone)
    frames = []
    for part in parts:
        if "site" not in part.text or not part.text.columns.isin(["latitude", "easting"]).any():
            continue
        frame = pd.DataFrame({axis: part.numbers(axis) for axis in (*DEGREES, *METRES)})
        # Columns called x and y hold degrees as often as metres.
        if (frame[METRES].abs().max() <= 180).all() and (frame[METRES] % 1 > 0).any(axis=None):
            frame = frame.fillna(frame[METRES].set_axis(DEGREES, axis=1)).drop(columns=METRES)
        zone = each(part.column("zone"), _usable_zone)
        placed = frame.notna().any(axis=1)
        frame = frame.assign(site=part.text["site"], zone=utm_zone or zone)[placed]
        frame = frame.dropna(subset="site")
        repeats = part.kind in ("records", "summaries") or part.daily or "date" in part.text
        frames.append(part.located(frame.drop_duplicates() if repeats else frame))
    return stack("positions", frames)


def _usable_zone(zone: str) -> str | None:
    try:
        utm_epsg(zone)
    except InputError:
        return None  # a bare number leaves the hemisphere open; the map asks
    return zone


def covariates(parts: list[Part], clock: Clock, order: DateOrder) -> pd.DataFrame:
    """One row a value. A deployment table's column counts only if it is constant at each site."""
    frames = []
    names = Spellings(column_key)
    holders = [part for part in parts if len(part.covariates.columns)]
    for part in sorted(holders, key=lambda part: part.kind == "deployments"):
        keys = pd.DataFrame({role: part.column(role) for role in ("site", "season")})
        if part.kind == "places" and "date" in part.text:
            keys["date"] = clock.times(part, "date", order).dt.floor("D")
            part.refuse("date", keys["date"].isna(), "is not a date")
        elif part.kind == "places" and "season" in part.text:
            part.refuse("season", keys["season"].isna(), "is not a season")
        else:
            part.refuse("site", keys["site"].isna(), "is not a site")
            keys["season"] = None
        for header, text in part.covariates.items():
            labels = Spellings()
            labels.learn([text])
            text = labels(text.loc[keys.index])
            number = part.numbers(str(header), text)
            values = keys.assign(number=number, label=text).dropna(subset="label")
            if part.kind == "deployments":
                if str(header) in names or (values.groupby("site")["label"].nunique() > 1).any():
                    continue
                values = values.drop_duplicates("site")
            frames.append(part.located(values.assign(name=names.spell(str(header)))))
        if part.kind != "deployments":
            names.learn([pd.Series(part.covariates.columns)])
    return stack("covariates", frames)
