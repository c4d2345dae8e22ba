"""Wide detection histories, as for unmarked and PRESENCE: a row a site, a column a visit."""

import re
from collections import defaultdict
from dataclasses import replace

import pandas as pd

from occcore.base.errors import InputError, Question
from occcore.base.text import listed
from occcore.read.columns import Column, column_key, repeats, words_of
from occcore.read.formats.species_columns import amounts, species_of_file, usual_value
from occcore.read.formats.vocabulary import NOT_COVARIATES
from occcore.read.options import ReadOptions
from occcore.read.parts import Part
from occcore.read.readings import guess_roles
from occcore.read.roles import POSITION, UNIT, Guess
from occcore.read.tables import MISSING, Table

_COUNT_STEMS = {"y", "det"}
_DETECTION_STEMS = {"", "detection", "o", "occ", "occasion", "visit", "v", "survey", "x"}
_DETECTION_STEMS |= _COUNT_STEMS
_SPECIES_STEMS = {"sp", "spp", "species", "taxon"}
_BINARY = {"0", "1", "0.0", "1.0", "0,0", "1,0", "true", "false", *map(str.lower, MISSING)}


def _with_header(table: Table) -> Table:
    """A bare matrix of 0 and 1 gets names for its columns."""
    if not {cell.lower() for cell in table.headers[1:]} <= _BINARY or not any(table.headers[1:]):
        return table
    headers = [f"y.{n}" for n in range(1, len(table.headers) + 1)]
    headers[0] = headers[0] if table.headers[0].lower() in _BINARY else "site"
    return replace(table, headers=headers, header_row=table.header_row - 1)


def _families(table: Table) -> dict[str, list[str]]:
    """Columns by the name that they share but for a number, in file order."""
    families = defaultdict(list)
    for header in table.headers:
        if re.search(r"\d", header):
            families[re.sub(r"[\d\W_]+", "", header).lower()].append(header)
    return {stem: headers for stem, headers in families.items() if len(headers) > 1}


def _lettered(families: dict[str, list[str]]) -> bool:
    return len(families) > 1 and all(len(stem) == 1 for stem in families)


def visit_columns(table: Table) -> list[str]:
    families, binary, counts = _families(table), {}, {}
    for stem, own in families.items():
        values = {value.lower() for header in own for value in table.columns[header].values}
        if set() < values <= _BINARY:
            binary[stem] = own
        elif all(text.isdigit() for text in values - _BINARY):
            counts[stem] = own
    if len(binary) > 1:
        binary = {stem: own for stem, own in binary.items() if not _are_dummies(table, own)}
    for stem, own in families.items():
        is_named = stem in _DETECTION_STEMS if stem in binary else stem in _COUNT_STEMS
        if is_named and stem in binary | counts and not _lettered(binary):
            return own
    counts = {
        stem: own
        for stem, own in counts.items()
        if len(own) > 2 and stem not in _SPECIES_STEMS and _are_mostly_zeros(table, own)
    }
    # Otherwise each family is a season: A1 A2 A3 B1 B2 B3.
    lettered = binary | {stem: own for stem, own in counts.items() if len(stem) == 1}
    found = {header for own in lettered.values() for header in own}
    return [h for h in table.headers if h in found] or max(counts.values(), key=len, default=[])


def _are_dummies(table: Table, headers: list[str]) -> bool:
    """Columns with one 1 on every row spell out a factor, such as the year."""
    rows = list(zip(*(table.columns[header].cells for header in headers), strict=True))
    return len(rows) >= 10 and all(row.count("1") == 1 and all(row) for row in rows)


def _are_mostly_zeros(table: Table, headers: list[str]) -> bool:
    """As counts of animals are, and measurements by visit are not."""
    cells = [cell for header in headers for cell in table.columns[header].cells if cell]
    return 2 * cells.count("0") > len(cells)


def has_visit_columns(guess: Guess) -> bool:
    """Numbered columns beside a date or a visit's number are species, such as sp1 and sp2."""
    is_long = guess.unit and repeats(guess.unit) and guess.has("date", "datetime", "visit")
    return not is_long and not guess.has("path") and bool(visit_columns(_with_header(guess.table)))


