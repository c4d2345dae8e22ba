"""Goes through a set of tables, and keeps count of what each was taken for."""

from collections.abc import Iterable

import numpy as np

from occcore.base.errors import Question
from occcore.base.text import counted, listed, name_key
from occcore.read.file_names import place_folders, prefix_of, recording_start, split_path
from occcore.read.formats import clip_lists, histories, matrices, plain, species_columns
from occcore.read.options import MATRIX, ReadOptions
from occcore.read.parts import Part
from occcore.read.path_sites import own_names
from occcore.read.readings import guess_roles, site_dates
from occcore.read.recognise import (
    SCORES,
    TAGS,
    Reading,
    ask_of_doubts,
    named_format,
    read_named,
    read_plain,
)
from occcore.read.roles import SPECIES, UNIT, Guess, Known
from occcore.read.sources import Source
from occcore.read.tables import Table
from occcore.read.text_files import LEGACY
from occcore.study.study import FileRead, Note

# Readings that others may better
_OPEN = (None, "table of covariates", "table of daily effort", "table of species names")
_ONE_PLACE_DEGREES = 0.002


class Contents:
    def __init__(
        self,
        tables: list[Table],
        clips: list[Source],
        options: ReadOptions,
        sites: Iterable[str] = (),
    ) -> None:
        """`sites` are those that the study has already."""
        self._options, self.notes, self._sites = options, list[Note](), set(map(name_key, sites))
        forms = {table: named_format(table, options) for table in _joined(tables, options)}
        self._read: dict[Table, Reading] = dict.fromkeys(forms, (None, []))
        has_tags = any(form and form.name == TAGS for form in forms.values())
        for table, form in forms.items():
            if form and form.name == SCORES and has_tags:
                self._leave_out(table)
            elif form:
                self._read[table] = read_named(table, form, options)
        self.guesses = self._guess([table for table, form in forms.items() if not form])
        _find_stations(self.guesses, options)
        self._read |= {guess.table: read_plain(guess, options) for guess in self.guesses}
        if clips:
            part = clip_lists.read_sorted_clips(clips)
            self._read[part.table] = "checked clips", [part]
        self._read_wide_tables()
        for guess in (own for own in self.guesses if own.station):
            for part in self._read[guess.table][1]:
                part.text["site"], part.is_one_station = guess.station, True
        self._read_other_effort()
        self.notes += [note for part in self.parts for note in part.notes]
        legacy = [
            table.name
            for table, (form, _) in self._read.items()
            if form and table.encoding == LEGACY
        ]
        self.notes += [
            Note(
                kind="unused_file",
                count=len(self.unknown),
                message=f"{counted(len(self.unknown), 'file')} not understood: "
                f"{listed(table.name for table in self.unknown)}.",
                action="Not used. To use one, import again and say what its columns are.",
                serious=True,
                rows=tuple(
                    {"file": t.name, "columns": listed(t.headers, 12)} for t in self.unknown[:200]
                ),
            ),
            Note(
                kind="legacy_encoding",
                count=len(legacy),
                message=f"{listed(legacy)}: not saved as Unicode.",
                action="Read as Windows-1252. If accented names look wrong, save as 'CSV UTF-8'.",
            ),
        ]

    @property
    def parts(self) -> list[Part]:
        return [part for _, parts in self._read.values() for part in parts]

    @property
    def unknown(self) -> list[Table]:
        return [table for table, (form, _) in self._read.items() if form is None]

    @property
    def files(self) -> list[FileRead]:
        return [
            FileRead(
                name=table.name + (f" and {len(table.joined):,} more" if table.joined else ""),
                format=form,
                rows=_rows(parts),
                columns=_columns(parts),
            )
            for table, (form, parts) in self._read.items()
            if form
        ]

    def form_of(self, table: Table) -> str | None:
        """None also for a table that was joined to another."""
        return self._read.get(table, (None, []))[0]

    def _has(self, *kinds: str) -> bool:
        return any(part.kind in kinds for part in self.parts)

    def _open(self) -> list[Guess]:
        told = self._options.tables
        return [
            guess
            for guess in self.guesses
            if self.form_of(guess.table) in _OPEN
            and told.get(guess.table.name, "records") in ("records", "histories")
        ]

    def _leave_out(self, table: Table) -> None:
        self._read[table] = f"{SCORES} (left out)", []
        message = f"{table.name} holds a classifier's raw scores, beside people's tags."
        action = "Left out. To use the scores, import it without the main report."
        self.notes.append(Note(kind="classifier_report", count=1, message=message, action=action))

    def _guess(self, tables: list[Table]) -> list[Guess]:
        """Each table alone, and then beside the others, the least sure of its sites first."""
        guesses = {table: guess_roles(table, self._options) for table in tables}
        named = [{"site": self._sites}, *map(_keys, self.parts)] if tables else []
        for table in sorted(tables, key=lambda table: guesses[table].weights.get("site", 0)):
            others = [own for own in guesses.values() if own.table is not table]
            known = _merged([*named, *(own.keys() for own in others)])
            guesses[table] = guess_roles(table, self._options, known, site_dates(others))
        return list(guesses.values())

    def _read_wide_tables(self) -> None:
        """Columns of 0 and 1 beside a table of records are covariates, unless the user says not."""
        has_records, options = self._has("records", "summaries"), self._options
        seen: dict[str, list[tuple[str, ...]]] = {}
        for guess in self._open():
            table = guess.table
            if has_records and options.tables.get(table.name) is None:
                continue
            if parts := matrices.read_dated_histories(guess, options):
                self._read[table] = "detections by site and day", parts
            elif not histories.has_visit_columns(guess) and (
                parts := species_columns.read_species_columns(guess, options)
            ):
                ask_of_doubts(guess, options)
                is_wide = "species" in parts[0].headers
                self._read[table] = (
                    f"table {'with a column a' if is_wide else 'of one'} species",
                    parts,
                )
            elif parts := histories.read_histories(table, options):
                self._keep_histories(table, parts, seen)

    def _keep_histories(
        self, table: Table, parts: list[Part], seen: dict[str, list[tuple[str, ...]]]
    ) -> None:
        own = histories.fingerprint(parts)
        if twin := next((name for name, other in seen.items() if other == own), None):
            self._read[table] = f"a copy of {twin} (not needed)", []
            message = f"{table.name} holds the same histories as {twin}."
            self.notes.append(
                Note(kind="duplicate_file", count=1, message=message, action="Read once.")
            )
        else:
            self._read[table], seen[table.name] = ("detection histories", parts), own

    def _read_other_effort(self) -> None:
        if not self._has("records"):
            return
        told = [own for own in self.guesses if self._options.tables.get(own.table.name) == MATRIX]
        candidates, has_effort = [*told, *self._open()], self._has("deployments")
        sites = {name for part in self.parts if candidates for name in _possible_sites(part)}
        for guess in candidates if has_effort else told or candidates:
            if not has_effort:
                if parts := matrices.read_effort_matrix(guess, sites):
                    self._read[guess.table] = "effort by site and day", parts
            elif parts := matrices.read_downtime(guess, sites):
                if guess not in told and not matrices.is_named_for_effort(guess.table):
                    raise Question(
                        f"{guess.table.name} has 0 and 1 by site and day. If those say when the "
                        f"units worked, it is an '{MATRIX}'; if not, ignore it.",
                        "tables",
                    )
                self._read[guess.table] = "days when units were down", parts
            elif guess in told and (parts := matrices.read_effort_matrix(guess, sites)):
                self._read[guess.table] = "effort by site and day", parts
        for guess in self.guesses if not self._has("deployments") else ():
            form, parts = self._read[guess.table]
            if parts and parts[0].kind == "records":
                self._read[guess.table] = form, [*parts, *plain.own_deployments(guess)]


