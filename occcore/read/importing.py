"""Reads a user's files into a Study."""

from collections.abc import Callable, Iterable
from pathlib import Path

from occcore.errors import InputError, Question
from occcore.read.assemble import assemble
from occcore.read.formats import plain
from occcore.read.formats.datapackage import Package, read_package
from occcore.read.options import ReadOptions
from occcore.read.parts import Part
from occcore.read.recognise import known_keys, missing_roles, read_table
from occcore.read.sources import Source, find_sources
from occcore.read.tables import Table, column_key, open_tables
from occcore.study.settings import SurveySettings
from occcore.study.study import FileRead, Note, Study, StudyInfo
from occcore.text import counted, listed

Progress = Callable[[float, str], object]
_READING_SHARE = 0.6


def read_study(
    inputs: str | Path | Iterable[str | Path | Source],
    options: ReadOptions | None = None,
    *,
    name: str | None = None,
    progress: Progress = lambda share, doing: None,
) -> Study:
    """Read files, folders and zips. Raises Question where the files leave something open."""
    inputs = [inputs] if isinstance(inputs, str | Path) else list(inputs)
    options = options or ReadOptions()
    sources = find_sources(inputs)
    total, done = max(sum(source.size for source in sources), 1), 0
    known = known_keys(options)
    package = Package()
    parts: list[Part] = []
    files: list[FileRead] = []
    tables: list[Table] = []
    unknown: list[Table] = []
    for source in sources:
        progress(_READING_SHARE * done / total, f"Reading {source.name}")
        done += source.size
        if source.suffix == ".json":
            package = read_package(source) or package
            continue
        for table in open_tables(source, known, options.encoding):
            form, found = read_table(table, options)
            tables.append(table)
            parts += found
            if form is None:
                unknown.append(table)
            else:
                rows = len(found[0].text) if found else 0
                files.append(FileRead(name=table.name, format=form, rows=rows))

    _check_contents(parts, tables, unknown, options)
    progress(_READING_SHARE, "Reading dates and names")
    study_tables, notes = assemble(parts, package.common_names, options)
    notes += _file_notes(unknown, [t for t in tables if t not in unknown], options)
    first = inputs[0].name if isinstance(inputs[0], Source) else Path(inputs[0]).resolve()
    info = StudyInfo(
        name=name or package.title or Path(first).stem,
        simulated=package.simulated,
        files=tuple(files),
        notes=tuple(note for note in notes if note.count),
        settings=SurveySettings(min_confidence=options.min_confidence or 0),
    )
    study = Study(info, study_tables)
    progress(0.9, "Checking the records")
    _check_usable(study, parts)
    return study


def _check_contents(
    parts: list[Part], tables: list[Table], unknown: list[Table], options: ReadOptions
) -> None:
    for role, names in options.columns.items():
        for name in names:
            if not any(table.has(column_key(name)) for table in tables):
                raise Question(f"No file has a column '{name}' to use as {role}.", "columns")
    kinds = {part.kind: part.table.name for part in parts}
    if kinds.keys() >= {"records", "summaries"}:
        raise InputError(
            f"{kinds['summaries']} holds season summaries and {kinds['records']} holds dated "
            "records. Import them as two studies."
        )
    if kinds.keys() & {"records", "summaries"}:
        return
    if not tables:
        raise InputError("No tables were found. Add the CSV files that go with the data package.")
    lacks = [
        (missing_roles(plain.guess_roles(t, options), "records"), t) for t in unknown or tables
    ]
    lacking, table = min(lacks, key=lambda pair: len(pair[0]))
    if not any(table.headers):
        raise InputError(f"{table.name} is empty.")
    raise Question(
        f"No table of detections was found. {table.name} has no column recognised as "
        f"{listed(lacking) or 'a detection'}; its columns are {listed(table.headers, 12)}.",
        "columns",
    )


def _check_usable(study: Study, parts: list[Part]) -> None:
    for part in parts:
        if part.kind == "records" and part.column("datetime").notna().any():
            own = study.as_read.records[study.as_read.records["file"] == part.table.name]
            if len(own) > 1 and own["time"].isna().all():
                text = part.column("datetime").dropna()
                raise InputError(
                    f"{part.place('datetime')}, row {text.index[0]}: '{text.iloc[0]}' is not a "
                    "date, nor is any other value there. Write dates like 2021-04-30 18:05."
                )
    if study.site_names.empty:
        files = listed(dict.fromkeys(part.table.name for part in parts))
        raise InputError(f"{files}: there are no rows with a site and a date.")


def _file_notes(unknown: list[Table], read: list[Table], options: ReadOptions) -> list[Note]:
    legacy = [t.name for t in read if t.encoding == "cp1252" and not options.encoding]
    return [
        Note(
            kind="unused_file",
            count=len(unknown),
            message=f"{counted(len(unknown), 'file')} not understood: "
            f"{listed(table.name for table in unknown)}.",
            action="Not used. To use one, import again and say what its columns are.",
            serious=True,
            rows=tuple({"file": t.name, "columns": listed(t.headers, 12)} for t in unknown),
        ),
        Note(
            kind="legacy_encoding",
            count=len(legacy),
            message=f"{listed(legacy)}: not saved as Unicode.",
            action="Read as Windows-1252. If accented names look wrong, save as 'CSV UTF-8'.",
        ),
    ]