def read_histories(table: Table, options: ReadOptions) -> list[Part]:
    """No parts for a table that holds no histories."""
    table = _with_header(table)
    visits = visit_columns(table)
    if not visits:
        return []
    roles = {role: h for role, h in guess_roles(table, options).roles.items() if h not in visits}
    site = roles.get("site") or table.find("id", "unit", "quadrat", "patch")
    taken = [*visits, *(header for role, header in roles.items() if role not in UNIT)]
    site = site or _revisited(table, taken, roles.get("season")) or _row_names(table, taken)
    stacked = _stacked_by(table, site, roles.get("season"))
    seasons = {"": visits} if stacked else _seasons(table, visits, options.visits)
    species = roles.get("scientific") or roles.get("species") or roles.get("common")
    position = {role: roles[role] for role in POSITION if role in roles}
    families = {stem: own for stem, own in _families(table).items() if own[0] not in visits}
    by_season = {stem: own for stem, own in families.items() if len(own) == len(seasons) > 1}
    by_visit = {
        re.sub(r"( by visit)?[\W_]*\d.*", "", own[0]) or stem: dict(zip(visits, own, strict=True))
        for stem, own in families.items()
        if len(own) == len(visits) and stem not in by_season
    }
    used = {site, species, stacked, *visits, *position.values()}
    used |= {header for own in by_season.values() for header in own}
    used |= {header for own in by_visit.values() for header in own.values()}
    others = [h for h in table.columns if h not in used and column_key(h) not in NOT_COVARIATES]

    places = Part.load("places", table, position, others)
    cells = table.load(header for header in table.headers if header in used)
    numbers = pd.Series(range(1, len(cells) + 1), cells.index).astype("str")
    names = pd.DataFrame({"site": numbers if site is None else cells[site]})
    names["species"] = _species(table, cells[species] if species else None, options)
    if stacked:
        names["season"] = cells[stacked]
    for index in names.index[names.duplicated() & names["site"].notna()][:1]:
        raise InputError(f"{table.where(index)}: site '{names['site'][index]}' has a second row.")
    places.text = places.text.reindex(cells.index).assign(site=names["site"])
    if stacked and (places.covariates.groupby(names["site"]).nunique() > 1).any(axis=None):
        places.text["season"] = names["season"]

    parts = []
    for k, (label, own) in enumerate(seasons.items()):
        seen = amounts(table, cells[own])
        text = names.assign(
            season=names.get("season", label),
            detected=(seen > 0).sum(axis=1),
            active=seen.count(axis=1),
        )
        headers = {"site": site, "season": stacked, "species": species}
        headers["visits"] = f"{visits[0]} to {visits[-1]}"
        named = {role: header for role, header in headers.items() if header}
        parts.append(Part("summaries", table, text.astype("str"), named))
        values = pd.DataFrame({stem: cells[own[k]] for stem, own in by_season.items()})
        for name, header_of in by_visit.items():
            made = pd.concat(cells[header_of[visit]][seen[visit].notna()] for visit in own)
            usual = usual_value(table, made.reset_index(drop=True).rename(name), made.index)
            values[name] = usual.reindex(cells.index)
        parts.append(Part("places", table, text[["site", "season"]].copy(), {}, values))
    return [*parts, places]


def _stacked_by(table: Table, site: str | None, season: str | None) -> str | None:
    """The column of seasons, where a site has a row for each."""
    if site is None or season is None:
        return None
    rows = table.load([site, season]).drop_duplicates()
    return season if rows[site].duplicated().any() else None


def _species(table: Table, named: pd.Series | None, options: ReadOptions) -> pd.Series | str:
    """A column that is blank where nothing was seen only remarks on the one species surveyed."""
    if named is not None and named.notna().all():
        return named
    names = [] if named is None or options.species else named.dropna().unique()
    if len(names) > 1:
        raise InputError(
            f"{table.name} names {listed(names, 3)} on some rows, and no species on others. If "
            "its histories are of one species, name that with --species."
        )
    return next(iter(names), None) or species_of_file(table, options)


def _holds_names(column: Column) -> bool:
    return column.holds == "text" or words_of(column.header)[-1:] == ("id",)


def _revisited(table: Table, taken: list[str], season: str | None) -> str | None:
    """A column whose names come back, once a season."""
    for header, column in table.columns.items() if season else ():
        is_open = header not in taken and _holds_names(column) and column.filled == 1
        if is_open and repeats(column) and not repeats(column, table.columns[str(season)]):
            return header
    return None


def _row_names(table: Table, taken: list[str]) -> str | None:
    """The first column, if it has no name, or gives each row a name or its number."""
    first = table.headers[0]
    if first in taken or table.headers.count(first) > 1:
        return None
    cells = table.load([first])[first]
    is_named = _holds_names(table.columns[first]) and cells.nunique() == len(cells)
    is_numbered = list(cells) == [str(n + 1) for n in range(len(cells))]
    return first if not first or is_named or is_numbered else None


def _seasons(table: Table, visits: list[str], per_season: int | None) -> dict[str, list[str]]:
    """Each season's visits. Their names may say which it is: y.2019.1, or a .pao's y.3.1."""
    is_pao = table.name.lower().endswith(".pao")
    season = r"y\.(\d+)\.\d+" if is_pao else r"\D*((?:19|20)\d\d)\D+\d\d?"
    named, seasons = [re.fullmatch(season, header) for header in visits], defaultdict(list)
    for match in filter(None, named):
        seasons["Season " * is_pao + match[1]].append(match[0])
    if all(named) and (
        per_season is None or {len(own) for own in seasons.values()} == {per_season}
    ):
        return seasons
    span = f"{len(visits)} visits, {visits[0]} to {visits[-1]}"
    if per_season is None:
        raise Question(f"{table.name} holds histories of {span}. How many make a season?", "visits")
    if len(visits) % per_season:
        raise Question(
            f"{table.name}: its {span}, do not divide into seasons of {per_season}.", "visits"
        )
    firsts = enumerate(range(0, len(visits), per_season), 1)
    return {f"Season {k}": visits[first : first + per_season] for k, first in firsts}


def fingerprint(parts: list[Part]) -> list[tuple[str, ...]]:
    """Equal for two files that hold the same surveys, whatever they call the sites."""
    seasons = [p.text["detected"] + "/" + p.text["active"] for p in parts if p.kind == "summaries"]
    return sorted(row for row in zip(*seasons, strict=True) if set(row) != {"0/0"})
