"""BirdNET and Kaleidoscope results. Site and time are left in the audio path for now."""

import numpy as np
import pandas as pd

from occcore.read.parts import Part, by_key
from occcore.read.paths import recording_start
from occcore.read.tables import Table

_FOLDERS = {"root": "indir", "folder": "folder"}


def _join_path(part: Part) -> None:
    pieces = [part.column(role).fillna("") for role in ("root", "folder")]
    part.text["audio"] = (pieces[0] + "/" + pieces[1] + "/" + part.column("audio")).str.lstrip("/")
    part.text = part.text.drop(columns=["root", "folder"], errors="ignore")


def read_birdnet(table: Table) -> list[Part]:
    roles = by_key(
        table,
        **_FOLDERS,
        audio="file filepath beginpath infile beginfile",
        seconds="fileoffsets starts start offset begintimes",
        scientific="scientificname",
        common="commonname",
        confidence="confidence",
    )
    part = Part.load("records", table, roles)
    _join_path(part)
    # A results file named for its recording stands for that recording, even when it is empty.
    paths = pd.Series([member.path or member.name for member in table.members], dtype="str")
    is_recording = np.array([recording_start(path) is not None for path in paths])
    member, _ = table.origin(part.text.index.to_numpy())
    silent = np.setdiff1d(np.flatnonzero(is_recording), member)
    blanks = pd.DataFrame({"kind": "blank"}, index=table.index_of(silent), dtype="str")
    part.text = pd.concat([part.text, blanks])
    member, _ = table.origin(part.text.index.to_numpy())
    part.text["results_path"] = paths.array.take(member)
    part.lists_recordings = bool(is_recording.all())
    return [part]


def read_kaleidoscope(table: Table) -> list[Part]:
    roles = by_key(
        table,
        **_FOLDERS,
        audio="infile",
        seconds="offset",
        species="autoid",
        manual="manualid",
        date="date",
        time="time",
    )
    part = Part.load("records", table, roles)
    _join_path(part)
    part.text["species"] = part.column("manual").fillna(part.column("species"))
    return [part]
