"""Tables with a column a species, or of one species alone: flags, counts or scores.

A row is a day, a picture, a clip, or a visit in a season. Every row with a value is effort.
"""

import re
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from occcore.base.text import counted, listed
from occcore.read import taxa
from occcore.read.columns import AS_NUMBER, Column, column_key, repeats, words_of
from occcore.read.formats import plain
from occcore.read.formats.vocabulary import (
    FILLERS,
    NOT_COVARIATES,
    NOT_SPECIES_WORDS,
    OUTCOME_WORDS,
)
from occcore.read.options import ReadOptions
from occcore.read.parts import Part
from occcore.read.roles import POSITION, SPECIES, UNIT, Guess, holds_detections
from occcore.read.tables import Table
from occcore.study.study import Note

_LOWEST_SCORE = 0.1  # as in BirdNET's own tables
_LIKE_TAXA, _MANY = 0.35, 10
_LABEL = re.compile(r"([A-Z][a-z]+ [a-z-]+)_(.+)")  # Scientific name_Common name


def species_of_file(table: Table, options: ReadOptions) -> str:
    """A workbook's sheet names it, unless it is called Sheet1."""
    file, _, sheet = table.name.removesuffix("]").partition(" [")
    is_named = sheet and not re.fullmatch(r"(?i)(sheet|tabelle|feuil|hoja|blad)\s*\d*|data", sheet)
    return options.species or (sheet if is_named else PurePosixPath(file).stem)


def is_by_visit(guess: Guess) -> bool:
    is_dated = guess.has("datetime", "date", "start") or plain.is_recorded(guess)
    return bool(
        guess.unit and not is_dated and guess.has("visit", "season") and repeats(guess.unit)
    )


def read_species_columns(guess: Guess, options: ReadOptions) -> list[Part]:
    """No parts for a table that is not laid out so."""
    by_visit = is_by_visit(guess)
    if not by_visit and set(plain.missing_roles(guess, "records")) != {"species"}:
        return []
    columns = _told(guess, options) or _found(guess, options, by_visit)
    if not columns:
        is_one = options.species and not by_visit and not _may_name_species(guess)
        return _of_one_species(guess, str(options.species)) if is_one else []
    names = {
        own.header: species_of_file(guess.table, options) if _is_outcome(guess, own) else own.header
        for own in columns
    }
    return (_visits if by_visit else _records)(guess, names, options)


def _of_one_species(guess: Guess, species: str) -> list[Part]:
    """Each row is a detection."""
    part = Part.load("records", guess.table, plain.where_and_when(guess))
    part.text["species"] = species
    return [part]


def _is_outcome(guess: Guess, column: Column) -> bool:
    """Its name says what was measured, and not of which species."""
    roles = (guess.roles.get(role) for role in ("count", "detected", "confidence"))
    words = set(words_of(column.header)) - FILLERS - {"total", "daily", "per", "day", "night"}
    return (bool(words) and words <= OUTCOME_WORDS) or column.header in roles


def _told(guess: Guess, options: ReadOptions) -> list[Column]:
    headers = (guess.table.find(column_key(own)) for own in options.columns.get("species", ()))
    chosen = [*headers, options.roles.get(guess.table.name, {}).get("species")]
    columns = [guess.table.columns[header] for header in dict.fromkeys(chosen) if header]
    return columns if any(map(holds_detections, columns)) else []


def _found(guess: Guess, options: ReadOptions, by_visit: bool) -> list[Column]:
    is_clips = plain.is_recorded(guess)
    outcomes = [own for own in guess.table.columns.values() if _is_outcome(guess, own)]
    outcomes = [own for own in outcomes if own.holds in ("flags", "numbers")][:1]
    if guess.has(*SPECIES) or (outcomes and options.species):
        return outcomes
    columns = [own for own in guess.spare if _could_be_a_species(own, is_clips)]
    if not by_visit and len(columns) < _MANY and _may_name_species(guess):
        return []
    likeness = [taxa.likeness(own.header) for own in columns if own not in outcomes]
    if likeness and np.mean(likeness) < _LIKE_TAXA and len(likeness) < (2 if is_clips else _MANY):
        if options.species:
            return outcomes
        strange = [own for own in columns if own not in outcomes and not taxa.likeness(own.header)]
        guess.doubts["columns"] = (
            f"{listed(strange, 4)} could be species, or could describe the rows of one species, "
            "which --species would name"
        )
    if outcomes and not any(" " in own.header for own in columns):
        is_bare = not any(own.holds == "text" for own in guess.spare)
        if len(columns) < 2 + (outcomes[0] in columns):
            guess.doubts.pop("columns", None)
            return outcomes if by_visit or is_bare or holds_detections(outcomes[0]) else []
        columns = [own for own in columns if own not in outcomes]
    if by_visit and not guess.has("visit"):  # covariates by season can be 0 and 1 too
        return columns if repeats(guess.unit or guess["season"], guess["season"]) else []
    return columns


