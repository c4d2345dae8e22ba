"""Which part of some paths names their sites.

A *shelf* is the files that share a folder and the start of their names. A table of shelves has
`folder`, `prefix`, `results` (the folder of their results files), `table`, and `first` and
`last` times.
"""

import re
from collections.abc import Iterable
from itertools import takewhile
from pathlib import PurePosixPath

import pandas as pd

from occcore.base.errors import Question
from occcore.base.text import counted, listed, name_key
from occcore.read.file_names import is_serial, place_folders
from occcore.read.taxa import mean_likeness

SOURCES = {
    "file": "the start of the file name",
    "folder": "the file's folder",
    "parent": "the folder above the file's",
    "top": "the first folder in which the paths differ",
    "pair": "the file's folder with the one above it",
    "table": "the table's own name",
    "results-folder": "the results file's folder",
    "results-top": "the first folder in which the results files differ",
}
SOURCE = r"auto|file|table|(results-)?(folder|parent|top|pair|[1-9]\d?)"
_KNOWN = "known"
_DEEPEST = 8


def in_words(source: str) -> str:
    if source == _KNOWN:
        return "the part of each path that the other tables know"
    owner = "results file" if source.startswith("results-") else "file"
    level = source.removeprefix("results-")
    return SOURCES.get(source) or f"the folder {_height(level)} above the {owner}"


def _height(level: str) -> int:
    return {"folder": 1, "parent": 2}.get(level) or int(level)


def _level(height: int) -> str:
    return {1: "folder", 2: "parent"}.get(height, str(height))


def sites_on(shelves: pd.DataFrame, source: str, known: set[str]) -> pd.Series:
    """Each shelf's site; missing where its path has no such part."""
    if source == "file":
        return shelves["prefix"]
    if source == "table":
        return shelves["table"].map(own_names(shelves["table"].unique()))
    if source == _KNOWN:
        own = shelves[["folder", "prefix", "results"]].fillna("").to_numpy()
        return pd.Series(
            [_known_piece(a, b, c, known) for a, b, c in own], shelves.index, dtype="str"
        )
    folders = shelves["results" if source.startswith("results-") else "folder"].fillna("")
    chains = {folder: place_folders(folder) for folder in folders.unique()}
    level = source.removeprefix("results-")
    if level == "top":
        steps = zip(*filter(None, chains.values()), strict=False)
        shared = len(list(takewhile(lambda names: len(set(names)) == 1, steps)))
        names = {own: chain[: shared + 1][-1:] for own, chain in chains.items()}
    elif level == "pair":
        names = {own: chain[-2:] for own, chain in chains.items()}
    else:
        height = _height(level)
        names = {own: chain[::-1][height - 1 : height] for own, chain in chains.items()}
    return folders.map({own: " ".join(name) or None for own, name in names.items()}).astype("str")


def own_names(tables: Iterable[str]) -> dict[str, str]:
    """Each table's name, without the words that all of them begin or end with."""
    words = {
        name: re.findall(r"[^\W_]+|[\W_]+", re.sub(r"\.\w+$|\]$", "", name)) for name in tables
    }
    for side in (0, -1):
        while min(map(len, words.values())) > 1 and len(
            {w[side] for w in words.values()}
        ) == 1 < len(words):
            for own in words.values():
                own.pop(side)
    return {name: "".join(own) for name, own in words.items()}


def _known_piece(folder: str, prefix: str, results: str, known: set[str]) -> str | None:
    """A whole name before a part of one, a longer part before a shorter, and the deepest first."""
    names = [prefix]
    for path in (folder, results):
        names += [*path.split("/")[::-1], *place_folders(path)[::-1]]
    runs = []
    for words in (re.split(r"([_ -]+)", name) for name in names):
        runs += ["".join(words[a:b]) for a in range(0, len(words), 2) for b in range(a + 1, 20, 2)]
    # A bare number inside a name is as likely a channel or a year.
    runs = sorted((run for run in runs if not run.isdigit()), key=len, reverse=True)
    return next((name for name in (*names, *runs) if name_key(name) in known), None)


