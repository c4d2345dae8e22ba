"""Tables with a site and a day for each cell: dates down and sites across, or the other way."""

import re

import numpy as np
import pandas as pd

from occcore.base.text import name_key
from occcore.read.columns import AS_NUMBER, NO, Column, column_key
from occcore.read.formats.species_columns import amounts, species_of_file
from occcore.read.formats.vocabulary import NOT_SPECIES_WORDS
from occcore.read.options import ReadOptions
from occcore.read.parts import Part
from occcore.read.path_sites import own_names
from occcore.read.roles import SPECIES, Guess
from occcore.read.tables import Table
from occcore.read.taxa import mean_likeness


def _as_date(header: str) -> str:
    """R puts an X before a name that starts with a digit, and camtrapR may add +12h."""
    return re.sub(r"^X(?=\d)|[+.]\d+h$", "", header)


def day_columns(table: Table) -> list[str]:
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
    if days := day_columns(table):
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


def read_downtime(guess: Guess, sites: set[str]) -> list[Part]:
    """Beside deployments, a calendar's idle days are failures."""
    cells = _cells(guess, sites)
    every = pd.concat([own for _, own in cells]).astype("str") if cells else None
    if every is None or not every["site"].dropna().map(name_key).isin(sites).any():
        return []
    working = pd.to_numeric(every["value"].str.lower().replace(AS_NUMBER), errors="coerce")
    if (
        not working.dropna().between(0, 1).all()
        or not (working == 1).sum() > (working == 0).sum() > 0
    ):
        return []  # measurements, or detections
    text = every[working == 0].rename(columns={"date": "start"})[["site", "start"]]
    rows, text = text.index.to_numpy(), text.assign(end=text["start"]).reset_index(drop=True)
    headers = {"site and date": "rows and columns"}
    return [Part("failures", guess.table, text, headers, daily=True, rows=rows)]


def is_named_for_effort(table: Table) -> bool:
    return bool(re.search(r"(?i)effort|operation|camop|active|nights|uptime|working", table.name))


def read_dated_histories(guess: Guess, options: ReadOptions) -> list[Part]:
    """A column a date, and a row a site, a species or both."""
    table, parts = guess.table, list[Part]()
    if is_named_for_effort(table) or not (days := day_columns(table)):
        return []
    roles = {role: guess.roles[role] for role in ("site", *SPECIES) if role in guess.roles}
    if not roles and table.headers[0] not in days:
        is_taxa = mean_likeness(table.columns[table.headers[0]].values[:50]) > 0.6
        roles = {"species" if is_taxa else "site": table.headers[0]}
    rows, cells = Part.load("records", table, roles).text, table.load(days)
    if not roles.keys() & set(SPECIES):
        rows["species"] = species_of_file(table, options)
    if "site" not in roles:
        guess.station = guess.station or own_names([table.name])[table.name]
    for day in days if roles else ():
        count = amounts(table, cells[[day]])[day].dropna()
        text = rows.loc[count.index].assign(
            date=_as_date(day), count=count.astype("str"), kind=(count > 0).map({False: "blank"})
        )
        headers = roles | {"date": "its columns"}
        parts.append(Part("records", table, text.astype("str"), headers, lists_recordings=True))
    return parts
