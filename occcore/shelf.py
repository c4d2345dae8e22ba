"""The studies that the dashboard knows of: its own, and those opened from elsewhere."""

import json
from contextlib import suppress
from itertools import count
from pathlib import Path

from occcore.errors import InputError
from occcore.locations import home
from occcore.storage import read_json, write_json
from occcore.text import file_name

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


def name_of(folder: Path) -> str:
    """Read without loading the study, so that the first screen is quick."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return str(json.loads((folder / _MANIFEST).read_bytes())["name"])
    return folder.name
