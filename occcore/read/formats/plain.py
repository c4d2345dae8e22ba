"""Ordinary tables, understood from the roles that their columns play."""

import re
from collections.abc import Callable, Sequence

import pandas as pd

from occcore.base.text import listed
from occcore.read.columns import AS_NUMBER, NO, column_key, repeats
from occcore.read.formats.vocabulary import FAILURE_HINTS, NOT_COVARIATES, ROLES
from occcore.read.groups import add_up_groups
from occcore.read.parts import Part
from occcore.read.roles import (
    PERIOD,
    POSITION,
    SPECIES,
    UNIT,
    Guess,
    Roles,
    holds_detections,
    shares_of_count,
)
from occcore.read.sources import AUDIO
from occcore.read.tables import Table
from occcore.study.study import Note

_PROBLEM = re.compile(r"problem(\d+)(from|to)")
_NEEDS = {
    "records": ("site|deployment|path", "species|scientific|common", "datetime|date|start"),
    "deployments": ("site|deployment", "start", "end"),
    "daily effort": ("site|deployment", "date|datetime"),
    "failures": ("site|deployment", "start|failure_start", "end|failure_end"),
    "covariates": ("site|deployment|date|season",),
}


def missing_roles(guess: Guess, kind: str) -> list[str]:
    needs = [need.split("|") for need in _NEEDS.get(kind, ())]
    lacking = [either[0] for either in needs if not guess.has(*either)]
    given = {"datetime": is_recorded(guess), "site": kind == "records" and guess.station}
    return [role for role in lacking if not given.get(role)]


def is_recorded(guess: Guess) -> bool:
    """Whether its times are those in the names of its files."""
    has_time = guess.has("datetime", "start", "time")
    return guess.has("path") and not has_time and guess["path"].has_named_times


def guess_kind(guess: Guess) -> str | None:
    roles, table = guess.roles, guess.table
    placed, named = guess.has(*UNIT), guess.has(*SPECIES)
    dated = guess.has("datetime", "date")
    if placed and roles.keys() >= {"season", "detected", "active"}:
        return "season summaries"
    if named and not placed and not dated and not guess.has("path") and not guess.station:
        is_plain = len(table.headers) < 4 or column_key(roles.get("common", "")) in ROLES["common"]
        has_both = "common" in roles and len(roles.keys() & SPECIES) > 1
        return "species names" if has_both and is_plain else None
    if named:
        return None if missing_roles(guess, "records") else "records"
    if guess.unit and roles.keys() >= {"start", "end"}:
        if dated and _is_longer(guess):  # detections whose species is still to be found
            return None
        return "failures" if table.find(*FAILURE_HINTS) else "deployments"
    if guess.unit and roles.keys() >= {"failure_start", "failure_end"}:
        return "failures"
    if guess.unit and dated and _lists_recordings(table):
        return "daily effort"
    if guess.has("start", "end", "time", "datetime") or is_recorded(guess):
        return None
    if guess.unit and dated and ("effort" in roles or not others(table, roles, (*UNIT, "date"))):
        return "daily effort"
    return "covariates" if guess.unit or dated or "season" in roles else None


def _lists_recordings(table: Table) -> bool:
    return any(
        own.values and own.values[0].lower().endswith(tuple(AUDIO)) and not repeats(own)
        for own in table.columns.values()
    )


def _is_longer(guess: Guess) -> bool:
    """Whether it has several rows for a period."""
    periods = set(zip(guess["start"].cells, (guess.unit or guess["end"]).cells, strict=True))
    return len(guess["start"].cells) > 2 * len(periods)


def where_and_when(guess: Guess) -> Roles:
    """For records."""
    pick = _picker(guess.roles)
    where = pick(*UNIT, *POSITION, "project", "root")
    if is_recorded(guess):
        return where | pick("seconds") | {"audio": guess.roles["path"]}
    when = pick("datetime") or pick("date", "time") or {"datetime": guess.roles["start"]}
    clip = {"offset": guess.roles["seconds"]} if len(pick("recording", "seconds")) == 2 else {}
    return where | when | clip | pick("path", "recording")


def _picker(roles: Roles) -> Callable[..., Roles]:
    return lambda *wanted: {role: roles[role] for role in wanted if role in roles}


def read(guess: Guess, kind: str) -> list[Part]:
    table, roles, pick = guess.table, guess.roles, _picker(guess.roles)
    if kind == "records":
        what = pick(*SPECIES, "genus", "count", "confidence", "verdict", "chosen")
        outcome = roles.get("present") or roles.get("detected")
        if outcome and "count" not in what and holds_detections(table.columns[outcome]):
            what["count"] = outcome
        if guess.has("datetime", "time", "start"):  # a day's rows may be of separate visits
            what |= pick("sex", "age")
        return read_records(table, where_and_when(guess), what, shares_of_count(guess))
    if kind == "season summaries":
        return [_summaries(table, roles)]
    if kind == "species names":
        name = roles.get("scientific") or roles["species"]
        return [Part.load("names", table, {"scientific": name, "common": roles["common"]})]
    if kind == "failures":
        period = {side: roles.get(f"failure_{side}") or roles[side] for side in ("start", "end")}
        return [Part.load("failures", table, pick(*UNIT) | period)]
    if kind == "deployments":
        return _deployments(table, roles, pick(*UNIT, *PERIOD, *POSITION, "project", "status"))
    if kind == "daily effort":
        return _daily_effort(table, roles, pick(*UNIT, *POSITION, "effort"))
    used = pick("site", *POSITION) | (pick("date") or pick("season"))
    used.setdefault("site", roles.get("deployment", ""))
    return [Part.load("places", table, used, others(table, roles, (*UNIT, *used)))]


