"""Sites and times from the paths of recordings and pictures."""

import re
from datetime import UTC, datetime

import pandas as pd

from occcore.errors import InputError
from occcore.read.names import each
from occcore.read.parts import Part
from occcore.study.study import Note
from occcore.text import listed, name_key

SOURCES = {
    "file": "the start of the file name",
    "folder": "the file's folder",
    "parent": "the folder above the file's",
}
_STAMP = re.compile(
    r"(?<!\d)((?:19|20)\d\d)-?([01]\d)-?([0-3]\d)"
    r"[_$T -]{0,2}([0-2]\d)[-:h.]?([0-5]\d)[-:m.]?([0-5]\d)"
)
_HEX_SECONDS = re.compile(r"([56][0-9A-F]{7})\.", re.IGNORECASE)  # early AudioMoth, in UTC
_CHANNEL = re.compile(r"(_+(0\+1|[01])_+|__\d__)$")
_SERIAL = re.compile(r"(SM[A-Z0-9]|S4[A-Z]|2M[A-Z])\d{4,}|[0-9A-F]{16}")
_NOT_A_SITE = re.compile(
    r"[a-z]:|\.+|data\d?|dcim|\d{3}[a-z_]{5}|audio|wav|recordings|images|results|output"
    r"|(deployment|check|card|visit)[\W_]*\d\w*|(19|20)\d\d[-_]?[01]\d[-_]?[0-3]\d",
    re.IGNORECASE,
)
_PREVIEW = 200


def _pieces(path: str) -> list[str]:
    return [piece.strip() for piece in re.split(r"[\\/]", path)]


def recording_start(path: str) -> str | None:
    name = _pieces(path)[-1]
    if stamp := _STAMP.search(name):
        return "{}-{}-{} {}:{}:{}".format(*stamp.groups())
    if seconds := _HEX_SECONDS.match(name):
        return datetime.fromtimestamp(int(seconds[1], 16), UTC).isoformat()
    return None


def site_in(path: str, source: str) -> str | None:
    *folders, name = _pieces(path)
    if source == "file":
        stamp = _STAMP.search(name)
        prefix = _CHANNEL.sub("", name[: stamp.start()]) if stamp else ""
        return prefix.strip("_- ") or None
    named = [folder for folder in folders if folder and not _NOT_A_SITE.fullmatch(folder)]
    depth = 1 if source == "folder" else 2
    return named[-depth] if len(named) >= depth else None


def _choose(paths: list[str], known: set[str]) -> str:
    """The source that matches the other tables' sites; failing that, the likeliest."""
    found = {source: {site_in(path, source) or "" for path in paths} for source in SOURCES}
    matches = {source: len(set(map(name_key, sites)) & known) for source, sites in found.items()}
    if any(matches.values()):
        return max(matches, key=matches.__getitem__)
    serials = all(map(_SERIAL.fullmatch, found["file"])) and len(found["folder"]) > 1
    one_prefix = len(found["file"]) == 1 and len(found["folder"]) > 1
    return "folder" if "" in found["file"] or serials or one_prefix else "file"


def read_paths(parts: list[Part], site_from: str) -> list[Note]:
    """Give a site, and for audio a time, to the records that have only a path."""
    pathed = {part: _paths(part) for part in parts if {"audio", "path"} & set(part.text)}
    if not pathed:
        return []
    known = {name_key(site) for part in parts for site in part.column("site").dropna().unique()}
    distinct = pd.concat(pathed.values()).dropna().unique()
    source = _choose(list(distinct), known) if site_from == "auto" else site_from
    previews = []
    for part, paths in pathed.items():
        site = each(paths, lambda path: site_in(path, source))
        if "audio" in part.text:
            _date_recordings(part, paths)
            part.text["recording"] = each(paths, _recording_of)
            site = _as_their_neighbours(part, site)
        if len(site) and site.isna().all():
            raise InputError(
                f"{part.table.where(site.index[0])}: no site name was found in {SOURCES[source]}, "
                f"for '{paths.iloc[0]}'. Keep each site's files in a folder of its own."
            )
        part.text["site"] = site
        preview = pd.DataFrame({"path": paths, "site": site, "time": part.column("datetime")})
        previews.append(preview.drop_duplicates("site"))
        part.text = part.text.drop(
            columns=["audio", "path", "root", "results_path"], errors="ignore"
        )
    rows = pd.concat(previews).drop_duplicates("site").fillna("")
    return [
        Note(
            kind="sites_from_paths",
            count=len(rows),
            message=f"Site names come from {SOURCES[source]}: {listed(rows['site'], 3)}.",
            action="If that is the wrong part of the path, import again and choose another.",
            rows=tuple(rows.head(_PREVIEW).to_dict("records")),
        )
    ]


def _recording_of(path: str) -> str:
    """A results file is named for its recording."""
    return re.sub(r"(?i)\.birdnet\.[^/\\]*$", "", path)


def _paths(part: Part) -> pd.Series:
    if "audio" in part.text:
        return part.text["audio"].fillna(part.column("results_path"))
    return part.column("root").fillna("") + "/" + part.column("path").fillna("") + "/"


def _date_recordings(part: Part, paths: pd.Series) -> None:
    start = each(paths, recording_start)
    stated = part.column("date") + " " + part.column("time")
    if "seconds" in part.text:  # a stated time is already that of the call
        part.text["seconds"] = part.text["seconds"].where(start.notna())
    part.text["datetime"] = start.fillna(stated).fillna(paths)
    part.headers["datetime"] = part.headers.get("audio", "file name")
    part.text = part.text.drop(columns=["date", "time"], errors="ignore")


def _as_their_neighbours(part: Part, site: pd.Series) -> pd.Series:
    """An empty results file has no audio path. It takes the site of the files beside it."""
    empty = part.text["audio"].isna()
    if not empty.any() or empty.all():
        return site
    shelf = each(part.column("results_path"), lambda p: f"{_pieces(p)[:-1]} {site_in(p, 'file')}")
    neighbours = site.where(~empty).groupby(shelf)
    agreed = neighbours.transform("nunique")
    return site.mask(empty & (agreed > 0), neighbours.transform("first").where(agreed == 1))