def choose_source(shelves: pd.DataFrame, known: set[str]) -> str:
    """The part that matches the other tables' sites; failing that, the one that acts as a site."""
    levels = [_level(height) for height in range(1, _DEEPEST + 1)]
    if known:
        sources = ["file", *levels, "pair", *(f"results-{own}" for own in levels), _KNOWN, "table"]
        matched = {}
        for source in sources:
            keys = sites_on(shelves, source, known).dropna().map(name_key)
            matched[source] = keys[keys.isin(known)].nunique(), keys.isin(known).sum()
        if max(matched.values())[0]:
            return max(matched, key=matched.__getitem__)
    levels += [f"results-{own}" for own in levels]
    found = {level: sites_on(shelves, level, known) for level in levels}
    varied = [own for own in levels if found[own].nunique() > 1 and found[own].notna().all()]
    varied = varied or [own for own in levels[:1] if found[own].nunique() > 1]
    prefix = shelves["prefix"]
    if not varied and prefix.nunique() < 2 and _are_sites_tables(shelves):
        return "table"
    if not varied:
        return "file" if prefix.notna().all() or found["folder"].isna().all() else "folder"
    if prefix.isna().any() or prefix.nunique() == 1 or prefix.map(is_serial).all():
        return _among_folders(shelves, varied[0])
    return _prefix_or_folder(shelves, {level: found[level] for level in varied})


def _are_sites_tables(shelves: pd.DataFrame) -> bool:
    """Tables that run at the same time, and are not named for species."""
    names = sites_on(shelves, "table", set())
    at_once = _overlap(shelves, pd.Series(0, shelves.index), names).any()
    return bool(at_once and mean_likeness(names.unique()) < 0.3)


def _among_folders(shelves: pd.DataFrame, level: str) -> str:
    """A site is in one place at a time. Folders of one name that are busy at once are not."""
    side = "results-" * level.startswith("results-")
    above = side + _level(_height(level.removeprefix(side)) + 1)
    own, parent = (sites_on(shelves, source, set()) for source in (level, above))
    if parent.nunique() < 2 or not _overlap(shelves, own, parent).any():
        return level
    top = f"{side}top"
    raise _question(shelves, [above, *[top] * (above != top), f"{side}pair"])


def _prefix_or_folder(shelves: pd.DataFrame, levels: dict[str, pd.Series]) -> str:
    prefix = shelves["prefix"]
    for level, site in levels.items():
        in_each = prefix.groupby(site).nunique()
        if (site.groupby(prefix).nunique() > 1).any():
            continue
        if (in_each == 1).all():
            return "file"
        if not _overlap(shelves, site, prefix).any():  # one name after another: renamed, or moved
            named_so = (prefix.map(name_key) == site.map(name_key)).groupby(site).any()
            if named_so[in_each > 1].all() or (in_each == 1).mean() > 0.5:
                return level
            raise _question(shelves, ["file", level])
    owners = prefix.groupby(shelves["folder"]).agg(set)
    for folder, names in owners.items():  # renamed copies lie below their originals
        above = (str(own) for own in PurePosixPath(str(folder)).parents)
        if any(names.isdisjoint(owners.get(own, names)) for own in above):
            raise _question(shelves, ["file", "top", "results-top"])
    return "file"


def _overlap(shelves: pd.DataFrame, group: pd.Series, member: pd.Series) -> pd.Series:
    """By group: whether two of its members were running at once."""
    spans = shelves.groupby([group.rename("group"), member.rename("member")])
    spans = spans.agg(first=("first", "min"), last=("last", "max")).sort_values("first")
    reach = spans["last"].groupby("group").cummax().groupby("group").shift()
    return (spans["first"] <= reach).groupby("group").any()


def _question(shelves: pd.DataFrame, sources: list[str]) -> Question:
    readings: dict[tuple[str, ...], str] = {}
    for source in sources:
        if len(sites := sites_on(shelves, source, set()).dropna().unique()):
            readings.setdefault(tuple(sites), source)
    shown = " ".join(
        f"'{source}', {in_words(source)}, gives {counted(len(sites), 'site')}: {listed(sites, 4)}."
        for sites, source in readings.items()
    )
    example = shelves["folder"].iloc[0] or shelves["results"].iloc[0]
    return Question(f"Which part of a path like '{example}' is the site? {shown}", "site_from")
