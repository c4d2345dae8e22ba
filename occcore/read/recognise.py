"""Decides from its columns what a table is, and hands it to that format's reader."""

from collections.abc import Callable
from dataclasses import dataclass

from occcore.base.errors import Question
from occcore.base.text import listed
from occcore.read.columns import column_key
from occcore.read.formats import (
    acoustic,
    camtrap_dp,
    clip_lists,
    plain,
    wildlife_insights,
    wildtrax,
)
from occcore.read.formats.vocabulary import ROLES
from occcore.read.options import MATRIX, ReadOptions
from occcore.read.parts import Part
from occcore.read.roles import WHEN, Guess, told_roles
from occcore.read.tables import Table

Reading = tuple[str | None, list[Part]]  # what a table was taken for, if anything, and its contents
TAGS, SCORES = "WildTrax ARU report", "WildTrax classifier report"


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
        SCORES,
        "location recordingdatetime speciescode|speciescommonname confidence",
        wildtrax.read_classifier_report,
    ),
    Format(
        TAGS,
        "location recordingdatetime speciescode|speciescommonname",
        wildtrax.read_aru_report,
    ),
    Format(
        "WildTrax list of files (not needed)", "projectid location locationid imageid|recordingid"
    ),
    Format("Kaleidoscope", "infile offset autoid|manualid", acoustic.read_kaleidoscope, True),
    Format("SonoBat", "sppaccp filename|path", acoustic.read_sonobat, True),
    Format("BirdNET-Pi", "date time sciname comname confidence", acoustic.read_birdnet_pi),
    *(
        Format(f"BirdNET ({layout})", f"confidence {keys}", acoustic.read_birdnet, True)
        for layout, keys in {
            "CSV": "commonname starts ends",
            "R": "commonname filepath start end",
            "Raven table": "commonname begintimes",
            "Kaleidoscope layout": "commonname|top1match infile offset",
        }.items()
    ),
    Format(
        "BirdNET settings (not needed)",
        "filesplittingduration|minimumconfidence sensitivity|segmentlength|segmentoverlap",
    ),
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

_DEPLOYMENT_ONLY = ("latitude", "easting", "camera", "deployment")


def known_keys(options: ReadOptions) -> set[str]:
    """Every column key that marks a row as a header."""
    keys = {key for form in FORMATS for key in form.signature.replace("|", " ").split()}
    keys |= {key for names in ROLES.values() for key in names}
    return keys | {column_key(name) for names in options.columns.values() for name in names}


def named_format(table: Table, options: ReadOptions) -> Format | None:
    """None also where the user has said what the table holds."""
    matching = (form for form in FORMATS if form.matches(table))
    return None if table.name in options.tables else next(matching, None)


def read_named(table: Table, form: Format, options: ReadOptions) -> Reading:
    table.told = told_roles(table, options)
    verdict = (table.told.get("verdict") or table.find(*ROLES["verdict"])) if form.joins else None
    if verdict and (clips := clip_lists.read_clip_list(table, verdict, True)):
        return "checked clips", clips
    parts = form.read(table)
    if verdict:
        parts[0].text["verdict"] = table.load([verdict])[verdict]
        parts[0].headers["verdict"] = verdict
    return form.name, parts


def read_plain(guess: Guess, options: ReadOptions) -> Reading:
    table, told = guess.table, options.tables.get(guess.table.name)
    if told == "ignore":
        return "ignored, as asked", []
    kind = told or plain.guess_kind(guess)
    if guess.has("verdict") and told is None:
        clips = clip_lists.read_clip_list(table, guess.roles["verdict"], guess.has(*WHEN, "start"))
        if clips and not (kind == "records" and guess.unit):
            return "checked clips", clips
    lacking = plain.missing_roles(guess, kind or "")
    if kind in (None, "histories", MATRIX) or (kind == "records" and lacking == ["species"]):
        return None, []
    if lacking:
        raise Question(
            f"{table.name}: to be read as {kind} it needs a column for {listed(lacking)}. "
            f"Its columns are {listed(table.headers, 12)}.",
            "columns",
        )
    if kind in ("records", "deployments"):
        ask_of_doubts(guess, options)
    parts = plain.read(guess, str(kind))
    parts[0].kind_is_certain = told is not None or guess.has(*_DEPLOYMENT_ONLY)
    return f"table of {kind}", parts


def ask_of_doubts(guess: Guess, options: ReadOptions) -> None:
    if guess.doubts and not options.accept:
        said = "; ".join(guess.doubts.values())
        raise Question(f"{guess.table.name}: {said}. Which is it?", "columns")