def own_deployments(guess: Guess) -> list[Part]:
    """Some tables of records repeat the dates of its deployment on every row."""
    if not (
        guess.roles.keys() >= {"start", "end"} and guess.has("datetime", "date") and guess.unit
    ):
        return []
    if guess["start"].usual_days_until(guess["end"]) < 1:
        return []
    part = Part.load("deployments", guess.table, _picker(guess.roles)(*UNIT, *PERIOD, "project"))
    part.text = part.text.drop_duplicates().dropna(subset=["start", "end"], how="all")
    return [part]


def read_records(
    table: Table, where_and_when: Roles, what: Roles, shares: Sequence[str] = ()
) -> list[Part]:
    """Columns such as Species2 and Count2 hold further animals in the same picture."""
    parts = [Part.load("records", table, where_and_when | what)]
    if "genus" in (text := parts[0].text):
        genus, epithet = text.pop("genus"), text.pop("species")
        text["scientific"] = (
            parts[0].column("scientific").fillna(genus + " " + epithet).fillna(genus)
        )
    if shares:
        _add_up_shares(parts[0], shares)
    elif "count" in text and table.columns[what["count"]].holds == "flags":
        text["count"] = text["count"].str.lower().replace(AS_NUMBER)
    if "count" in text and "date" in text and "time" not in text:  # a table of days, with its zeros
        parts[0].lists_recordings = bool((text["count"] == "0").any())
    if kinds := [text.pop(role) for role in ("sex", "age") if role in text]:
        add_up_groups(parts[0], [parts[0].column(role) for role in (*UNIT, "path")], kinds)
    for n in range(2, 10):
        if species := table.find(f"species{n}"):
            more = {"species": species, "count": table.find(f"count{n}", f"number{n}")}
            parts.append(Part.load("records", table, where_and_when | more))
            parts[-1].text = parts[-1].text.dropna(subset="species")
    return parts


def _add_up_shares(part: Part, shares: Sequence[str]) -> None:
    """A column that always equals the sum of the rest is their total."""
    cells = part.table.load(shares)
    numbers = pd.DataFrame({header: part.numbers("count", cells[header]) for header in shares})
    total = numbers.sum(axis=1, min_count=1)
    if numbers.fillna(0).eq(total.fillna(0) / 2, axis=0).all().any():
        total /= 2
    is_vague = (cells.notna() & numbers.isna()).any(axis=1) & ~(total > 0)  # such as 'many'
    part.text["count"] = total.mask(is_vague).map("{:.10g}".format, "ignore").astype("str")
    message = f"{part.table.name} splits its counts between {listed(shares)}."
    action = "Their total is used. To use one alone, import again and name it as the count."
    part.notes.append(Note(kind="split_counts", count=len(shares), message=message, action=action))


def others(table: Table, roles: Roles, used: tuple[str, ...]) -> list[str]:
    """The headers left over as covariates."""
    taken = {roles.get(role) for role in (*used, *POSITION)}
    return [
        header
        for header in dict.fromkeys(table.headers)
        if header not in taken
        and column_key(header) not in NOT_COVARIATES
        and not _PROBLEM.fullmatch(column_key(header))
    ]


def _summaries(table: Table, roles: Roles) -> Part:
    wanted = ("site", "season", "detected", "active", *SPECIES, *POSITION)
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
    periods = [(roles.get("failure_start"), roles.get("failure_end"))] + [
        (header, table.find(f"problem{match[1]}to"))
        for key, header in table.keys.items()
        if (match := _PROBLEM.fullmatch(key)) and match[2] == "from"
    ]
    if any(start for start, _ in periods):  # the table says when its units failed
        used.pop("status", None)
    parts = [Part.load("deployments", table, used, others(table, roles, ignored))]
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
    idle = part.column("effort").str.lower().isin([*NO, "off"])
    if "effort" in used:
        idle |= (part.numbers("effort") <= 0) | part.column("effort").isna()
    part.text = part.text[~idle]
    part.covariates = pd.DataFrame(index=part.text.index)
    rest = [] if _lists_recordings(table) else others(table, roles, (*used, "date", "datetime"))
    weather = {"site": roles.get("site"), "date": day}
    return [part, *([Part.load("places", table, weather, rest)] if rest else [])]
