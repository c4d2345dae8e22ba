"""The studies that the dashboard knows of: its own, and those opened from elsewhere."""

import json
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from occcore.base.errors import InputError
from occcore.base.locations import home
from occcore.base.storage import read_json, write_json
from occcore.base.text import file_name

_MANIFEST = "study.json"


def new_folder(name: str) -> Path:
    """Creates the folder, so that two tabs cannot pick the same one."""
    for number in count(1):
        folder = home() / "studies" / (file_name(name) + (f"-{number}" if number > 1 else ""))
        with suppress(FileExistsError):
            folder.mkdir(parents=True)
            break
    return folder


def _recent() -> list[str]:
    with suppress(OSError, InputError, KeyError, TypeError):
        return [str(folder) for folder in read_json(home() / "recent.json")["studies"]]
    return []


def remember(folder: Path) -> None:
    studies = list(dict.fromkeys([str(folder), *_recent()]))[:50]
    with suppress(OSError):  # a study opens even where the list cannot be kept
        home().mkdir(parents=True, exist_ok=True)
        write_json(home() / "recent.json", {"format_version": 1, "studies": studies})


def known_studies() -> list[Path]:
    """Last opened first."""
    folders = dict.fromkeys([*map(Path, _recent()), *sorted((home() / "studies").glob("*"))])
    return [folder for folder in folders if (folder / _MANIFEST).is_file()]


def _stated(folder: Path, key: str) -> Any:
    """Read without loading the study, so that the first screen is quick."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return json.loads((folder / _MANIFEST).read_bytes())[key]
    return None


def name_of(folder: Path) -> str:
    return str(_stated(folder, "name") or folder.name)


def may_have_classifier(folder: Path) -> bool:
    return _stated(folder, "has_classifier") is not False


def has_only_summaries(folder: Path) -> bool:
    from pyarrow import parquet

    with suppress(OSError, ValueError):
        file = folder / str(_stated(folder, "tables")) / "summaries.parquet"
        return bool(parquet.read_metadata(file).num_rows)
    return False


def _audio_folders() -> dict[str, str]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        return dict(read_json(home() / "audio.json")["folders"])
    return {}


def audio_folder(study: Path) -> Path | None:
    """It is kept outside the study, so that one from a colleague cannot choose what is opened."""
    folder = _audio_folders().get(str(study.resolve()))
    return Path(folder) if folder else None


def set_audio_folder(study: Path, folder: Path | None) -> None:
    folders = _audio_folders() | {str(study.resolve()): str(folder or "")}
    with suppress(OSError):
        home().mkdir(parents=True, exist_ok=True)
        write_json(home() / "audio.json", {"format_version": 1, "folders": folders})
