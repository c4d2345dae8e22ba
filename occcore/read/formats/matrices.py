"""Tables with a site and a day for each cell: dates down and sites across, or the other way."""

import re

import numpy as np
import pandas as pd

from occcore.base.text import name_key
from occcore.read.columns import NO, Column, column_key
from occcore.read.formats.species_columns import amounts, species_of_file
from occcore.read.formats.vocabulary import NOT_SPECIES_WORDS
from occcore.read.options import ReadOptions
from occcore.read.parts import Part
from occcore.read.roles import Guess
from occcore.read.tables import Table


def _as_date(header: str) -> str:
    """R puts an X before a name that starts with a digit, and camtrapR may add +12h."""
    return re.sub(r"^X(?=\d)|[+.]\d+h$", "", header)


def _day_columns(table: Table) -> list[str]:
    dates = Column("", [_as_date(header) for header in table.headers])
    is_date = ~np.isnat(dates.stamps.either_way)
    days = [h for h, own in zip(table.headers, is_date, strict=True) if own and not h.isdigit()]
    return days if len(days) > 1 else []


def _site_columns(guess: Guess, sites: set[str]) -> dict[str, str]:
    """Each header's site. R would have written site 1-2 as X1.2."""
    known = {key: site for site in sites for key in (column_key(site), f"x{column_key(site)}")}
    spare = [own for own in guess.table.columns.values() if own.holds not in ("dates", "stamps")]
    shared = [own for own in spare if own.key in known]
    if len(shared) < max(min(2, len(sites)), 1):
        return {}
    spare = [own for own in spare if own in shared or own.key not in {"", *NOT_SPECIES_WORDS}]
    return {
        own.header: own.header if name_key(own.header) in sites else known.get(own.key, own.header)
        for own in spare
    }


def _cells(guess: Guess, sites: set[str]) -> list[tuple[str, pd.DataFrame]]:
    """For each column: its header, and its site, date and value by row."""
    table = guess.table
    if days := _day_columns(table):
        site = guess.roles.get("site", table.headers[0])
        cells = table.load([site, *days]) if site not in days else None
        return [
            (day, pd.DataFrame({"site": cells[site], "date": _as_date(day), "value": cells[day]}))
            for day in days
            if cells is not None
        ]
    dated = [own.header for own in table.columns.values() if own.holds in ("dates", "stamps")]
    date = guess.roles.get("date") or next(iter(dated), None)
    if date is None or len(dated) > 1 or not (named := _site_columns(guess, sites)):
        return []
    cells = table.load([date, *named])
    return [
        (header, pd.DataFrame({"site": site, "date": cells[date], "value": cells[header]}))
        for header, site in named.items()
    ]


def read_effort_matrix(guess: Guess, sites: set[str]) -> list[Part]:
    """A cell is filled, and not with 0, while its unit ran. No parts for any other table."""
    cells = _cells(guess, sites)
    if not cells:
        return []
    every = pd.concat([own for _, own in cells]).astype("str")
    numbers = pd.to_numeric(every["value"].str.replace(",", "."), errors="coerce")
    idle = every["value"].isna() | (numbers == 0) | every["value"].str.lower().isin([*NO, "off"])
    if (numbers < 0).any() or (not idle.any() and (numbers[numbers > 1] % 1 > 0).any()):
        return []  # measurements
    text = every[~idle].assign(start=every["date"][~idle].array)[["site", "start"]]
    # Each cell needs an index of its own, and keeps its row for messages.
    rows, text = text.index.to_numpy(), text.assign(end=text["start"]).reset_index(drop=True)
    headers = {"site and date": "rows and columns"}
    return [Part("deployments", guess.table, text, headers, daily=True, rows=rows)]


def read_dated_histories(guess: Guess, options: ReadOptions) -> list[Part]:
    """One species, with a row a site and a column a date."""
    parts, species = [], species_of_file(guess.table, options)
    if re.search(r"(?i)effort|operation|camop|active", guess.table.name):
        return []
    for header, cells in _cells(guess, set()):
        count = amounts(guess.table, cells[["value"]].set_axis([header], axis=1))[header].dropna()
        text = cells.loc[count.index, ["site", "date"]].assign(
            species=species, count=count.astype("str"), kind=(count > 0).map({False: "blank"})
        )
        headers = {"site and date": "rows and columns"}
        parts.append(
            Part("records", guess.table, text.astype("str"), headers, lists_recordings=True)
        )
    return parts
