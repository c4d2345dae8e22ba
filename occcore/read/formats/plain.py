"""Ordinary tables, understood from the roles that their columns play."""

import re

import pandas as pd

from occcore.read.formats.vocabulary import FAILURE_HINTS, NOT_COVARIATES, ROLES
from occcore.read.options import ReadOptions
from occcore.read.parts import Part
from occcore.read.tables import Table, column_key

Roles = dict[str, str]
_UNIT = ("site", "camera", "deployment")
POSITION = ("latitude", "longitude", "easting", "northing", "zone")
_SPECIES = ("scientific", "species", "common")
_WHEN = ("datetime", "date", "time")
_PERIOD = ("start", "end", "start_time", "end_time")
_PROBLEM = re.compile(r"problem(\d+)(from|to)")


def guess_roles(table: Table, options: ReadOptions) -> Roles:
    """The header for each role: the user's choice first, then ordinary names."""
    if table.name in options.roles:
        return {
            role: name for role, name in options.roles[table.name].items() if name in table.headers
        }
    roles = {
        role: header
        for role, names in options.columns.items()
        if (header := table.find(*map(column_key, names)))
    }
    for role, keys in ROLES.items():
        free = (key for key in keys if table.keys.get(key) not in roles.values())
        if role not in roles and (header := table.find(*free)):
            roles[role] = header
    if "site" not in roles and "camera" in roles:
        roles["site"] = roles.pop("camera")
    if roles.keys() & {"site", "deployment"} or not roles.keys() & _SPECIES:
        roles = {role: header for role, header in roles.items() if role not in ("path", "root")}
    if "time" in roles and not roles.keys() & {"date", "datetime"}:
        roles["datetime"] = roles.pop("time")
    if "effort" in roles and "detected" in roles:
        roles.setdefault("active", roles["effort"])
    for pair in ("latitude", "longitude"), ("easting", "northing"):
        if not roles.keys() >= set(pair):
            roles = {role: header for role, header in roles.items() if role not in pair}
    if "easting" not in roles:
        roles.pop("zone", None)
    if (
        "verdict" in roles
        and "verdict" not in options.columns
        and not _holds_verdicts(table, roles)
    ):
        del roles["verdict"]
    return roles


def _holds_verdicts(table: Table, roles: Roles) -> bool:
    """Beside no score, a tick box such as `verified` that is never blank says who has looked."""
    if "confidence" in roles or not roles.keys() & _SPECIES or not roles.keys() & _WHEN:
        return True
    if column_key(roles["verdict"]) in ("verdict", "correct", "iscorrect", "truepositive"):
        return True
    cells = table.load([roles["verdict"]])[roles["verdict"]]
    return bool(cells.isna().any() and cells.nunique() > 1)


def guess_kind(table: Table, roles: Roles) -> str | None:
    placed = bool(roles.keys() & {*_UNIT, "path"})
    dated = bool(roles.keys() & {"datetime", "date"})
    named = bool(roles.keys() & set(_SPECIES))
    if placed and roles.keys() >= {"season", "detected", "active"}:
        return "season summaries"
    if named and not placed and not dated:
        return "species names" if "common" in roles and len(roles.keys() & _SPECIES) > 1 else None
    if named and (dated or "start" in roles):
        return "records" if placed else None
    if placed and roles.keys() >= {"start", "end"}:
        return "failures" if table.find(*FAILURE_HINTS) else "deployments"
    if placed and roles.keys() >= {"failure_start", "failure_end"}:
        return "failures"
    if named or roles.keys() & {"start", "end", "time", "datetime"}:
        return None
    if placed and dated and ("effort" in roles or not _others(table, roles, (*_UNIT, "date"))):
        return "daily effort"
    return "covariates" if placed or dated or "season" in roles else None