def _find_stations(guesses: list[Guess], options: ReadOptions) -> None:
    """A table without sites is of one, if it keeps one position or the user says so."""
    alone = [own for own in guesses if not own.has(*UNIT, "path") and own.has("datetime", "date")]
    names = own_names(own.table.name for own in alone) if alone else {}
    for guess in alone:
        axes = [guess[axis].numbers for axis in ("latitude", "longitude") if axis in guess.roles]
        stays = axes and all(len(own) and np.ptp(own) < _ONE_PLACE_DEGREES for own in axes)
        if options.site_from == "table" or (stays and guess.has(*SPECIES)):
            guess.station = names[guess.table.name]


def _keys(part: Part) -> Known:
    keys = {role: set(map(name_key, part.column(role).dropna().unique())) for role in UNIT}
    return keys | {"site": keys["site"] | set(map(name_key, part.column("alias").dropna()))}


def _merged(every: Iterable[Known]) -> Known:
    known: Known = {role: set() for role in UNIT}
    for keys in every:
        for role, names in keys.items():
            known[role] |= names
    return known


def _possible_sites(part: Part) -> set[str]:
    """Before it is settled which part of a path is the site, any could be."""
    paths = {path for role in ("audio", "path") for path in part.column(role).dropna().unique()}
    names = {prefix_of(path) or "" for path in paths}
    folders = {split_path(path)[0] if part.names_files else path for path in paths}
    names |= {name for own in folders for name in place_folders(own.replace("\\", "/"))}
    return _keys(part)["site"] | set(map(name_key, names - {""}))


def _rows(parts: list[Part]) -> int:
    if len(parts) < 2:
        return sum(len(part.text) for part in parts)
    return len(set().union(*(part.text.index for part in parts)))


def _columns(parts: list[Part]) -> dict[str, str]:
    """The headers that were taken for each role."""
    taken: dict[str, dict[str, None]] = {}
    for part in parts:
        prefix = "failure_" * part.of_own_row
        for role, header in part.headers.items():
            taken.setdefault(prefix + role, {})[header] = None
        taken.setdefault("covariates", {}).update(dict.fromkeys(map(str, part.covariates)))
    return {role: listed(headers, 12) for role, headers in taken.items() if headers}


def _joined(tables: list[Table], options: ReadOptions) -> list[Table]:
    """The tables, with a classifier's many small files gathered under the first of their kind."""
    firsts: dict[tuple[str, ...], Table] = {}
    kept, blank = [], []
    for table in tables:
        header = tuple(table.headers)
        if header in firsts:
            firsts[header].joined.append(table)
        elif not any(header) and recording_start(table.name):
            blank.append(table)
        else:
            kept.append(table)
            if (form := named_format(table, options)) and form.joins:
                firsts[header] = table
    if not firsts:
        return kept + blank
    next(iter(firsts.values())).joined += blank
    return kept
