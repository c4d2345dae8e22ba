"""Goes through a set of tables, and keeps count of what each was taken for."""

from occcore.read.formats import clip_lists, histories
from occcore.read.options import ReadOptions
from occcore.read.parts import Part
from occcore.read.paths import recording_start
from occcore.read.recognise import named_format, read_table
from occcore.read.sources import Source
from occcore.read.tables import Table
from occcore.read.text_files import LEGACY
from occcore.study.study import FileRead, Note
from occcore.text import counted, listed


class Contents:
    def __init__(self, tables: list[Table], clips: list[Source], options: ReadOptions) -> None:
        self._read = {table: read_table(table, options) for table in _joined(tables)}
        if clips:
            part = clip_lists.read_sorted_clips(clips)
            self._read[part.table] = "checked clips", [part]
        self.notes: list[Note] = []
        # Columns of 0 and 1 beside dated records are covariates, so histories come last.
        if not any(part.kind in ("records", "summaries") for part in self.parts):
            self._read_histories(options)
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
                rows=len(parts[0].text) if parts else 0,
            )
            for table, (form, parts) in self._read.items()
            if form
        ]

    def _read_histories(self, options: ReadOptions) -> None:
        seen: dict[str, list[tuple[str, ...]]] = {}
        for table, (form, _) in self._read.items():
            if (
                form not in (None, "table of covariates")
                or options.tables.get(table.name) == "covariates"
            ):
                continue
            parts, notes = histories.read_histories(table, options)
            if not parts:
                continue
            own = histories.fingerprint(parts)
            if twin := next((name for name, other in seen.items() if other == own), None):
                self._read[table] = f"a copy of {twin} (not needed)", []
                message = f"{table.name} holds the same histories as {twin}."
                self.notes.append(
                    Note(kind="duplicate_file", count=1, message=message, action="Read once.")
                )
            else:
                self._read[table], seen[table.name] = ("detection histories", parts), own
                self.notes += notes


def _joined(tables: list[Table]) -> list[Table]:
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
            if (form := named_format(table)) and form.joins:
                firsts[header] = table
    if not firsts:
        return kept + blank
    next(iter(firsts.values())).joined += blank
    return kept