def _may_name_species(guess: Guess) -> bool:
    """A column of words that changes within a site, and not with the date, might."""
    where = guess.unit or guess["path"]
    if plain.is_recorded(guess):
        return any(own.holds == "text" and not own.has_named_times for own in guess.spare)
    when = [guess[role] for role in ("date", "datetime", "start") if role in guess.roles][:1]
    return any(
        own.holds == "text"
        and own.key not in NOT_COVARIATES
        and NOT_SPECIES_WORDS.isdisjoint(words_of(own.header))
        and not any(re.search(r"\d", value) for value in own.values)
        and not where.fixes(own)
        and not (when and when[0].holds == "dates" and not repeats(where, *when))
        for own in guess.spare
    )


def _could_be_a_species(column: Column, scores: bool) -> bool:
    words = words_of(column.header)
    is_a_name = _LABEL.fullmatch(column.header) or (words and words[-1] not in NOT_SPECIES_WORDS)
    if (
        not is_a_name
        or taxa.is_trait(column.header)
        or column.key in NOT_COVARIATES | NOT_SPECIES_WORDS
    ):
        return False
    if column.holds != "numbers":
        return column.holds == "flags"
    numbers = column.numbers[~np.isnan(column.numbers)]
    if (numbers % 1 == 0).all():
        return bool(
            numbers.min(initial=1) == 0 or (numbers.min(initial=0) >= 0 and column.filled < 0.5)
        )
    return bool(np.abs(numbers).max() < 50 if scores else 0 <= numbers.min() <= numbers.max() <= 1)


def amounts(table: Table, cells: pd.DataFrame, signed: bool = False) -> pd.DataFrame:
    """Flags, counts or scores as numbers."""
    found = {}
    for header, text in cells.items():
        own = pd.DataFrame({"confidence": text.str.lower().replace(AS_NUMBER)})
        part = Part("records", table, own, {"confidence": str(header)})
        found[header] = number = part.numbers("confidence")
        faulty = text.notna() & (number.isna() if signed else ~(number >= 0))
        part.refuse("confidence", faulty, "is not 0, 1, a count or missing")
    return pd.DataFrame(found, cells.index)


def _load(guess: Guess, roles: dict[str, str], more: list[str]) -> tuple[Part, pd.DataFrame]:
    part = Part.load("records", guess.table, roles, more)
    cells, part.covariates = part.covariates, pd.DataFrame()
    return part, cells


def _records(guess: Guess, names: dict[str, str], options: ReadOptions) -> list[Part]:
    rows, cells = _load(guess, plain.where_and_when(guess), list(names))
    values = amounts(guess.table, cells, signed=True)
    are_scores = bool((values % 1 > 0).any(axis=None))
    if are_scores:
        values = _as_chances(rows, values, min(options.min_confidence or 1, _LOWEST_SCORE))
    lists_effort = "audio" in rows.text or (guess.has("date") and not guess.has("datetime", "time"))
    parts, role = [], "confidence" if are_scores else "count"
    for header, name in names.items():
        own = values[header][values[header] > 0]
        label = _LABEL.fullmatch(name)
        named = {"scientific": label[1], "common": label[2]} if label else {"species": name}
        text = rows.text.loc[own.index].assign(**named, **{role: own.astype("str")})
        headers = rows.headers | {"species": header} | ({role: header} if are_scores else {})
        parts.append(Part("records", rows.table, text, headers, lists_recordings=lists_effort))
    # Where some rows say 0, a row that says nothing was not surveyed.
    ran = values.notna().any(axis=1) | (are_scores or not (values == 0).any(axis=None))
    kind = pd.Series(np.where(ran, "blank", "unsurveyed"), values.index, dtype="str")
    rows.text = rows.text.assign(kind=kind)[~(values > 0).any(axis=1)]
    rows.lists_recordings = lists_effort
    return [*parts, rows]


