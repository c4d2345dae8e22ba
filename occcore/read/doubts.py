"""Judges a reading before it is saved, and says what is lacking where there is none."""

import re
from collections.abc import Iterator

import numpy as np

from occcore.base.errors import InputError, Question
from occcore.base.text import counted, listed
from occcore.read.columns import column_key
from occcore.read.contents import Contents
from occcore.read.file_names import is_date_or_card
from occcore.read.formats import histories, plain
from occcore.read.names import kind_of
from occcore.read.options import ReadOptions
from occcore.read.roles import Guess
from occcore.read.tables import Table
from occcore.study.study import Study

_LOST = {
    "unknown_site": "name a site or deployment that no table of effort has",
    "unreadable_time": "have no readable date",
    "undated_deployment": "belong to a deployment without dates",
    "outside_deployment": "are dated outside their deployment",
}
# A reader may know a role by another of these names.
_KIN = (
    ("path", "audio"),
    ("seconds", "offset"),
    ("site", "camera", "deployment"),
    ("effort", "active"),
    ("species", "count", "detected"),
    ("datetime", "date", "time", "start", "end", "failure_start", "failure_end"),
)
_DIGIT = re.compile(r"\d")
_SUITS = {"site": ("text", "numbers"), "species": ("text",), "datetime": ("stamps", "dates")}


def no_detections(contents: Contents, tables: list[Table]) -> InputError:
    """Blames the table that is likeliest to hold them, for all that it lacks."""
    if not tables:
        return InputError("No tables were found among the files.")

    def likelihood(guess: Guess) -> tuple[bool, bool, int, int]:
        holds = {column.holds for column in guess.table.columns.values()}
        rows = len(next(iter(guess.table.columns.values())).cells)
        is_open = contents.form_of(guess.table) in (None, "table of covariates")
        has_times = not holds.isdisjoint(["stamps", "clocks", "paths"])
        return is_open, has_times, -len(plain.missing_roles(guess, "records")), rows

    guess = max(contents.guesses, key=likelihood, default=None)
    if guess and not any(guess.table.headers):
        return InputError(f"{guess.table.name} is empty.")
    if guess is None or not likelihood(guess)[0]:
        read = "; ".join(f"{file.name} is {file.format}" for file in contents.files[:8])
        return Question(f"No table of detections was found: {read}.", "columns")
    lacking, hints = plain.missing_roles(guess, "records"), ""
    for role in lacking:
        suited = [own for own in guess.spare if own.holds in _SUITS[role] and len(own.values) > 1]
        hints += f" The {role} might be in {listed(suited, 3)}." * bool(suited)
    hints += " If it is all of one species, name that with --species." * (lacking == ["species"])
    hints += " If each table is of one site, add --site-from table." * (lacking == ["site"])
    return Question(
        f"No table of detections was found. {guess.table.name} has no column recognised as "
        f"{listed(lacking) or 'a detection'}; its columns are {listed(guess.table.headers, 20)}."
        + hints,
        "columns",
    )


def check_told_columns(contents: Contents, tables: list[Table], options: ReadOptions) -> None:
    """A column that the user named must have been read, in that role."""
    for role, names in options.columns.items():
        kin = next((own for own in _KIN if role in own), (role,))
        used = {column_key(part.headers.get(own, "")) for part in contents.parts for own in kin}
        for name in (name for name in names if column_key(name) not in used):
            holder = next(table for table in tables if table.has(column_key(name)))
            form = contents.form_of(holder) or "nothing that is understood"
            raise Question(
                f"The column '{name}' cannot be used as {role}: {holder.name} is read as {form}, "
                "which has no use for it. Leave it out, or say what the file holds.",
                "tables",
            )


def _unused_options(contents: Contents, study: Study, options: ReadOptions) -> Iterator[str]:
    roles = {role for part in contents.parts for role in part.headers}
    notes = {note.kind for note in study.info.notes}
    has_scores = "confidence" in roles or "classifier_report" in notes
    lacks = {
        "min_confidence": (has_scores, "no column of scores was found"),
        "visits": (not study.has_times, "no table holds histories by visit"),
        "site_from": (
            "sites_from_paths" in notes or any(own.station for own in contents.guesses),
            "no site is taken from a path",
        ),
        "utc_names": ("audio" in roles, "no time is taken from a file's name"),
        "utm_zone": ("easting" in roles, "no table has UTM coordinates"),
        "verdicts": (len(study.checks) > 0, "no table has checked clips"),
        "species": (
            options.species in {*study.as_read.records["species"].cat.categories}
            or options.species in {*study.as_read.summaries["species"]},
            "every table names its own",
        ),
    }
    for option, (is_used, reason) in lacks.items():
        if not is_used and getattr(options, option) not in (None, False, "auto", {}):
            flag = "--" + option.replace("_", "-").replace("verdicts", "verdict")
            yield f"{flag} has no effect: {reason}."


