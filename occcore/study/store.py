"""Studies on disk: study.json names the Parquet files that hold the tables.

Replacing study.json is the one step that changes a study, so a failed save changes nothing.
"""

import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
from filelock import FileLock, Timeout

from occcore.base.errors import InputError
from occcore.base.storage import read_versioned, replacing, write_json
from occcore.study.checks import LOG, append_checks, not_yet_in, read_checks
from occcore.study.study import Before, Note, Provenance, Study, StudyInfo
from occcore.study.tables import SCHEMAS, Tables, missing, stack

# 1 lacks checks, layers, and the records' columns that name a clip; 2 lacks actions and an undo;
# 3 lacks the setting that adds summaries up.
FORMAT_VERSION = 4
MANIFEST = "study.json"
LAYERS = "layers"
_TABLES = "tables-"
_SINCE_FORMAT_2 = ("by", "overruled", "recording", "seconds", "duration")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    try:
        with FileLock(folder / ".lock", timeout=60):
            yield
    except Timeout:
        raise InputError(f"Another occcore is writing to {folder}. Try again shortly.") from None


def save_study(study: Study, folder: str | Path) -> None:
    """Write `study` to a new or empty folder, or over an earlier study, whose fits and checked
    clips stay, and whose data `undo_import` brings back."""
    folder = Path(folder)
    check_destination(folder)
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        tables = folder / f"{_TABLES}{uuid.uuid4().hex[:12]}"
        before = None
        with suppress(InputError):
            before = _as_before(*_read_manifest(folder))
        try:
            tables.mkdir()
            for name, frame in study.as_read.items():
                with replacing(tables / f"{name}.parquet") as file:
                    frame.to_parquet(file, index=False)
            for layer in study.info.layers:
                if not (target := folder / LAYERS / layer.file).exists():
                    target.parent.mkdir(exist_ok=True)
                    with replacing(target) as file:
                        file.write((study.layer_folder / layer.file).read_bytes())
            append_checks(folder, not_yet_in(read_checks(folder), study.checks))
            _write_manifest(folder, study.info.replace(before=before), tables.name)
        except Exception:  # an interrupt may come just after the manifest is written
            shutil.rmtree(tables, ignore_errors=True)
            raise
        for earlier in folder.glob(f"{_TABLES}{'[0-9a-f]' * 12}"):
            if earlier.name not in (tables.name, before and before.tables):
                shutil.rmtree(earlier, ignore_errors=True)


def _provenance(info: Provenance) -> dict[str, Any]:
    return {name: getattr(info, name) for name in Provenance.model_fields}


def _as_before(info: StudyInfo, tables: str) -> Before:
    return Before.parse(_provenance(info) | {"tables": tables})


def can_undo(folder: Path) -> bool:
    before = study_info(folder).before
    return before is not None and (folder / before.tables).is_dir()


def undo_import(folder: str | Path) -> None:
    """Back to the data, and their fixes, before the last import. Doing it again undoes this."""
    folder = Path(folder)
    study_info(folder)
    with locked(folder):
        info, tables = _read_manifest(folder)
        if info.before is None or not can_undo(folder):
            raise InputError(f"{folder} has no earlier data to go back to.")
        earlier = info.replace(**_provenance(info.before), before=_as_before(info, tables))
        _write_manifest(folder, earlier, info.before.tables)


def rename_study(folder: str | Path, name: str) -> None:
    """Changes the name shown. The folder stays."""
    if not name.strip():
        raise InputError("A study needs a name.")
    study_info(Path(folder))
    update_study(folder, lambda info: info.replace(name=" ".join(name.split())))


def tables_folder(folder: Path) -> str:
    return _read_manifest(folder)[1]


def check_destination(folder: Path) -> None:
    if (folder / MANIFEST).is_file():
        read_versioned(folder / MANIFEST, FORMAT_VERSION)
    elif folder.is_file() or any(
        not entry.name.startswith((".", _TABLES, LOG)) for entry in folder.glob("*")
    ):
        raise InputError(f"{folder} holds other files. Choose a new or empty folder for the study.")