def _as_chances(rows: Part, values: pd.DataFrame, lowest: float) -> pd.DataFrame:
    are_logits = bool((values < 0).any(axis=None))
    values = 1 / (1 + np.exp(-values)) if are_logits else values
    count = int((values < lowest).sum(axis=None))
    rows.notes.append(
        Note(
            kind="scores_in_columns",
            count=count or int(are_logits),
            message=f"{rows.table.name} scores every species in every clip"
            f"{', as logits' * are_logits}.",
            action=f"{'They are read as chances. ' * are_logits}{counted(count, 'score')} under "
            f"{lowest:g} are no detections.",
        )
    )
    return values.mask(values < lowest, 0)


def _visits(guess: Guess, names: dict[str, str], options: ReadOptions) -> list[Part]:
    table, roles = guess.table, guess.roles
    species = next((roles[role] for role in SPECIES if role in roles), None)
    keys = {"site": roles.get("site") or roles["deployment"], "season": roles.get("season")}
    keys |= {role: roles[role] for role in (*POSITION, "visit") if role in roles}
    others = plain.others(table, roles, (*UNIT, *SPECIES, "season", "visit"))
    others = [header for header in others if header not in names]
    rows, cells = _load(guess, {**keys, "species": species}, [*names, *others])  # type: ignore[dict-item]
    rows.text["season"] = rows.text.get("season", "Season 1")
    for role in ("site", "season"):
        rows.refuse(role, rows.text[role].isna(), f"is not a {role}")
    values = amounts(table, cells[list(names)])
    parts = []
    for header, name in names.items():
        text = rows.text[["site", "season"]].assign(species=rows.text.get("species", name))
        if "visit" in rows.text:
            twice = pd.concat([text, rows.text["visit"]], axis=1).duplicated()
            rows.refuse("visit", twice & rows.text["visit"].notna(), "is that site's visit again")
        seen = (values[header] > 0).where(values[header].notna()).astype(float)
        seen = seen.groupby([text[role] for role in text])
        totals = {"detected": seen.transform("sum"), "active": seen.transform("count")}
        text = text.assign(**totals).astype("str")[~text.duplicated()]
        parts.append(Part("summaries", table, text, rows.headers | {"species": species or header}))
    return [*parts, *_visit_covariates(rows, cells[others][values.notna().any(axis=1)])]


def _visit_covariates(rows: Part, cells: pd.DataFrame) -> list[Part]:
    by_site = cells.groupby(rows.text["site"]).nunique().max() <= 1
    sites = rows.text.drop(columns=["season", "visit", "species"], errors="ignore")
    sites = sites.loc[cells.index].drop_duplicates("site")
    fixed = cells.loc[:, by_site].groupby(rows.text["site"]).transform("first").loc[sites.index]
    keys = rows.text.loc[cells.index, ["site", "season"]]
    groups = keys.groupby(list(keys)).ngroup()
    usual = {n: usual_value(rows.table, own, groups) for n, own in cells.loc[:, ~by_site].items()}
    firsts = keys.drop_duplicates()
    by_season = pd.DataFrame(usual).reindex(groups[firsts.index]).set_axis(firsts.index)
    return [
        Part("places", rows.table, sites, {}, fixed),
        Part("places", rows.table, firsts, {}, by_season),
    ]


def usual_value(table: Table, text: pd.Series, groups: pd.Series | pd.Index) -> pd.Series:
    """By group, as text: the mean of numbers, or the commonest of labels."""
    number = Part("places", table, text.to_frame("value"), {"value": str(text.name)})
    number = number.numbers("value")
    if 2 * number.count() > text.count():
        return number.groupby(groups).mean().map("{:.10g}".format, "ignore").astype("str")
    votes = text.groupby(groups).value_counts().sort_values(ascending=False, kind="stable")
    first = votes.index[~votes.index.get_level_values(0).duplicated()]
    return pd.Series(first.get_level_values(1), first.get_level_values(0), dtype="str")