def doubts(contents: Contents, study: Study, options: ReadOptions) -> list[str]:
    """What makes a reading look wrong."""
    found = [*_lost_records(study), *_unused_dates(contents, study), *_unused_visits(contents)]
    found += [f"{n.message} {n.action}" for n in study.info.notes if n.kind == "read_as_visits"]
    found += _unused_counts(contents)
    if len(study.site_names) == 1 and "sites_from_paths" in {n.kind for n in study.info.notes}:
        found += _unused_units(contents)
    if study.species.empty and not found and len(study.as_read.records) + len(study.summaries):
        labels = study.as_read.records["species"].cat.categories
        why = f": every record is set aside, and they name {listed(labels)}" * bool(len(labels))
        found.append(f"No species was found{why}.")
    odd = [name for name in study.site_names if is_date_or_card(name)]
    if odd and 2 * len(odd) >= len(study.site_names) and _is_made_up(study):
        found.append(f"The sites look like dates or memory cards: {listed(odd, 4)}.")
    return [*found, *_unused_options(contents, study, options)]


def _unused_units(contents: Contents) -> Iterator[str]:
    for guess in contents.guesses:
        coded = (own for own in guess.spare if own.holds == "text" and own.mostly(_DIGIT.search))
        if units := [own for own in coded if 1 < len(own.values) < len(own.cells) / 2]:
            yield f"{guess.table.name}: its paths give one site. Are they in {listed(units, 3)}?"


def _unused_visits(contents: Contents) -> Iterator[str]:
    for guess in contents.guesses:
        if contents.form_of(guess.table) != "table of records" or not guess.unit:
            continue
        # With many rows a site, a few numbered columns are bands of time or distance.
        is_long = len(guess.unit.cells) > 3 * len(guess.unit.values)
        if len(visits := histories.visit_columns(guess.table)) > (10 if is_long else 3):
            yield (
                f"{guess.table.name} is read as a row a detection, but {visits[0]} to {visits[-1]} "
                "look like its visits. If so, add --table FILE=histories and --visits."
            )


def _unused_counts(contents: Contents) -> Iterator[str]:
    """Numbers that are 0 wherever nothing was found, and seldom elsewhere, may be the count."""
    for guess in contents.guesses:
        is_records = contents.form_of(guess.table) == "table of records"
        if not is_records or guess.has("count") or not guess.has("species"):
            continue
        kind = {label: kind_of(label) for label in guess["species"].values}
        kinds = np.array([kind.get(label, "") for label in guess["species"].cells])
        for column in (own for own in guess.spare if own.holds == "numbers"):
            zero = np.array(column.cells) == "0"
            blank, named = zero[kinds == "blank"], zero[kinds == "animal"]
            is_rare = 0 < 10 * named.sum() < len(named)
            if is_rare and len(blank) >= 5 and blank.mean() > 0.95:
                yield (
                    f"{guess.table.name}: if {column} is the count, name it so. It is 0 on some "
                    "rows with a species, which would otherwise be detections."
                )
                break


def _is_made_up(study: Study) -> bool:
    return any(note.kind.startswith("effort_from_") for note in study.info.notes)


def _lost_records(study: Study) -> Iterator[str]:
    is_animal = study.records["kind"] == "animal"
    animals = study.records.loc[is_animal, ["status", "file", "site", "time"]]
    lost = animals[animals["status"].isin(_LOST)]
    if 2 * len(lost) > len(animals):
        status, file = (lost[name].value_counts().index[0] for name in ("status", "file"))
        if lost["time"].isna().mean() > 0.5:  # a site with no dates gets no effort either
            status = "unreadable_time"
        names = listed(lost["site"].dropna().unique(), 3)
        sites = f" They have {names}; the effort has {listed(study.site_names, 3)}."
        yield (
            f"{file}: {len(lost):,} of {counted(len(animals), 'detection')} would be set aside. "
            f"Most {_LOST[status]}.{sites * (status == 'unknown_site' and bool(names))}"
        )


def _unused_dates(contents: Contents, study: Study) -> Iterator[str]:
    """A table of sites with dates, where effort had to be made up. Daily weather is no such."""
    for guess in contents.guesses if _is_made_up(study) else ():
        form = contents.form_of(guess.table)
        dated = [c for c in guess.table.columns.values() if c.holds in ("dates", "stamps")]
        is_weather = form is not None and guess.has("date") and len(dated) == 1
        if is_weather and form == "table of covariates" and _lists_other_visits(guess, study):
            yield (
                f"{guess.table.name} may list the visits, but is not used for effort. If it does, "
                "add --table 'FILE=daily effort'."
            )
        elif dated and form in (None, "table of covariates") and not is_weather:
            lacking = listed(plain.missing_roles(guess, "deployments"))
            yield (
                f"{guess.table.name} has dates in {listed(dated, 4)}, but is not used for effort"
                f"{f': it has no column recognised as {lacking}' * bool(lacking)}."
            )


def _lists_other_visits(guess: Guess, study: Study) -> bool:
    """Weather comes day after day. Visits do not, and some may have left no record."""
    if not guess.unit:
        return False
    rows = guess.table.load([guess.unit.header, guess.roles["date"]]).dropna().drop_duplicates()
    days = set(zip(guess.unit.cells, guess["date"].times.astype("M8[D]"), strict=True))
    followed = sum((site, day + 1) in days for site, day in days)
    return 2 * followed < len(days) and len(rows) != round(study.sites["effort_days"].sum())
