"""Camtrap DP: deployments and observations."""

import pandas as pd

from occcore.read.formats.reviews import mark_reviews
from occcore.read.groups import add_up_groups
from occcore.read.parts import Part, by_key
from occcore.read.tables import Table

_KINDS = {"blank": "blank", "human": "human", "vehicle": "human"}


def read_deployments(table: Table) -> list[Part]:
    roles = by_key(
        table,
        deployment="deploymentid",
        site="locationname",
        alias="locationid",
        start="deploymentstart start",
        end="deploymentend end",
        latitude="latitude",
        longitude="longitude",
        bad_clock="timestampissues",
    )
    covariates = [table.keys[key] for key in ("featuretype", "habitat") if table.has(key)]
    part = Part.load("deployments", table, roles, covariates)
    name, identifier = part.column("site"), part.column("alias")
    # Both location fields are optional; without them a place is known by its coordinates.
    position = part.column("latitude") + ", " + part.column("longitude")
    site = name.groupby(identifier).transform("first").fillna(name).fillna(identifier)
    part.text["site"] = site.fillna(position).fillna(part.column("deployment")).astype("str")
    part.text["owner"] = identifier
    return [part]


def read_observations(table: Table) -> list[Part]:
    roles = by_key(
        table,
        deployment="deploymentid",
        datetime="eventstart timestamp",
        scientific="scientificname",
        count="count",
        type="observationtype",
        level="observationlevel",
        event="eventid sequenceid",
        media="mediaid",
        row_id="observationid",
        method="classificationmethod",
        confidence="classificationprobability classificationconfidence",
    )
    part = Part.load("records", table, roles)
    _find_events(part)
    observed = part.column("type").str.lower()
    kind = observed.map(_KINDS).astype("str")
    kind = kind.mask(observed.isin(["unknown", "unclassified"]), "unknown")
    part.text["kind"] = kind.mask(_repeats_an_event(part), "repeat")
    method, unit = part.column("method").str.lower(), part.column("deployment") + "\n"
    by_machine = (method == "machine") | (method.isna() & (part.numbers("confidence") < 1))
    # A person's word on one picture says nothing of the event's other pictures.
    whole = (part.column("level").str.lower() != "media") | by_machine
    events = (unit + part.column("event")).where(whole)
    mark_reviews(part, by_machine, events, unit + part.column("media"))
    # The rows of one event, or of one picture, are of different animals.
    is_media = part.column("level").str.lower() == "media"
    whole = part.column("event").mask(is_media | ("level" not in part.text), part.column("media"))
    whole = whole.fillna(part.column("event").where(~is_media))
    add_up_groups(part, [part.column("deployment"), whole, is_media], [part.column("row_id")])
    unneeded = ["type", "level", "event", "media", "method", "row_id"]
    part.text = part.text.drop(columns=unneeded, errors="ignore")
    return [part]


def _find_events(part: Part) -> None:
    """An eventID is optional. A media row without one belongs to the event of its time."""
    level, event = part.column("level").str.lower(), part.column("event")
    loose = (level == "media") & event.isna()
    if not (loose.any() and (level == "event").any() and (end := part.table.find("eventend"))):
        return
    start, end = (
        pd.to_datetime(own, format="ISO8601", utc=True, errors="coerce").dt.as_unit("s")
        for own in (part.column("datetime"), part.table.load([end])[end])
    )
    event = event.mask((level == "event") & event.isna(), "at " + part.column("datetime"))
    rows = pd.DataFrame({"unit": part.column("deployment"), "start": start, "end": end})
    rows = rows.assign(event=event).dropna(subset=["unit", "start"]).sort_values("start")
    media = rows.loc[loose.loc[rows.index], ["unit", "start"]]
    found = pd.merge_asof(media, rows[level.loc[rows.index] == "event"], on="start", by="unit")
    within = found["event"].where(found["start"] <= found["end"]).set_axis(media.index)
    part.text["event"] = event.fillna(within)


def _repeats_an_event(part: Part) -> pd.Series:
    """Media rows whose event already has a row that says what was there."""
    level = part.column("level").str.lower()
    event = part.column("deployment") + "\n" + part.column("event")
    classified = (level == "event") & (part.column("type").str.lower() != "unclassified")
    media = level == "media"
    repeats = pd.Series(False, index=level.index)
    if media.any():
        codes = pd.Series(pd.factorize(event)[0], index=level.index)
        repeats = media & (codes >= 0) & codes.isin(codes[classified])
    return repeats