def _write_manifest(folder: Path, info: StudyInfo, tables: str) -> None:
    document = {"format_version": FORMAT_VERSION, "tables": tables, **info.model_dump(mode="json")}
    write_json(folder / MANIFEST, document)


def _read_manifest(folder: Path) -> tuple[StudyInfo, str]:
    if not (folder / MANIFEST).is_file():
        raise InputError(f"{folder} is not a study: it has no {MANIFEST}. Import your files first.")
    document = read_versioned(folder / MANIFEST, FORMAT_VERSION)
    tables = Path(str(document.pop("tables", ""))).name
    return StudyInfo.parse(document, str(folder / MANIFEST)), tables


def study_info(folder: Path) -> StudyInfo:
    return _read_manifest(folder)[0]


def open_study(folder: str | Path) -> Study:
    """The study saved in a folder, with its corrections and checked clips applied."""
    folder = Path(folder)
    info, tables = _read_manifest(folder)
    try:
        frames = {own.name: _read_table(folder / tables, own.name) for own in fields(Tables)}
    except (OSError, KeyError, pa.ArrowException) as error:
        if _read_manifest(folder)[1] != tables:  # replaced while it was being read
            return open_study(folder)
        raise InputError(
            f"The tables in {folder / tables} are damaged ({error}). Import the files again into "
            "the same folder; its fits are kept."
        ) from None
    return Study(info, Tables(**frames), read_checks(folder), folder.resolve() / LAYERS)


def _read_table(tables: Path, name: str) -> pd.DataFrame:
    frame, schema = pd.read_parquet(tables / f"{name}.parquet"), SCHEMAS[name]
    for column in _SINCE_FORMAT_2 if name == "records" else ():
        if column not in frame or frame[column].dtype == object:  # Parquet drops an empty category
            frame[column] = missing(len(frame), schema[column])
    return frame.astype(schema)[list(schema)]


def add_checks(folder: str | Path, checks: pd.DataFrame, only_new: bool = False) -> list[str]:
    """Saves verdicts, and returns their ids."""
    folder = Path(folder)
    with locked(folder):
        info, tables = _read_manifest(folder)
        if info.has_classifier is not True:  # also keeps an older release from ignoring them
            _write_manifest(folder, info.replace(has_classifier=True), tables)
        return append_checks(
            folder, not_yet_in(read_checks(folder), checks) if only_new else checks
        )


def undo_check(folder: str | Path, check_id: str) -> None:
    add_checks(folder, pd.DataFrame({"id": [check_id]}))


def update_study(folder: str | Path, change: Callable[[StudyInfo], StudyInfo]) -> None:
    """Change the name, settings or corrections, on top of what any other writer saved."""
    folder = Path(folder)
    with locked(folder):
        info, tables = _read_manifest(folder)
        _write_manifest(folder, change(info), tables)


def reimport(study: Study, folder: Path, keep_name: bool) -> Study:
    """Newly read data with the settings, layers and checked clips of the study they replace.

    Its corrections are listed and not applied: the new files may have been mended already.
    """
    try:
        earlier = study_info(folder)
    except InputError:
        return study
    note = Note(
        kind="earlier_corrections",
        count=len(earlier.corrections),
        message="Fixes had been applied to the data that this import replaced.",
        action="They are not applied to the new data. Apply again any that are still needed.",
        serious=True,
        rows=tuple({"fix": str(fix)} for fix in earlier.corrections),
    )
    confidence = study.settings.min_confidence or earlier.settings.min_confidence
    known = read_checks(folder)
    checks = stack("checks", [known, not_yet_in(known, study.checks)])
    return replace(study, checks=checks, layer_folder=folder / LAYERS).changed(
        actions=earlier.actions,
        layers=earlier.layers,
        extracts=earlier.extracts,
        has_classifier=study.info.has_classifier or (earlier.has_classifier and len(known) > 0),
        name=earlier.name if keep_name else study.info.name,
        settings=earlier.settings.replace(min_confidence=confidence),
        notes=(*study.info.notes, *[note] * bool(note.count)),
    )