def read(table: Table, roles: Roles, kind: str) -> list[Part]:
    def pick(*wanted: str) -> Roles:
        return {role: roles[role] for role in wanted if role in roles}

    if kind == "records":
        when = pick("datetime") or pick("date", "time") or {"datetime": roles["start"]}
        what = pick(*_SPECIES, "count", "confidence", "verdict", "chosen", "recording")
        what |= {"offset": roles["seconds"]} if roles.keys() >= {"recording", "seconds"} else {}
        return read_records(table, pick(*_UNIT, *POSITION, "path", "root") | when, what)
    if kind == "season summaries":
        return [_summaries(table, roles)]
    if kind == "species names":
        name = roles.get("scientific") or roles["species"]
        return [Part.load("names", table, {"scientific": name, "common": roles["common"]})]
    if kind == "failures":
        period = {side: roles.get(f"failure_{side}") or roles[side] for side in ("start", "end")}
        return [Part.load("failures", table, pick(*_UNIT) | period)]
    if kind == "deployments":
        return _deployments(table, roles, pick(*_UNIT, *_PERIOD, *POSITION))
    if kind == "daily effort":
        return _daily_effort(table, roles, pick(*_UNIT, *POSITION, "effort"))
    used = pick("site", *POSITION) | (pick("date") or pick("season"))
    used.setdefault("site", roles.get("deployment", ""))
    return [Part.load("places", table, used, _others(table, roles, (*_UNIT, *used)))]


def read_records(table: Table, where_and_when: Roles, what: Roles) -> list[Part]:
    """Columns such as Species2 and Count2 hold further animals in the same picture."""
    parts = [Part.load("records", table, where_and_when | what)]
    for n in range(2, 10):
        if species := table.find(f"species{n}"):
            more = {"species": species, "count": table.find(f"count{n}", f"number{n}")}
            parts.append(Part.load("records", table, where_and_when | more))
            parts[-1].text = parts[-1].text.dropna(subset="species")
    return parts


def _others(table: Table, roles: Roles, used: tuple[str, ...]) -> list[str]:
    """The headers left over as covariates."""
    taken = {roles.get(role) for role in (*used, *POSITION)}
    return [
        header
        for header in table.headers
        if header not in taken
        and column_key(header) not in NOT_COVARIATES
        and not _PROBLEM.fullmatch(column_key(header))
    ]


def _summaries(table: Table, roles: Roles) -> Part:
    wanted = ("site", "season", "detected", "active", *_SPECIES, *POSITION)
    year = table.find("year") if column_key(roles["season"]) != "year" else None
    used = {"site": roles.get("deployment")} | {
        role: roles.get(role) for role in wanted if role in roles
    }
    part = Part.load("summaries", table, used | {"year": year})
    if year:
        season, years = part.text["season"], part.text.pop("year")
        part.text["season"] = season.where(season.str.contains(r"\d{4}"), season + " " + years)
    return part


def _deployments(table: Table, roles: Roles, used: Roles) -> list[Part]:
    ignored = (*used, "failure_start", "failure_end", "season", "active", "effort")
    deployments = Part.load("deployments", table, used, _others(table, roles, ignored))
    periods = [(roles.get("failure_start"), roles.get("failure_end"))] + [
        (header, table.find(f"problem{match[1]}to"))
        for key, header in table.keys.items()
        if (match := _PROBLEM.fullmatch(key)) and match[2] == "from"
    ]
    parts = [deployments]
    for start, end in periods:
        if start:
            failures = Part.load("failures", table, {"start": start, "end": end})
            failures.text = failures.text.dropna(how="all")
            failures.of_own_row = True
            parts.append(failures)
    return parts


def _daily_effort(table: Table, roles: Roles, used: Roles) -> list[Part]:
    day = roles.get("date") or roles["datetime"]
    part = Part.load("deployments", table, used | {"start": day, "end": day})
    part.daily = True
    idle = part.column("effort").str.lower().isin(["false", "no", "n", "f", "off"])
    if "effort" in used:
        idle |= (part.numbers("effort") <= 0) | part.column("effort").isna()
    part.text = part.text[~idle]
    part.covariates = pd.DataFrame(index=part.text.index)
    others = _others(table, roles, (*used, "date", "datetime"))
    weather = {"site": roles.get("site"), "date": day}
    return [part, *([Part.load("places", table, weather, others)] if others else [])]
