"""Decides from its columns what a table is, and hands it to that format's reader."""

from collections.abc import Callable
from dataclasses import dataclass

from occcore.errors import Question
from occcore.read.formats import (
    acoustic,
    camtrap_dp,
    clip_lists,
    plain,
    wildlife_insights,
    wildtrax,
)
from occcore.read.formats.vocabulary import ROLES
from occcore.read.options import ReadOptions
from occcore.read.parts import Part
from occcore.read.tables import Table, column_key
from occcore.text import listed


@dataclass(frozen=True)
class Format:
    name: str
    signature: str  # column keys that must all be there; a|b means either
    read: Callable[[Table], list[Part]] = lambda table: []
    joins: bool = False  # whether it comes as thousands of small files, to be read as one

    def matches(self, table: Table) -> bool:
        return all(table.find(*keys.split("|")) for keys in self.signature.split())


FORMATS = [
    Format(
        "Camtrap DP observations",
        "deploymentid observationtype scientificname eventstart|timestamp",
        camtrap_dp.read_observations,
    ),
    Format(
        "Camtrap DP deployments",
        "deploymentid locationid|locationname|latitude deploymentstart deploymentend",
        camtrap_dp.read_deployments,
    ),
    Format(
        "Camtrap DP deployments",
        "deploymentid locationid locationname start end",
        camtrap_dp.read_deployments,
    ),
    Format(
        "WildTrax camera report",
        "location imagedatetime|datedetected speciescommonname|commonname",
        wildtrax.read_camera_report,
    ),
    Format(
        "WildTrax ARU report",
        "location recordingdatetime speciescode|speciescommonname",
        wildtrax.read_aru_report,
    ),
    Format("Kaleidoscope", "infile offset autoid|manualid", acoustic.read_kaleidoscope, True),
    *(
        Format(f"BirdNET ({layout})", f"confidence commonname {keys}", acoustic.read_birdnet, True)
        for layout, keys in {
            "CSV": "starts ends",
            "R": "filepath start end",
            "Raven table": "begintimes",
            "Kaleidoscope layout": "infile offset",
        }.items()
    ),
    Format("BirdNET settings (not needed)", "filesplittingduration|minimumconfidence sensitivity"),
    Format("Camtrap DP media (not needed)", "mediaid deploymentid filepath"),
    Format(
        "Wildlife Insights identifications",
        "deploymentid genus species timestamp|starttime",
        wildlife_insights.read_identifications,
    ),
    Format(
        "Wildlife Insights deployments",
        "deploymentid placename startdate enddate",
        wildlife_insights.read_deployments,
    ),
    Format("Wildlife Insights cameras (not needed)", "projectid cameraid make model"),
    Format("Wildlife Insights projects (not needed)", "projectid projectname projectobjectives"),
]

_DEPLOYMENT_ONLY = {"latitude", "easting", "camera", "deployment"}
_NEEDS = {
    "records": ("site|deployment|path", "species|scientific|common", "datetime|date|start"),
    "deployments": ("site|deployment", "start", "end"),
    "daily effort": ("site|deployment", "date|datetime"),
    "failures": ("site|deployment", "start|failure_start", "end|failure_end"),
    "covariates": ("site|deployment|date|season",),
}


def known_keys(options: ReadOptions) -> set[str]:
    """Every column key that marks a row as a header."""
    keys = {key for form in FORMATS for key in form.signature.replace("|", " ").split()}
    keys |= {key for names in ROLES.values() for key in names}
    return keys | {column_key(name) for names in options.columns.values() for name in names}


def named_format(table: Table) -> Format | None:
    return next((form for form in FORMATS if form.matches(table)), None)


def read_table(table: Table, options: ReadOptions) -> tuple[str | None, list[Part]]:
    """The table's format and contents; None where it is not understood."""
    told = options.tables.get(table.name)
    if told == "ignore":
        return "ignored, as asked", []
    if told == "histories":
        return None, []
    form = None if told else named_format(table)
    roles = {} if form else plain.guess_roles(table, options)
    verdict = _verdict_column(table, options) if form and form.joins else roles.get("verdict")
    kind = told or (None if form else plain.guess_kind(table, roles))
    if verdict and told is None:
        clips = clip_lists.read_clip_list(table, verdict, bool(form) or kind == "records")
        if clips and (kind != "records" or not roles.keys() & {"site", "deployment"}):
            return "checked clips", clips
    if form:
        parts = form.read(table)
        if verdict:
            parts[0].text["verdict"] = table.load([verdict])[verdict]
        return form.name, parts
    if kind is None:
        return None, []
    if lacking := missing_roles(roles, kind):
        raise Question(
            f"{table.name}: to be read as {kind} it needs a column for {listed(lacking)}. "
            f"Its columns are {listed(table.headers, 12)}.",
            "columns",
        )
    parts = plain.read(table, roles, kind)
    parts[0].kind_is_certain = told is not None or bool(roles.keys() & _DEPLOYMENT_ONLY)
    return f"table of {kind}", parts


def _verdict_column(table: Table, options: ReadOptions) -> str | None:
    return table.find(*map(column_key, options.columns.get("verdict", ())), *ROLES["verdict"])


def missing_roles(roles: plain.Roles, kind: str) -> list[str]:
    needs = [need.split("|") for need in _NEEDS.get(kind, ())]
    return [either[0] for either in needs if not roles.keys() & set(either)]
