"""Headers that take two rows, and rows that a comma has made too long for theirs."""

import re
from collections.abc import Sequence
from itertools import groupby, pairwise

from occcore.read.columns import column_key
from occcore.read.file_names import MEDIA

_PATH_KEYS = ("file", "filepath", "beginpath", "path")
_YEAR = re.compile(r"\D*((?:19|20)\d\d)\D*")
_CORNER = ("", "year", "season", "visit", "survey", "occasion")


def mended_row(headers: Sequence[str], row: Sequence[str]) -> list[str] | None:
    """BirdNET puts no quotation marks around a common name or a path with commas in it."""
    keys = list(map(column_key, headers)) if len(row) > len(headers) else []
    if ("commonname", "confidence") in pairwise(keys):
        name = keys.index("commonname")
        scores = (n for n in range(name + 1, len(row)) if re.fullmatch(r"[01]\.\d+", row[n]))
        score = next(scores, name + 1)
        row = [*row[:name], ", ".join(row[name:score]), *row[score:]]
        if len(row) == len(headers):
            return row
    extra = len(row) - len(headers)
    for n, header in enumerate(headers if extra > 0 else ()):
        if column_key(header) in _PATH_KEYS and MEDIA.search(row[n + extra].strip()):
            if MEDIA.search(row[n]) or re.fullmatch(r"[\d.]*", row[n]):
                return None
            return [*row[:n], ", ".join(row[n : n + extra + 1]), *row[n + extra + 1 :]]
    return None


def joined_header(top: Sequence[Sequence[str]]) -> tuple[int, list[str]] | None:
    """Where one row has years and the next their visits: that row, and names like y.2019.1."""
    for n, (upper, lower) in enumerate(pairwise(top[:6]), 1):
        if not any(map(_YEAR.fullmatch, (*upper, *lower))):
            continue
        width = max(len(upper), len(lower))
        rows = [[*map(str.strip, row), *[""] * (width - len(row))] for row in (upper, lower)]
        if headers := _by_year(*rows) or _by_year(*rows[::-1]):
            return n, headers
    return None


def _by_year(years: list[str], visits: list[str]) -> list[str] | None:
    owners: list[str | None] = []
    for year, visit in zip(years, visits, strict=True):
        is_visit = re.fullmatch(r"[^\W\d]*[\W_]*\d{1,2}|[A-Za-z]|[IVX]+", visit)
        named = _YEAR.fullmatch(year)
        merged = owners[-1] if owners and not year else None
        owners.append((named[1] if named else merged) if is_visit else None)
    pairs = zip(owners, visits, strict=True)
    seasons = [[v for _, v in own] for year, own in groupby(pairs, lambda pair: pair[0]) if year]
    if len(seasons) < 2 or max(map(len, seasons)) < 2:
        return None
    restarts = all(len(set(own)) == len(own) and own[0] == seasons[0][0] for own in seasons)
    every = [visit for own in seasons for visit in own]
    if not restarts and every != [str(n + 1) for n in range(len(every))]:
        return None
    headers = []
    for n, (owner, *names) in enumerate(zip(owners, visits, years, strict=True)):
        own = [name for name in names if column_key(name) not in _CORNER]
        other = own[0] if own else "site" * (n == 0)
        headers.append(f"y.{owner}.{owners[: n + 1].count(owner)}" if owner else other)
    return headers
