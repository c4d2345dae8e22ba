"""Camtrap DP: deployments and observations."""

import pandas as pd

from occcore.read.formats.reviews import mark_reviews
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
    )
    covariates = [table.keys[key] for key in ("featuretype", "habitat") if table.has(key)]
    part = Part.load("deployments", table, roles, covariates)
    name, identifier = part.column("site"), part.column("alias")
    # Both location fields are optional; without them a place is known by its coordinates.
    position = part.column("latitude") + ", " + part.column("longitude")
    site = name.groupby(identifier).transform("first").fillna(name).fillna(identifier)
    part.text["site"] = site.fillna(position).fillna(part.column("deployment")).astype("str")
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
        method="classificationmethod",
        confidence="classificationprobability classificationconfidence",
    )
    part = Part.load("records", table, roles)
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
    part.text = part.text.drop(
        columns=["type", "level", "event", "media", "method"], errors="ignore"
    )
    return [part]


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
